#!/bin/bash
# A trace of each released version, with every kind of record in it, still opens whole. The fixtures never change.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq iconv
trace=$SOURCE_DIR/tests/fixtures/traces/version-1.trace

hmrt report "$trace" --json >1.json
for condition in \
  '.complete and .tier == "numa" and .run.command == "shop --open" and .run.rank == "3"' \
  '.references | .reads == 2 and .writes == 6 and .pages == 3' \
  '.samplers.clock | .samples == 8 and .lost == 1' \
  '.processes[0] | .pid == 41 and .name == "shop" and .write_samples == 6' \
  '.sites[0] | .frames == ["new_counter", "main"] and .live_bytes == 1048576 and .tier == "dram" and .pinned' \
  '.objects[0].bytes == 1048576 and .code[0].function == "count"' \
  '.keys[0] | .key == "user:1" and .gets == 2 and .sets == 1 and .deletes == 1' \
  '.placement | .promotions == 10 and .demotions == 778 and .immovable == 2' \
  '.counters.PAPI_L3_TCM == 5000 and .requests.lost == 4 and (.missed | tostring | test("a child was static"))'; do
  expect_json 1.json "$condition"
done

(head -c 8 "$trace" && printf '\2' && tail -c +10 "$trace") >later.trace
sed 's/$/\r/' "$trace" >crlf.trace
iconv -f latin1 -t UTF-16 "$trace" >utf16.trace
for command in report export "simulate pages" "simulate objects" "plan --dram 1M"; do
  read -ra words <<<"$command"
  expect_status 1 hmrt "${words[@]}" later.trace
  expect_text stderr 'later.trace: .*version 2, and this hmrt reads up to 1'
  for copy in crlf.trace utf16.trace; do
    expect_status 1 hmrt "${words[@]}" "$copy"
    expect_text stderr "$copy: this trace was copied as text"
  done
done
