# shellcheck shell=bash
# manual_test.sh SOURCE LOCKLAB: the manual's links lead somewhere, its settings and anomalies are
# the program's, and its `locklab run` commands are accepted.
# shellcheck source=tests/support/script.sh
source "$(dirname "$0")/../support/script.sh"
source=$1 program=$2

"$program" manual settings | diff "$source/docs/settings.md" - ||
  fail "write docs/settings.md again, with: locklab manual settings"
[[ $(<"$source/docs/isolation.md") == *"$("$program" manual anomalies)"* ]] ||
  fail "replace the table in docs/isolation.md, with that of: locklab manual anomalies"

for page in "$source"/README.md "$source"/docs/*.md; do
  while IFS='#' read -r target anchor; do
    file=${page%/*}/${target:-${page##*/}}
    [[ -e $file ]] || fail "$page links to $target"
    [[ -z $anchor ]] || sed -n 's/^#\+ //p' "$file" | tr -d '`,.:' | tr 'A-Z ' 'a-z-' | grep -xF "$anchor" >/dev/null ||
      fail "$page links to $target#$anchor"
  done < <(grep -o '\]([^)]*)' "$page" | cut -c3- | tr -d ')')
done

# Those that name a file of the reader's own are left out.
checked=0
while read -ra words; do
  expect_status 0 "$program" "${words[@]:1}" --dry-run --json
  ((++checked))
done < <(sed -n 's/ *[#|].*//; /^\(locklab\|scripts\/run\) run /p' "$source"/README.md "$source"/docs/*.md |
  grep -v -e '\.toml' -e 'file=' -e '[\\"]' -e "'")
((checked > 10)) || fail "only $checked commands were found"
