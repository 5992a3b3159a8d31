#!/bin/bash
# hmrt report on traces whose answers are known on paper (tests/report/known_trace.c).
# shellcheck source=tests/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq python3 gzip iconv

known_trace a.trace
hmrt report a.trace --json >a.json
iconv -f UTF-8 -t UTF-8 a.json >/dev/null
expect_json a.json '.complete == true and .tier == "modelled"'
expect_json a.json '.references | .reads == 200 and .writes == 2400 and .pages == 61'
expect_json a.json '.samplers | map_values([.samples, .lost]) == {protect: [2000, 3], clock: [600, 0]}'
expect_json a.json '.processes | map([.pid, .name, .write_samples]) == [[42, "app", 2400]]'
expect_json a.json '.sites | map([.write_share, .read_share, .live_bytes / 1048576, .tier]) ==
  [[0.7, 0.25, 1, "dram"], [0.28, 0.25, 6, "slow"], [0.02, 0.5, 9, "slow"]]'
expect_json a.json '.sites[0] | .frames == ["inlined_alloc", "new_counters", "main"] and .locations[2] == "main.c:30"'
expect_json a.json '.sites[1].frames[1] == "<script>" and .sites[2].frames[1] == "app+0x1102"'
expect_json a.json '.objects[0] | .bytes == 1048576 and .write_share == 0.7 and .tier == "dram"'
expect_json a.json '.code | map([.function, .location, .write_samples]) == [["bump", "count.c:12", 400]]'
expect_json a.json '.keys[0:2] | map([.gets, .sets, .deletes]) == [[20, 0, 0], [0, 4, 4]] and .[0].key == "hot"'
expect_json a.json '.size_classes | map([.max_bytes, .keys, .gets, .sets]) == [[128, 99, 412, 0], [4096, 1, 0, 4]]'
expect_json a.json '.lost.requests == 2 and .missed[0].text == "it ran a static program" and .traffic == null'
expect_json a.json '.dram_shares[2] == {dram_share: 0.25, write_share: 0.8}'
expect_json a.json '.placement.tiers.slow.write_share == 0.3 and .overhead.share == 0.01'

# Only the 400 unsteered writes are judged. They go round 10 pages, so recency ranks each one tenth.
expect_json a.json '.stream == {source: "clock", writes: 400, reads: 200} and (.estimators | length) == 4'
expect_json a.json '.estimators["write-recency"].caught == 390 and .by_site.estimators["write-recency"].caught == 399'
expect_json a.json '.by_object.stream.writes == 400 and .by_key.estimators["write-recency"].caught == 7'
hmrt report a.trace --top 9 --rows 2 --json >nine.json
expect_json nine.json '.estimators["write-recency"].caught == 0 and (.keys | length) == 2 and (.sites | length) == 2'

hmrt report a.trace >a.txt
expect_text a.txt '^Placement \(modelled, sampled\)'
expect_text a.txt 'weighted by time'
expect_text a.txt 'Missed in app: it ran a static program'
! LC_ALL=C grep -q $'[\e\xff]' a.txt || fail "a control or stray byte reached the terminal"

gzip <a.trace | hmrt report - --json >piped.json
expect_equal 'a compressed pipe' "$(jq -c '[.sites, .keys, .estimators]' a.json)" \
  "$(jq -c '[.sites, .keys, .estimators]' piped.json)"

known_trace no-clock.trace no-clock
hmrt report no-clock.trace --json >no-clock.json
expect_json no-clock.json '(.estimators | keys) == ["write-frequency", "write-recency"] and .stream.writes == 400'
hmrt report no-clock.trace >no-clock.txt
expect_text no-clock.txt 'sudo sysctl kernel.perf_event_paranoid=2'

known_trace cut-off.trace cut-off
hmrt report cut-off.trace --json >cut-off.json
expect_json cut-off.json '.complete == false and .references.writes == 2400 and any(.findings[]; test("incomplete"))'

known_trace swept.trace swept
hmrt report swept.trace --json >swept.json
expect_json swept.json '[.sites, .objects | map(.write_share)] == [[0.51, 0.35, 0.14], [0.51, 0.35, 0.14]]'

# 560,000 misses, divided as the 4,000 writes and 1,600 reads are.
known_trace papi.trace papi
hmrt report papi.trace --json >papi.json
expect_json papi.json '.traffic | .writes == 400000 and .slow_reads == 120000 and .predicted_slowdown > 0'

hmrt report a.trace --folded --pprof a.pb.gz >a.folded
expect_equal 'the first folded stack' 'main;new_counters;inlined_alloc 2800' "$(head -1 a.folded)"
expect_equal 'frames in each stack' '3 3 3' "$(awk -F';' '{print NF}' a.folded | xargs)"
expect_equal 'the pprof profile' "$(sed -n '1p;3p' a.folded)" \
  "$(python3 "$SOURCE_DIR/tests/report/fold_pprof.py" a.pb.gz | sed -n '1p;3p')"
gzip -d <a.pb.gz >a.pb
expect_text a.pb 'estimated from samples'

printf '0x1000 W\n0x2000 R\n0x1008 W\n' >foreign.txt
hmrt report foreign.txt --json >foreign.json
expect_json foreign.json '.complete and .references.pages == 2 and .estimators["total-recency"].caught == 1'
expect_json foreign.json '[.samplers, .processes, .sites, .keys] == [{}, [], [], []]'
expect_status 1 hmrt report foreign.txt --folded
expect_text stderr 'needs allocation sites'
hmrt report foreign.txt a.trace --json >both.json
expect_json both.json '.traces | map([.name, .references.writes]) == [["foreign.txt", 2], ["a.trace", 2400]]'
hmrt report foreign.txt foreign.txt --json >twice.json
expect_json twice.json '.estimators["total-recency"].caught == 2 and .placement == null'
