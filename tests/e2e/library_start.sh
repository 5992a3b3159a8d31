#!/bin/bash
# The library starts from any path, exports only what it means to, and leaves a program alone on a bad setting.
# shellcheck source=../lib/hosts.sh
source "$(dirname "$0")/../lib/hosts.sh"

expect_equal "needed libraries" "ld-linux-x86-64.so.2 libc.so.6" \
  "$(readelf -d "$LIBHMRT" | sed -n 's/.*NEEDED.*\[\(.*\)\]/\1/p' | sort | xargs)"
exports_of() { nm -D --defined-only "$1" | awk '$2 != "A" {print $3}' | LC_ALL=C sort; }
exports_of "$(ldd "$LIBHMRT" | awk '$1 == "libc.so.6" {print $3}')" | sed 'p; s/@.*//' >hookable
expect_equal "exports that are no hook on libc" \
  "__asan_default_options __gmon_start__ hmrt_runtime_alloc@@HMRT_0.1 hmrt_runtime_pool@@HMRT_0.1" \
  "$(exports_of "$LIBHMRT" | grep -vxFf hookable | xargs)"

nm "$LIBHMRT" >symbols
grep -o '\.bss\.[a-z_]\+[ )]' "$SOURCE_DIR/runtime/shim/start_up.ld" | sed 's/^\.bss\.//; s/.$//' >gathered
while read -r name; do expect_text symbols " [bBdD] $name\$"; done <gathered

# refuses SETTING PATTERN: one line for the whole tree, and no other effect.
refuses() {
  expect_status 3 env HMRT_OUT=refused "$1" LD_PRELOAD="$LIBHMRT" sh -c '/bin/echo ran; /bin/true; exit 3'
  expect_equal "output with $1" ran "$(<stdout)"
  expect_equal "lines of complaint about $1" 1 "$(wc -l <stderr)"
  expect_text stderr "^hmrt: .*$2"
  [[ ! -e refused ]] || fail "$1 left a trace"
}

echo 'not a plan' >bad.plan
refuses HMRT_DRAM=plenty HMRT_DRAM
refuses $'HMRT_POLICY=two\nlines' HMRT_POLICY
refuses HMRT_SLOW_NODES=999 HMRT_SLOW_NODES
refuses HMRT_DEVICE=absent.ini 'HMRT_DEVICE.*absent.ini'
refuses HMRT_PLAN=bad.plan bad.plan
refuses HMRT_OUT=absent/trace absent/trace

# The complaint raises no signal where it cannot be written.
complain=(env --default-signal HMRT_DRAM=plenty LD_PRELOAD="$LIBHMRT" true)
expect_status 0 prlimit --fsize=0 "${complain[@]}"
mkfifo unread
# shellcheck disable=SC2094 # the reading end is closed before the program starts
"${complain[@]}" 7<>unread 2>unread 7<&- || fail "a pipe with no reader ended the program with $?"

admit_ordinary_user
mkdir links
ln -s "$LIBHMRT" links/libhmrt.so
echo 'hmrt-plan 1' >empty.plan
wander=(sh -c 'cd / && /bin/sleep 0.1')
expect_status 0 env HMRT_OUT=relative HMRT_PLAN=empty.plan LD_PRELOAD=prefix/lib/libhmrt.so "${wander[@]}"
expect_equal "complaints" "" "$(<stderr)"
expect_status 0 env HMRT_OUT=bare LD_LIBRARY_PATH=prefix/lib LD_PRELOAD=libhmrt.so "${wander[@]}"
expect_equal "complaints" "" "$(<stderr)"
HMRT_OUT=linked LD_PRELOAD=$PWD/links/libhmrt.so "${wander[@]}"
for trace in relative bare linked; do expect_tracked "$trace" sh sleep; done
HAZARD_EARLY_CHDIR=1 HMRT_OUT=$PWD/early LD_PRELOAD=./prefix/lib/libhmrt.so hazards_early early >/dev/null
expect_tracked early hazards_early

cp relative before
expect_status 0 env HMRT_OUT=relative LD_PRELOAD="$LIBHMRT" true
cmp before relative
expect_tracked "$(sed -n 's/.*this run goes to //p' stderr)" true

rm prefix/libexec/hmrt/hmrt-agent
refuses HMRT_KEYS=off hmrt-agent
