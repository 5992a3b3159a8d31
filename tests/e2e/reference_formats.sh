#!/bin/bash
# One trace in every format, packing and encoding reads the same; a doubtful one is refused with its cause.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq gzip zstd xz bzip2 iconv tar
fixtures=$SOURCE_DIR/tests/fixtures/references
expected='0x40a000,read 0x7ffc1b08,read 0x7ffc1b08,write 0x40b010,read 0x40a040,read 0x40a040,write 0x7ffc1b00,read'

references() { hmrt export "$@" 2>/dev/null | tail -n +2 | cut -d, -f1,2 | paste -sd' '; }

# refused REGEX TEXT [FLAG...]
refused() {
  printf '%b' "$2" >bad
  expect_status 1 hmrt simulate pages bad "${@:3}"
  expect_text stderr "$1"
  [[ ! -s stdout ]] || fail "results beside the error '$1'"
}

for file in "$fixtures"/*; do
  name=$(basename "$file")
  expect_equal "$name" "$expected" "$(references "$file")"
  expect_equal "$name in UTF-16 with CRLF" "$expected" "$(sed 's/$/\r/' "$file" | iconv -t UTF-16 | references -)"
  expect_equal "$name with a mark, a title and blank rows" "$expected" \
    "$( (printf '\xef\xbb\xbfMy trace\n' && sed G "$file") | references -)"
  expect_equal "$name through CSV and our format" "$expected" \
    "$(hmrt export "$file" 2>/dev/null | hmrt export - --to hmrt | references -)"
done
expect_equal "a spreadsheet's CSV" "$expected" \
  "$( (tr 'a-z,' 'A-Z;' <"$fixtures/columns.csv" && echo ';;;') | tr '\n' '\r' | references -)"

hmrt simulate pages "$fixtures/lackey.txt" --json >lackey.json
expect_json lackey.json '.format == "lackey" and .skipped_lines == 4 and .complete and (.estimated | not)'
hmrt export "$fixtures/perf-script-events.txt" | hmrt export - --to hmrt | hmrt simulate pages - --json >perf.json
expect_json perf.json '.estimated and .references.writes == 8002'
grep -v eof "$fixtures/pinatrace.txt" | hmrt simulate pages - --json >pin.json
expect_json pin.json '.complete | not'
expect_equal "fetches" "0x4001000,fetch 0xa0,fetch" "$(echo 'I  04001000,2' | references -) $(echo '2 a0' | references -)"

# Longer than every buffer, so that lines and characters straddle reads.
make_references 60000 500 | hmrt export - >long.csv
for packer in gzip zstd xz bzip2; do
  "$packer" -1 <long.csv >packed
  hmrt export - <packed | cmp - long.csv
  (head -n 1000 long.csv | "$packer" && tail -n +1001 long.csv | "$packer" -1) | hmrt export - | cmp - long.csv
  head -c "$(($(stat -c %s packed) * 9 / 10))" packed >short
  expect_status 1 hmrt export short --output half.csv
  expect_text stderr '^hmrt: short: .*cut short'
  [[ ! -e half.csv ]] || fail "half an output was left"
done
iconv -t UTF-16BE long.csv | hmrt export - | cmp - long.csv
(gzip <long.csv | head -c -8 && printf 'checksum') >damaged
expect_status 1 hmrt export damaged
expect_text stderr 'damaged'
echo 'a000 R' | zstd --long=31 >wide.zst
expect_status 1 hmrt export wide.zst
expect_text stderr 'wide.zst: unpacking it takes too much memory'
tar -czf bundle.tgz -C "$fixtures" lackey.txt
expect_status 1 hmrt export bundle.tgz
expect_text stderr 'a tar archive'
refused 'a zip archive or a workbook' 'PK\03\04'

refused 'bad:1: .*--format address-decimal or --format address-hex' '4096 R\n8192 W\n'
expect_equal "decimal" "0x1000,read 0x2000,write" "$(references bad --format address-decimal)"
expect_equal "hexadecimal" "0x4096,read 0x8192,write" "$(references bad --format address-hex)"
refused 'bad:3: .*--format address-decimal' '0x1000 R\n0x2000 R\n8192 W\n'
refused 'bad:2: .*--format csv-decimal' 'address,op\n4096,R\n'
refused 'bad:1: .*--format dinero or --format ramulator' '0 4096\n1 8192\n'
refused 'bad:3: .*cut short' 'a000 R\nb000 W\nc00'
refused 'bad:31: .*cut short' "$(printf '1 7ffc10a8\n%.0s' {1..30})\n1 7ffc"
refused 'bad:2: .*unreadable.*--format address' 'a000 R\nsome\nother\nwords\n'
refused 'bad:61: .*not in the address format' "$(printf 'a000 R\n%.0s' {1..60})\n$(printf 'text\n%.0s' {1..99})\n"
refused 'bad:1: .*not in the lackey format' '1 a000\n' --format lackey
refused 'no known format' '0x1ffffffffffffffff R\n'
refused 'no known format' 'app 1 2.5: 9 cpu/mem-loads/P: 401000 main+0x4 (/bin/app)\n'
refused 'empty' ''
refused 'binary' '\0\0\0\1\2\3'
expect_status 2 hmrt simulate pages long.csv --format nonsense

# A 1K cache is one set of 16 lines: the seventeenth evicts the first, which is dirty.
expect_equal "the cache filter" "0x0,read $(printf '0x%x,read ' $(seq 64 64 1024))0x0,write" \
  "$( (printf 'W 0x0\nW 0x8\n' && printf 'R 0x%x\n' $(seq 64 64 1024)) | references - --cache 1K)"
expect_status 2 hmrt simulate pages "$fixtures/perf-script.txt" --cache 1K
expect_text stderr 'needs every reference'

printf '%s\n' 'key,op,size' '=1+1,set,5' '"say ""hi"", twice",get,7' >keys.csv
expect_equal "keys stay text" "\"'=1+1\" \"say \"\"hi\"\", twice\"" \
  "$(hmrt export keys.csv | tail -n +2 | grep -o '".*"' | paste -sd' ')"
hmrt export keys.csv --json >keys.json
expect_json keys.json '[.requests[].key] == ["=1+1", "say \"hi\", twice"]'
expect_status 2 hmrt export keys.csv --output keys.csv
hmrt export keys.csv --format csv --json | cmp - keys.json
printf '%s\n' 1,hm,0,Read,4096,512,9 2,hm,1,Read,4096,512,9 | hmrt export - >disks.csv
hmrt export disks.csv | cmp - disks.csv
source=synthetic:keys=500,zipf=0.9,gets=80%,size=1-2K,requests=5000,seed=1
expect_equal "requests read back" "$(hmrt simulate objects "$source" --policy lru --dram 100K --slow 0 --json | jq -c .results)" \
  "$(hmrt export "$source" | hmrt simulate objects - --policy lru --dram 100K --slow 0 --json | jq -c .results)"
