#!/bin/sh
# need.sh JOB...: installs those packages of packages.txt that the jobs need and this machine lacks.
# Without apt, or with CANBOUND_INSTALL=no, it only names them.
set -eu

wanted=$(awk -v jobs=" $* " 'NF && index(jobs, " " $1 " ") {
    for (i = 2; i <= NF; i++) if (!seen[$i]++) printf "%s ", $i
}' "$(dirname "$0")/../packages.txt")

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This needs what Debian calls: $wanted" >&2
    exit 0
fi

# A name counts as present if an installed package has it or provides it.
present=$(dpkg-query --show --showformat '${db:Status-Status} ${Package} ${Provides} \n' |
    sed -n 's/^installed//p' | tr ',\n' '  ')
set --
for package in $wanted; do
    case $present in
    *" $package "*) ;;
    *) set -- "$@" "$package" ;;
    esac
done
[ $# -gt 0 ] || exit 0

if [ "${CANBOUND_INSTALL:-yes}" = no ]; then
    echo "Not installing these missing packages: $*" >&2
    exit 0
fi

apt_get() {
    set -- env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
    [ "$(id -u)" -eq 0 ] || set -- sudo "$@"
    "$@" >/dev/null
}

echo "Installing missing packages with apt-get: $*" >&2
# One unreachable source fails the update, though the others may hold all that is needed.
apt_get update || true
if ! apt_get install --yes --no-install-recommends "$@"; then
    echo "That failed. As root, run: apt-get install $*" >&2
    echo "To build with what is there, set CANBOUND_INSTALL=no." >&2
    exit 1
fi
