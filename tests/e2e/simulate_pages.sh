#!/bin/bash
# hmrt simulate pages: the cost model on paper, the sweep, and the sizing.
# shellcheck disable=SC2016 # the variables in quotes are jq's
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq
device=$SOURCE_DIR/tests/fixtures/devices/version-1.ini
near='def near(x): (. / x - 1 | fabs) < 1e-6;'

# One frame: a is loaded slow and read, promoted and written, and demoted when b is loaded and written.
printf '%s\n' '0xa000 R' '0xa000 W' '0xb000 W' '0xa040 R' >small
hmrt simulate pages small --policy clock-dwf,dram-only,slow-only --dram 4K --device "$device" --json >small.json
expect_json small.json "$near"'
  (2 * 100 + 2 * 20 + 64 * (100 + 20) + 64 * (10 + 1000)) as $access_ns |
  (($access_ns + 64 * (1000 + 20) + 2e6) / 1e9) as $seconds |
  .results[0] | [.slow_fills, .promotions, .demotions, .slow_bytes_written] == [1, 1, 1, 8192] and
  (.mean_access_ns | near($access_ns / 4)) and (.elapsed_s | near($seconds)) and (.static_power_w | near(1)) and
  (.dynamic_energy_j | near(8e-12 * ((128 + 4096) * 10 + 8192 * 100 + 4096 * 1 + (128 + 8192) * 2))) and
  (.energy_j - .dynamic_energy_j | near($seconds)) and
  (.lifetime_years | near(1e12 * $seconds / 31557600)) and (.unlevelled_lifetime_years / .lifetime_years | near(0.5))'
expect_json small.json '.results[1] | [.dram_bytes, .mean_access_ns, .slowdown, .lifetime_years] == [8192, 15, 0, null]'
expect_json small.json '.results[2] | [.dram_bytes, .mean_access_ns, .slow_bytes_written] == [0, 550, 8320]'
hmrt simulate pages small --policy slow-only --slow 4K --json >bounded.json
expect_json bounded.json '.results[0] | [.faults, .evictions] == [3, 2]'
printf '0x%x000 R\n' {1..8} | cat - small | hmrt simulate pages - --policy hmrt --dram 50% --of-written --json >written.json
expect_json written.json '.results[0].dram_bytes == 4096'

# Long enough to leave memory for the temporary file.
make_references 1300000 2000 >long.trace
hmrt simulate pages long.trace --policy all --dram 10% --json >all.json
expect_json all.json '.references.reads + .references.writes == 1300000 and (.results | length) == 13'
expect_json all.json 'all(.results[]; .slow_bytes_written >= .floor_bytes and
  .slow_bytes_written == 64 * .slow_writes + 4096 * (.slow_fills + .demotions))'
expect_json all.json '.references.writes as $writes | .results | INDEX(.policy) | .["slow-only"].slow_writes == $writes and
  .hmrt.slow_bytes_written < 0.7 * .["clock-dwf"].slow_bytes_written and .hmrt.mean_access_ns < .["clock-dwf"].mean_access_ns and
  .hindsight.slow_bytes_written <= .["first-touch"].slow_bytes_written'
TMPDIR=$PWD/absent expect_status 1 hmrt simulate pages long.trace --dram 10%
expect_text stderr 'TMPDIR chooses'

make_references 100000 200 >short.trace
hmrt simulate pages short.trace --slowdown 30% --years 0.001 --json >default.json
expect_json default.json '[.results[].policy] | unique == ["clock", "clock-dwf", "dram-cache", "dram-only", "hmrt"]'
expect_equal "one thread, from a pipe" "$(jq -c '.results, .sizing' default.json)" \
  "$(hmrt simulate pages - --slowdown 30% --years 0.001 --threads 1 --json <short.trace | jq -c '.results, .sizing')"
least=$(jq '.sizing[0].dram_bytes' default.json)
hmrt simulate pages short.trace --policy hmrt --dram "$least,$((least - 5 * 4096))" --json >sized.json
expect_json sized.json '.results[0].slowdown < 0.3 and .results[1].slowdown >= 0.3'

# Two samplers that saw the same writes are not added up.
printf '%s\n' address,op,stands_for,sampler 0xa000,W,500,protect 0xb000,W,500,protect 0xa000,W,900,ebpf >sampled.csv
hmrt simulate pages sampled.csv --policy slow-only --json >sampled.json
expect_json sampled.json '.estimated and .results[0].slow_writes == 1000'

# DRAM is sized only from samples that keep finding the same pages.
for pages in 10 300; do
  seq 300 | awk -v pages=$pages 'BEGIN { print "address,op,stands_for" } { printf "0x%x000,W,9\n0xf%x000000,R,9\n", $1 % pages, $1 }' |
    hmrt simulate pages - --policy hmrt --json >"coverage-$pages.json"
done
expect_json coverage-10.json '(.sparse | not) and .sizing[0].dram_bytes > 0'
expect_json coverage-300.json '.sparse and .sizing == [] and (.findings[0] | contains("too little"))'

# A sample that stands for many writes promotes its page only after the slow tier has served them.
hmrt simulate pages sampled.csv --policy clock-dwf,dram-only --dram 8K --json >weighted.json
expect_json weighted.json '[.results[].slow_writes] == [998, 0] and .results[0].promotions == 2'

hmrt devices cxl >mine.ini
expect_equal "a printed preset" "$(hmrt simulate pages small --device cxl --json | jq -c .results)" \
  "$(hmrt simulate pages small --device mine.ini --json | jq -c .results)"
for wrong in "--policy lru" "--dram 25" "--dram 200%" "--slow 0" "--cache 100" "--device nothing"; do
  # shellcheck disable=SC2086 # a flag and its value
  expect_status 2 hmrt simulate pages small $wrong
done
expect_status 1 hmrt simulate pages absent.trace
