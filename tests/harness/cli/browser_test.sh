# shellcheck shell=bash
# browser_test.sh LOCKLAB: opens a report in Chromium, where browser_probe.html inspects it.
here=$(readlink -f "$(dirname "$0")")
# shellcheck source=tests/support/script.sh
source "$here/../../support/script.sh"
browser=$(command -v "${LOCKLAB_BROWSER:-chromium}") || skip "chromium is not on PATH"

cat >hostile.toml <<'END'
title = "<img src=x onerror=alert(1)> & </h1>"
protocol = ["2pl", "ml-rc", "mvto"]
engine = "virtual"
transactions = 300
repetitions = 3
profile = true
workload.pages = 100
clients.mpl = [5, 20, 40]
clients.restart = ["same", "redraw"]
END
expect_status 0 "$1" run hostile.toml --out run
cp run/report.html "$here/browser_probe.html" .  # away from its figures, which it must not need

options=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
  --disable-component-update --disable-sync --user-data-dir="$PWD/profile"
  --allow-file-access-from-files)
((EUID != 0)) || options+=(--no-sandbox)
page=$("$browser" "${options[@]}" --dump-dom "file://$PWD/browser_probe.html" 2>browser.log) ||
  fail "the browser failed: $(cat browser.log)"
expect_in "${page%%</pre>*}<" '>no faults<'
