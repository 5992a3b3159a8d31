#!/bin/bash
# Real placement, as the judge itself finds it, with the kernel's NUMA balancing on.
# The bounds allow for a loaded host; tests/bench/placement holds the targets.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq

cat >guest.sh <<'GUEST'
source "$SOURCE_DIR/tests/lib/placement.sh"
kernel_settings always 1
judge_hmrt zipf tierjudge zipf 64 20
judge_hmrt threads tierjudge_threads 32 12
await_agent
GUEST
OUT=$PWD "$SOURCE_DIR/tests/two-node-guest" guest.sh | tee log
grep '^{' log | jq -s 'INDEX(.name)' >results.json
expect_json results.json '.zipf.fast_pages <= 0.34 and .zipf.slow_writes < 0.30'
expect_json results.json '.threads.fast_pages <= 0.34 and .threads.slow_writes <= 0.03'
hmrt report zipf.trace --json >zipf.json
expect_json zipf.json '.tier == "numa" and .complete and .sites[0].tier == "slow"'
