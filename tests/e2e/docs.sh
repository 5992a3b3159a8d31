#!/bin/bash
# Every link of the manual leads somewhere, in the checkout and as installed, and so does every path that it names.
# shellcheck source=../lib/common.sh
source "$(dirname "$0")/../lib/common.sh"

# anchors PAGE: those of its headings, as Markdown renderers make them.
anchors() { sed -nE '/^\x60{3}/,/^\x60{3}/d; s/^#+ //p' "$1" | tr '[:upper:] ' '[:lower:]-' | tr -cd '[:alnum:]_\n-'; }

# broken_links FOLDER
broken_links() {
  local page link file
  for page in "$1/README.md" "$1"/docs/*.md; do
    while read -r link; do
      file=${page%/*}/${link%%#*}
      [[ $link != \#* ]] || file=$page
      [[ -e $file && ($link != *\#* || $'\n'$(anchors "$file")$'\n' == *$'\n'"${link#*\#}"$'\n'*) ]] || echo "$page: $link"
    done < <(grep -oP '\]\(\K(?!https?:)[^)]+' "$page")
  done
}

mkdir -p made/docs
echo '[a](docs/a.md#its-name) [b](docs/a.md#its) [c](docs/c.md)' >made/README.md
echo "# Its \`name\`" >made/docs/a.md
expect_equal "the made-up manual" $'made/README.md: docs/a.md#its\nmade/README.md: docs/c.md' "$(broken_links made)"

expect_equal "broken links" "" "$(broken_links "$SOURCE_DIR")"
cmake --install "$BUILD_DIR" --prefix "$SCRATCH/prefix" >/dev/null
expect_equal "broken links once installed" "" "$(broken_links prefix/share/doc/hmrt)"
while read -r path; do
  [[ -e prefix/${path#/usr/} ]] || fail "the manual names $path, which is not installed"
done < <(grep -ohP '/usr/share/doc/hmrt/[\w./-]*\w' "$SOURCE_DIR"/docs/*.md)

cd "$SOURCE_DIR"
for page in docs/*.md; do expect_text README.md "\($page\)"; done
while read -r path; do
  [[ -e $path ]] || fail "the manual names $path, which does not exist"
done < <(grep -ohP '(?<![\w/.-])(analyzer|cli|cmake|core|ebpf|profiler|runtime|samples|tests)/[\w./-]*\w' README.md docs/*.md | sort -u)
