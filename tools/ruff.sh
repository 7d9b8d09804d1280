#!/bin/sh
# ruff.sh BUILD ARGUMENT...: runs ruff. Debian 12 has no package of it, so if the machine has none,
# it is first installed from conda-forge into BUILD/ruff.
set -eu
folder=$1/ruff
shift
PATH=$PATH:$folder/bin

if ! command -v ruff >/dev/null; then
    conda=$(command -v micromamba || command -v mamba || command -v conda) || conda=""
    if [ -z "$conda" ] || [ "${CANBOUND_INSTALL:-yes}" = no ]; then
        echo "ruff is missing. Put it on the PATH, or install micromamba, which can fetch it." >&2
        exit 1
    fi
    echo "Installing ruff from conda-forge into $folder" >&2
    rm -rf "$folder"
    # It is one program, and needs none of the Python that its package asks for.
    "$conda" create --quiet --yes --no-deps --prefix "$folder" --override-channels \
        --channel conda-forge ruff >&2
fi
exec ruff "$@"
