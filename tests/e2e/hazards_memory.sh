#!/bin/bash
# Mappings, reservations, limits, huge pages and userfaultfd behave as they do without the library.
# shellcheck source=../lib/hosts.sh
source "$(dirname "$0")/../lib/hosts.sh"

insist_on_watching
run_hazards hazards memory

# 1 TiB is reserved and 10 MiB touched; thousands of 1 MiB blocks and mappings came and went beside 8 MiB.
if [[ -e huge_reservations_cost_nothing.json ]]; then
  expect_json huge_reservations_cost_nothing.json '.processes[0].peak_bytes / 1048576 | . >= 10 and . < 14'
fi
expect_json threads_reuse_each_others_addresses.json \
  '[.sites[] | select(any(.frames[]; test("reuse_addresses"))) | .live_bytes] | add // 0 | . == 0'

# Limits that are there from the start, and hold for the agent too.
unset HAZARD_WATCHED
for limit in --as=268435456 --data=134217728 --nofile=16 --stack=262144 --fsize=1000000; do
  prlimit "$limit" env HMRT_OUT="limit$limit" LD_PRELOAD="$LIBHMRT" hazards step allocate_and_fork
  expect_tracked "limit$limit" hazards
done
for limit in --nofile=4 --nofile=6 --fsize=0; do
  expect_status 0 prlimit "$limit" env HMRT_OUT="limit$limit" LD_PRELOAD="$LIBHMRT" hazards step allocate_and_fork
done
# This sampler has a process wait on its ring, and here there is none.
expect_status 0 prlimit --fsize=1000000 env HMRT_OUT=ringless HMRT_SAMPLERS=ebpf LD_PRELOAD="$LIBHMRT" true

prlimit --fsize=1000000 env HMRT_OUT=unshared LD_PRELOAD="$LIBHMRT" sleep 2
hmrt report unshared >unshared.txt
expect_text unshared.txt 'its allocations cannot be seen'

admit_ordinary_user
cp "$BUILD_DIR/tests/bin/hazards" .
locked=(prlimit --memlock=8388608 "${ordinary[@]}" env HMRT_OUT=locked)
if "${locked[@]}" ./hazards memory all_memory_is_locked; then
  "${locked[@]}" LD_PRELOAD="$LIBHMRT" ./hazards memory all_memory_is_locked
  expect_tracked locked hazards
fi
