# shellcheck shell=bash
# Sourced by every test script: paths, a scratch folder that is also the current one, and assertions.
set -euo pipefail

SOURCE_DIR=${SOURCE_DIR:-$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")}
BUILD_DIR=$(realpath "${BUILD_DIR:-$SOURCE_DIR/build}")
SHARED_DIR=${SHARED_DIR:-$SOURCE_DIR/../shared}
LIBHMRT=$BUILD_DIR/lib/libhmrt.so
PATH=$BUILD_DIR/bin:$BUILD_DIR/tests/bin:$PATH
SCRATCH=$(mktemp -d)
export SOURCE_DIR BUILD_DIR SHARED_DIR LIBHMRT PATH SCRATCH
started_pids=()
# CTest leaves its log open, which would count against the descriptor limits that tests set.
exec 3>&- 4>&- 5>&- 6>&-

clean_up() {
  if ((${#started_pids[@]})); then
    # Reaped here, or bash would print "Killed" for each.
    { kill -KILL "${started_pids[@]}" || true; wait "${started_pids[@]}" || true; } 2>/dev/null
  fi
  rm -rf "$SCRATCH"
}
trap clean_up EXIT
cd "$SCRATCH"

fail() {
  echo "FAIL: $*" >&2
  exit 1
}

skip() {
  echo "SKIP: $*"
  exit 77
}

# stop_at_exit PID: kills a process that the test started, however the test ends.
stop_at_exit() { started_pids+=("$1"); }

need() {
  local tool
  for tool; do command -v "$tool" >/dev/null || skip "$tool is not installed"; done
}

need_root() { ((EUID == 0)) || skip "needs root"; }

need_shared() { [[ -e $SHARED_DIR/$1 ]] || skip "the public file $1 is not beside the checkout"; }

# expect_equal WHAT EXPECTED ACTUAL
expect_equal() { [[ $2 == "$3" ]] || fail "$1: expected '$2', got '$3'"; }

# expect_json FILE JQ_CONDITION
expect_json() { jq -e "$2" "$1" >/dev/null || fail "$2 does not hold in $1: $(head -c 3000 "$1")"; }

# expect_text FILE EXTENDED_REGEX
expect_text() { grep -Eq -- "$2" "$1" || fail "no '$2' in $1: $(head -c 3000 "$1")"; }

# expect_status STATUS COMMAND...: leaves the command's output in the files stdout and stderr.
expect_status() {
  local expected=$1 status=0
  shift
  "$@" >stdout 2>stderr || status=$?
  ((status == expected)) || fail "'$*' ended with $status, not $expected: $(head -c 3000 stderr)"
}

# wait_until SECONDS COMMAND...: polls until the command succeeds.
wait_until() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@" 2>/dev/null; do
    ((SECONDS <= deadline)) || fail "timed out waiting for: $*"
    sleep 0.05
  done
}

free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

port_is_open() { (: <>"/dev/tcp/127.0.0.1/$1"); }

wait_for_port() { wait_until 30 port_is_open "$1"; }
