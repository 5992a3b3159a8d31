#!/bin/bash
# hmrt top in tmux, on a trace that grows by a second for each line that its writer is sent.
# shellcheck source=tests/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need tmux

terminal() { tmux -f /dev/null -S "$SCRATCH/tmux" "$@"; }
shows() { terminal capture-pane -p >screen && grep -Eq -- "$1" screen; }

known_trace next.trace
mkfifo seconds
known_trace live.trace growing <seconds &
stop_at_exit $!
exec 3>seconds
echo >&3
wait_until 30 test -s live.trace
terminal new-session -d -x 100 -y 24 \
  'trap : INT; hmrt top live.trace; echo $? >status; hmrt top next.trace; echo $? >>status' 3>&-
stop_at_exit "$(terminal display-message -p '#{pid}')"

wait_until 30 shows '^running, 0:01, 1 process: app </script>.*x1b\[2J'
printf '\n\n' >&3
wait_until 30 shows '^running, 0:03'
wait_until 30 shows '^ +4.8% +15 +0 +100 B +hot$'
expect_text screen '^Tiers, with a DRAM budget of 4 MiB \(modelled\)'
expect_text screen 'Slow +\[#{19} \] +15 MiB +93.8% +writes +30.0%'
expect_text screen 'Moves +10 pages/s up'
expect_text screen 'Overhead +sampling 1.0%'
expect_text screen '70.0% +1 MiB +dram +inlined_alloc < new_counters'

printf '\n\n\nstray output\n' >"$(terminal display-message -p '#{pane_tty}')"
is_mended() { shows '^running' && ! grep -q stray screen; }
sleep 0.2 # for tmux to take it in
wait_until 30 is_mended

terminal resize-window -x 12 -y 4
wait_until 30 shows '^running, 0:0$'
terminal resize-window -x 100 -y 24
exec 3>&-
wait_until 30 shows '^finished, 0:03: app'
terminal send-keys q
wait_until 30 shows '^finished, 0:04'
terminal send-keys C-c
wait_until 30 awk 'END { exit NR < 2 }' status
expect_equal 'exit statuses' '0 0' "$(xargs <status)"

expect_status 0 hmrt top live.trace
expect_text stdout '^Hottest keys'
gzip <live.trace | hmrt top - | cmp - stdout
echo 'no trace at all, only text' >other.txt
expect_status 1 hmrt top other.txt
expect_text stderr 'other.txt: not an hmrt trace'
