#!/bin/bash
# The frame that every command shares: options, help, exit statuses and output files.
# shellcheck source=tests/lib/common.sh
source "$(dirname "$0")/../lib/common.sh"
need jq
known_trace a.trace

expect_status 0 hmrt --version
expect_text stdout '^hmrt [0-9]+\.[0-9]+\.[0-9]+$'
expect_status 2 hmrt
expect_text stderr '^Usage: hmrt COMMAND'
expect_status 2 hmrt simulate
expect_text stderr 'needs one of: .*pages'
expect_status 0 hmrt help simulate
expect_status 2 hmrt $'\e[2Jnope'
expect_text stderr "unknown command '.x1b\[2Jnope'"

hmrt --help | sed -n 's/^  \([a-z]\+\( [a-z]\+\)\?\)  .*/\1/p' >commands
expect_text commands '^simulate pages$'
while read -ra words; do
  expect_status 0 hmrt "${words[@]}" --help
  expect_text stdout "^Usage: hmrt ${words[*]} "
  expect_text stdout '^Examples:$'
  expect_status 2 hmrt "${words[@]}" --no-such-option
done <commands

for spelling in '--top 3 a.trace' 'a.trace --top=3' '--top 9 --top 3 -- a.trace'; do
  read -ra words <<<"$spelling"
  hmrt report --json "${words[@]}" >out.json
  expect_json out.json '.top == 3'
done
cp a.trace ./--json
expect_status 0 hmrt report -- --json
expect_text stdout '^Workload'

for wrong in '' '--top' 'a.trace --top 0' 'a.trace --top 3x' 'a.trace --top -1' 'a.trace --top 99G' \
  'a.trace --json=yes' 'a.trace --html --json' 'a.trace --cache lots' 'a.trace --folded --json' \
  'a.trace --html - --json' 'a.trace --pprof - --json' 'a.trace --pprof - --folded' 'a.trace --html x --pprof x'; do
  read -ra words <<<"$wrong"
  expect_status 2 hmrt report "${words[@]}"
  expect_equal "output of report $wrong" '' "$(cat stdout)"
done
expect_status 2 hmrt plan a.trace a.trace
expect_status 0 hmrt plan a.trace --html -
expect_equal 'the first line of the page' '<!DOCTYPE html>' "$(head -1 stdout)"
expect_status 1 hmrt report absent.trace
expect_text stderr 'absent.trace.*No such file'
expect_status 1 bash -c 'hmrt report a.trace >/dev/full'
expect_text stderr 'cannot write'

# No input is ever overwritten, and a failure leaves an old output as it was.
cp a.trace copy.trace
ln -s a.trace link
printf '0x1000 W\n0x2000 R\n' >foreign.txt
expect_status 2 hmrt report a.trace --html link
expect_status 2 hmrt report --html a.trace copy.trace
expect_status 2 hmrt plan a.trace -o a.trace
expect_status 2 hmrt report foreign.txt --html foreign.txt
expect_status 2 bash -c 'hmrt report - --html foreign.txt <foreign.txt'
cmp a.trace copy.trace
echo old >kept.plan
expect_status 1 hmrt plan foreign.txt -o kept.plan
expect_equal 'the old plan, and no file beside it' old "$(cat kept.plan*)"

# An output that cannot be written is refused before the work, here before the trace is missed.
for page in absent/page.html .; do
  expect_status 1 hmrt report absent.trace --html $page
  expect_text stderr "cannot write $page"
done
mkfifo pipe
cat pipe >piped.html &
hmrt report a.trace --html pipe >/dev/null
wait $!
expect_text piped.html '</html>$'
