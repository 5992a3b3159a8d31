#!/bin/bash
# Input past a limit, even input without an end, is refused in little memory; so is what the memory cannot hold.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need gzip

# refused REGEX ARGUMENT...
refused() {
  (ulimit -v 150000 && expect_status 1 hmrt "${@:2}")
  expect_text stderr "$1"
}

endless_line() { echo 'a000 R' && tr '\0' a </dev/zero; }

for command in report export "simulate pages" "simulate objects"; do
  read -ra words <<<"$command"
  refused 'standard input:2: .*limit of 1 MiB' "${words[@]}" - < <(endless_line)
  refused 'standard input:2: .*limit of 1 MiB' "${words[@]}" - < <(endless_line | gzip -1)
  refused '/dev/zero: binary data' "${words[@]}" /dev/zero
done
refused 'standard input:200001: .*limit of 1 MiB' export - < <(seq 199999 | sed 's/.*/a000 R/' && endless_line)

keys=synthetic:keys=1000G,zipf=0,requests=1G
refused 'more than 1000 distinct keys' simulate objects $keys --max-keys 1000
refused 'out of memory with [0-9]+ distinct keys' simulate objects $keys --policy lru --dram 1M
refused 'out of memory after [0-9]+ distinct pages' simulate pages - < <(seq 1 inf | sed 's/.*/0x&000 R/')
