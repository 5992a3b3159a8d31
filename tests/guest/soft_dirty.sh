#!/bin/bash
# On Debian 12's own kernel, which has no protect sampler, with two ordinary sockets of which the second stands for PCM.
# The bounds allow for a loaded host; tests/bench/placement holds the targets.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq

cat >guest.sh <<'GUEST'
source "$SOURCE_DIR/tests/lib/placement.sh"
kernel_settings never 1
export HMRT_SLOW_NODES=1
LD_PRELOAD=$BUILD_DIR/lib/libhmrt.so HMRT_OUT=$OUT/grep.trace grep Cpus_allowed_list /proc/self/status
# At the default budget so short a run pays for only a round or two of this sampler.
judge_hmrt zipf HMRT_OVERHEAD=8% tierjudge zipf 64 20
await_agent
GUEST
GUEST_KERNEL=6.1 GUEST_SOCKETS=1 OUT=$PWD "$SOURCE_DIR/tests/two-node-guest" guest.sh | tee log
expect_text log '^Cpus_allowed_list:\s0$'
grep '^{' log >result.json
expect_json result.json '.fast_pages <= 0.34 and .slow_writes < 0.30'
hmrt report zipf.trace --json >zipf.json
expect_json zipf.json '.tier == "numa" and .samplers."soft-dirty".samples > 1000'
