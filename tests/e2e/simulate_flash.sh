#!/bin/bash
# `hmrt simulate flash`: one case worked out from the paper's tables, and whole loads.
# shellcheck source=tests/lib/common.sh disable=SC2016 # jq has variables too
source "$(dirname "$0")/../lib/common.sh"
need jq

check() { expect_json "$1" 'def near($x): (. / $x - 1 | fabs) < 0.002; .results as [$flash, $active, $asleep] | '"$2"; }

# A miss reads a whole block from the disk, so its second page hits in flash, and then in DRAM.
printf 'time,op,size,lbn\n0,read,4096,0\n50.5,read,4096,8\n100,read,4096,8\n' >three.csv
hmrt simulate flash three.csv --json >three.json
check three.json '[.results[].system] == ["flashcache", "dram-only", "dram-powerdown"]'
check three.json '($flash.hit_ratio | near(2 / 3)) and $flash.flash_hit_ratio == 0.5 and ($active.hit_ratio | near(1 / 3))'
check three.json '$flash.mean_latency_ns | near((3.3e6 + 131072 / 0.3 + 25e3 + 4096 / 0.05) / 3 + 695)'
check three.json '$active.mean_latency_ns | near(2 * (3.3e6 + 4096 / 0.3) / 3 + 695)'
check three.json '($flash.power_w | near(0.080)) and ($active.power_w | near(0.640)) and ($asleep.power_w | near(0.144))'
check three.json '$flash.die_area_cm2 / $active.die_area_cm2 | near((1 / 0.7 + 8 / 1.42) / (8 / 0.7))'
check three.json '($flash.lifetime_years | near(1e6 * 100 / (365.25 * 86400))) and $active.lifetime_years == null'

# Only a block that flash holds is rewritten, and once for writes that come close together.
printf 'time,op,size,lbn\n0,read,512,0\n1,write,512,0\n1.0001,write,512,1\n2,write,512,9000\n' >writes.csv
hmrt simulate flash writes.csv --json >writes.json
check writes.json '$flash.block_writes == 2'

load=synthetic:keys=4K,zipf=1.1,gets=100%,size=16K,requests=60K,rate=100
hmrt simulate flash $load --dram 4M --flash 16M --json --html flash.html >random.json
hmrt simulate flash $load --dram 4M --flash 16M --json --grouped >grouped.json
check random.json '$flash.wear.most > 100 and $flash.wear.most < 1.5 * $flash.wear.mean'
check grouped.json "\$flash.hit_ratio > $(jq '.results[0].hit_ratio' random.json)"
expect_text flash.html 'Memory power'
hmrt simulate flash $load --dram 4M --flash 16M --hot-block 0 --hot-set 1 --json >levelled.json
check levelled.json '$flash.hot_block_evictions > 0 and $flash.set_swaps > 0'

hmrt simulate flash $load --dram 2M,4M --flash 8M,16M --json >sweep.json
expect_json sweep.json '[.results[].flash_bytes / 1048576] == [8, 8, 16, 16, 0, 0]'
expect_status 2 hmrt simulate flash $load --block 5000
expect_status 2 hmrt simulate flash $load --erase-block 1
expect_status 2 hmrt simulate flash $load --device hmcached
expect_text stderr 'role = storage'
