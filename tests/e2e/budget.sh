#!/bin/bash
# `hmrt budget`: a case worked out on paper, and the poster's lesson.
# shellcheck source=tests/lib/common.sh disable=SC2016 # jq has variables too
source "$(dirname "$0")/../lib/common.sh"
need jq

cat >shop.ini <<'INI'
version = 1
[fast]
role = storage
read_ns = 10
write_ns = 10
dollars_per_gib = 4
[no.2]
role = storage
read_ns = 100
write_ns = 100
dollars_per_gib = 1
[tape]
role = storage
read_ns = 1000
write_ns = 1000
INI
# For each dollar: hot to no.2 saves 2,700 ns, cold to no.2 900, hot to fast 90, and cold to fast 30.
printf 'key,size\n%s,1073741824\n' '<b>hot' >two.csv
printf '%s,1073741824\n' '<b>hot' '<b>hot' cold >>two.csv
hmrt budget two.csv --device shop.ini --dollars 0,1,2,100,6 --json --html two.html >two.json
expect_json two.json '[.results[] | [.spent, .service_ns]] == [[0, 1000], [1, 325], [2, 100], [8, 10], [5, 32.5]]'
expect_json two.json '.results[4].bytes == {fast: 1073741824, "no.2": 1073741824} and .useful_dollars == 8'
expect_json two.json '[.objects[] | [.name, .devices]] == [["<b>hot", ["fast"]], ["cold", ["no.2"]]]'
expect_text two.html 'What to buy'
! grep -q '<b>hot' two.html || fail "a key became markup"

load=synthetic:keys=2K,size=1M,gets=50%,requests=50K,rate=1
hmrt budget $load --json >curve.json
expect_json curve.json 'all(.results[]; .spent <= .dollars) and ([.results[].service_ns] | . == (sort | reverse))'
expect_json curve.json '.results[-1].bytes | keys == ["flash", "nvm1", "nvm2"]'
hmrt budget $load --dollars 20 --json >rare.json
expect_json rare.json '.comparison as [$tiering, $optional, $forced] |
  $optional.service_ns > 0.999 * $tiering.service_ns and $forced.service_ns > 2 * $tiering.service_ns'
hmrt budget $load,gets=100% --dollars 20 --failure-scale 5000 --json >frequent.json
expect_json frequent.json '.comparison as [$tiering, $optional] |
  $optional.service_ns < 0.9 * $tiering.service_ns and $optional.replicated_objects > 0'

expect_status 2 hmrt budget $load --replication mirror
expect_status 2 hmrt budget $load --device pcm
expect_text stderr 'needs dollars_per_gib'
