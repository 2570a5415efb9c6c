# Opens a report in headless Chromium. Load it after support/cli.
# shellcheck shell=bash

# browse PAGE.html [SCRIPT.js]: runs the script, which may use `await`, once the page has loaded. What it passes
# to say() comes out a line at a time. Any error in the page or the script fails the test.
browse() {
    local browser flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
        --disable-component-update --disable-sync "--window-size=1280,1000" --enable-logging=stderr)
    browser=${CBMBRIDGE_BROWSER:-$(command -v chromium || command -v chromium-browser || true)}
    [[ $browser ]] || skip "chromium is not installed"
    ((EUID)) || flags+=(--no-sandbox)
    {
        cat "$1"
        echo '<script>const say = text => console.log("SAY " + text + " END"); (async () => {'
        [[ -z ${2:-} ]] || cat "$2"
        echo '; say("finished") })()</script>'
    } >browsed.html
    timeout 120 "$browser" "${flags[@]}" --user-data-dir="$(mktemp -d -p "$PWD")" --virtual-time-budget=5000 \
        --dump-dom "file://$PWD/browsed.html" >dom.html 2>browser.log 3>&-
    ! grep 'CONSOLE' browser.log | grep -v '"SAY ' >&2 || fail "the page reported errors" || return
    grep -q 'SAY finished END' browser.log || fail "the script did not finish: $(tail -n 5 browser.log)" || return
    sed -n 's/.*"SAY \(.*\) END".*/\1/p' browser.log
}
