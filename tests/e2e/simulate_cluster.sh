#!/bin/bash
# `hmrt simulate cluster`: latencies and energies worked out from the paper's tables, and whole loads.
# shellcheck source=tests/lib/common.sh disable=SC2016 # jq has variables too
source "$(dirname "$0")/../lib/common.sh"
need jq

defined='def near($x): (. / $x - 1 | fabs) < 0.001; def of($name): first(.results[] | select(.system == $name));'
check() { expect_json "$1" "$defined $2"; }

# One 8 KiB object. A miss costs two SSD reads of 25 us, a memory write and a read. The second request is
# forwarded: 500 ns of CPU, 105 ns for the request, the read, and 740 ns for the reply. The third is local.
printf 'time,key,size\n0,a,8192\n1.5,a,8192\n10,a,8192\n' >three.csv
hmrt simulate cluster three.csv --servers 2 --row-hits 1% --json >three.json
check three.json '[.results[].system] == ["racc", "unmanaged", "dram-only", "pcm-only"]'
check three.json 'of("racc").mean_latency_ns | near((50000 + 4109 + 1345 + 3 * 3219) / 3)'
check three.json 'of("pcm-only").mean_latency_ns | near((50000 + 28569 + 1345 + 3 * 8479) / 3)'
check three.json 'of("racc") | (.dram_share | near(2 / 3)) and .forwards == 1 and .required_endurance == 0'
check three.json 'of("racc").static_energy_j | near(2 * 10 * (2 * 0.58 + 0.75))'
check three.json 'of("racc").dynamic_energy_j | near((43427 + 3 * 35447 + 50000 * 5.25 + 500 * 75 / 8 + 650 * 2) * 1e-9)'
check three.json 'of("pcm-only").required_endurance | near(5 * 365.25 * 86400 / 10)'

# Two misses 1 ms apart share one disk, and a hit waits for its object to arrive.
printf 'time,key,size\n0,a,1\n0.001,b,1\n0.002,b,1\n' >queued.csv
hmrt simulate cluster queued.csv --servers 1 --storage hdd --json >queued.json
check queued.json 'of("racc").mean_latency_ns | near((2.4 + 3.8 + 2.8) * 1e6 / 3)'

printf 'time,key,size,op\n0,a,1,get\n0.5,a,1,set\n1,a,1,get\n2,a,1,delete\n3,a,1,get\n' >writes.csv
hmrt simulate cluster writes.csv --json >writes.json
check writes.json 'all(.results[]; .storage_share == 0.8)'

load=synthetic:keys=5K,zipf=1.2,gets=100%,size=16K,requests=40K
hmrt simulate cluster $load --dram 10% --warm-up 25% --json --html cluster.html >load.json
check load.json 'all(.results[]; .requests == 30000 and (.dram_share + .slow_share + .storage_share | near(1)))'
check load.json 'of("racc").dram_share > 3 * of("unmanaged").dram_share'
check load.json 'of("racc").mean_latency_ns < of("unmanaged").mean_latency_ns and of("pcm-only").storage_share < of("dram-only").storage_share'
expect_text cluster.html 'Where requests are served'

# Popularity shifts, so objects that began in PCM must migrate.
hmrt simulate cluster $load,shift=20K --dram 10% --row-hits 1% --json >shift.json
check shift.json 'of("racc").migrations > 0 and of("unmanaged").migrations == 0'

# The server of the hottest object is overloaded, so the object is replicated; hints spare the migrations.
for hints in "" --no-hints; do
  hmrt simulate cluster $load --servers 64 --dram 10% --row-hits 1% --rate 200000 --overload 2 $hints --json >"busy$hints.json"
done
check busy.json 'all(.results[]; .replications > 0)'
jq -s . busy.json busy--no-hints.json >both.json
check both.json '(.[0] | of("racc").dram_share) > (.[1] | of("racc").dram_share)'

hmrt simulate cluster $load --servers 1000 --row-hits 1% --json >large.json
check large.json 'all(.results[]; .servers == 1000 and .requests == 40000)'
hmrt simulate cluster $load --dram 1% --storage hdd --row-hits 1% --rate 100000 >saturated.txt
expect_text saturated.txt 'cannot keep'

expect_status 2 hmrt simulate cluster $load --storage tape
expect_status 2 hmrt simulate cluster $load --device absent
expect_status 2 hmrt simulate cluster $load --servers 0
expect_status 2 hmrt simulate cluster $load --warm-up 100%
