#!/bin/bash
# `hmrt simulate objects` on one small trace in every encoding, and on generated loads.
# shellcheck source=tests/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq gzip zstd iconv
fixtures=$SOURCE_DIR/tests/fixtures/requests

misses() { hmrt simulate objects --json "$@" | jq -c '[.results[].misses]'; }

# The keys are 1 2 3 1 4 2 1 5 3 1 2 5. Key 2 has 1 KiB, key 4 has 2 KiB, and the others 512 bytes.
for file in "$fixtures"/*; do
  expect_equal "$file by count" '[9,8,7]' "$(misses "$file" --policy lru,fifo,belady --dram 3 --ignore-size)"
  expect_equal "$file in one pass" '[9]' "$(misses "$file" --policy lru --dram 3 --ignore-size)"
  [[ $file == *keys.txt ]] && continue
  expect_equal "$file by size" '[10,5]' "$(misses "$file" --policy lru --dram 2K,100%)"
  expect_equal "$file, piped" '[10]' "$(gzip <"$file" | misses - --policy lru --dram 2K)"
done
sed 's/,/;/g; s/$/\r/' "$fixtures/twitter.csv" | iconv -t UTF-16 | zstd -q >saved.csv.zst
expect_equal "as a spreadsheet saves it" '[10]' "$(misses saved.csv.zst --policy lru --dram 2K)"
tac "$fixtures/twitter.csv" | hmrt simulate objects - --policy lru >newest-first.txt
expect_text newest-first.txt 'Most times lie before the first'

load=synthetic:keys=20K,requests=200K
hmrt simulate objects $load --dram 25% --json --html all.html >all.json
expect_json all.json '[.results[].policy] == ["lru", "fifo", "clock", "belady", "mq", "hyperbolic", "hmcached", "two-level", "uniform"]'
expect_json all.json 'all(.results[]; .requests == 200000) and all(.results[:6][]; .slow_accesses == 0)'
# shellcheck disable=SC2016 # jq's variable
expect_json all.json '.trace.objects as $first_uses | all(.results[6:][]; .misses == $first_uses)'
expect_json all.json '.results[6].slow_accesses < .results[8].slow_accesses and .results[3].misses < .results[0].misses'
expect_equal "one thread" "$(jq -c '[.results[].misses]' all.json)" "$(misses $load --dram 25% --threads 1)"

hmrt simulate objects $load --policy lru --curve 5 --json --html curve.html >curve.json
expect_json curve.json '[.results[].misses] | length == 5 and . == (sort | reverse)'
expect_json curve.json '.results[4].misses == .trace.objects'
expect_text curve.html 'Miss-ratio curves'

expect_status 2 hmrt simulate objects $load --policy arc
expect_text stderr "unknown policy 'arc'.*lru.*hmcached"
expect_status 2 hmrt simulate objects $load --device nothing
expect_status 2 hmrt simulate objects synthetic:gets=0.95
expect_text stderr 'gets=95%'
echo key,size >header.csv
expect_status 1 hmrt simulate objects header.csv
expect_text stderr 'header.csv holds no requests'
TMPDIR=$SCRATCH/absent expect_status 1 hmrt simulate objects $load
expect_text stderr 'cannot create a temporary file'
