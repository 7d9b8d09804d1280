#!/bin/bash
# wine.sh NATIVE BUILD [TEST...]: tests BUILD/canbound.exe under Wine, and compares it with the
# program NATIVE. A TEST is a Python file; without any, it runs those here, those in tests/cli,
# and that of `serve`.
set -u
# At a random address, Wine's heap now and then lies where Windows needs a page of its own.
if [ -z "${FIXED_ADDRESSES:-}" ] && setarch --addr-no-randomize true; then
    FIXED_ADDRESSES=1 exec setarch --addr-no-randomize bash "$0" "$@"
fi
tests=$(realpath "$(dirname "$0")/..")
CANBOUND_NATIVE=$(realpath "$1")
CANBOUND_BUILD=$(realpath "$2")
shift 2
[ $# -gt 0 ] || set -- "$tests"/windows/*.py "$tests"/cli/test_*.py \
    "$tests"/operations/test_serve.py

export CANBOUND_NATIVE CANBOUND_BUILD CANBOUND=$CANBOUND_BUILD/canbound-under-wine CANBOUND_WINE=1
export PYTHONPATH=$tests/support PYTHONDONTWRITEBYTECODE=1 LC_ALL=C.UTF-8
export WINEPREFIX=$CANBOUND_BUILD/wine WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe="
printf '#!/bin/sh\nexec wine "%s/canbound.exe" "$@"\n' "$CANBOUND_BUILD" >"$CANBOUND"
chmod +x "$CANBOUND"

# Wine's own processes stay up meanwhile, or each run would start them and wait for their end.
mkdir -p "$WINEPREFIX"
wineserver --persistent
trap 'wineserver --kill' EXIT
wineboot </dev/null >/dev/null 2>&1

# Exit status 77 reports a skip.
run_test() {
    local output start=$SECONDS
    output=$("${PYTHON:-/usr/bin/python3}" "$1" 2>&1)
    case $? in
    0 | 77) echo "Passed in $((SECONDS - start)) s: $1: $(tail -n 1 <<<"$output")" ;;
    *) printf 'FAILED: %s\n%s\n' "$1" "$output" && return 1 ;;
    esac
}
export -f run_test
# shellcheck disable=SC2016
printf '%s\0' "$@" | xargs -0 -n 1 -P "${JOBS:-1}" bash -c 'run_test "$0"'
