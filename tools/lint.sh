#!/bin/bash
# lint.sh BUILD: runs every checker, and fails if any does. BUILD holds compile_commands.json and
# the Python package.
set -uo pipefail
build=$(realpath "$1")
cd "$(dirname "$0")/.." || exit

# The baselines and their workloads stay as they are, since speed is stated against them.
sources() {
    find . \( -path './build*' -o -name .git -o -name node_modules \
        -o -name 'baseline_*' -o -name workloads.py \) -prune \
        -o -type f -name "$1" -printf '%P\n'
}

# One file to a process: after its first, clang-tidy 14 no longer knows va_start.
tidy() {
    xargs -P "${JOBS:-$(nproc)}" -n 1 clang-tidy -p "$build" --quiet 2>&1 |
        sed -E '/^[0-9]+ warnings? generated/d'
}

failed=""
sources '*.[ch]' | xargs clang-format --dry-run -Werror || failed+=" clang-format"
sources '*.py' | xargs sh tools/ruff.sh "$build" check --no-cache || failed+=" ruff"
# The package is checked as it was built, with its functions, and for the oldest Python.
export MYPYPATH=$build/python MYPY_CACHE_DIR=$build/mypy
mypy --python-version 3.9 --package canbound || failed+=" mypy"
sources '*.py' | grep -Ev '^(tests|python/canbound)/' | xargs mypy || failed+=" mypy"
sources '*.sh' | xargs shellcheck .ci/run || failed+=" shellcheck"
sources '*.c' | tidy || failed+=" clang-tidy"

if [ -n "$failed" ]; then
    echo "Failed:$failed" >&2
    exit 1
fi
