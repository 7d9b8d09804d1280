#!/bin/bash
# cross_libraries.sh windows|web FOLDER: builds the libraries that canbound needs for that
# platform, from the distribution's source packages, as static libraries in FOLDER/lib and
# FOLDER/include. It needs no root rights, and does nothing if FOLDER is up to date.
set -euo pipefail

platform=$1
mkdir -p "$2"
prefix=$(realpath "$2")
sources=$(dirname "$prefix")/sources
[ "$prefix/complete" -nt "$0" ] && exit 0

case $platform in
windows) cc=x86_64-w64-mingw32-gcc ar=x86_64-w64-mingw32-ar entropy="" ;;
web) cc=emcc ar=emar entropy=-DXML_DEV_URANDOM ;;
esac

# fetch_source PACKAGE APT-OPTION...: unpacks the newest version that the mirror holds. Some mirrors
# list security updates without holding their sources.
fetch_source() {
    local package=$1 version newest=""
    shift
    for version in $(apt-cache "$@" showsrc "$package" | sed -n 's/^Version: //p' | sort -Vru); do
        if (cd "$sources" && apt-get "$@" source "$package=$version" >>apt/log 2>&1); then
            [ -z "$newest" ] || echo "Warning: the source of $package $newest could not be" \
                "fetched, so this build uses the older $version." >&2
            return
        fi
        newest=${newest:-$version}
    done
    cat "$sources/apt/log" >&2
    echo "The source of $package could not be fetched with apt-get." >&2
    exit 1
}

# Few machines have deb-src lines. So apt gets a copy of the machine's lists of sources, changed to
# deb-src, and a state of its own.
fetch_sources() {
    local apt=$sources/apt file package
    rm -rf "$sources"
    mkdir -p "$apt/sources" "$apt/lists/partial" "$apt/cache"
    for file in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
        [ -f "$file" ] || continue
        sed -E '/^deb-src/d; s/^deb[[:space:]]/deb-src /; s/^Types:.*/Types: deb-src/' "$file" \
            >"$apt/sources/$(basename "$file")"
    done
    local options=(-qq -o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$apt/sources"
        -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache"
        -o "APT::Sandbox::User=$(id -un)")
    # One unreachable source fails the update, though the others may hold all that is needed.
    apt-get "${options[@]}" update 2>"$apt/log" || true
    for package in libyaml-dev libexpat1-dev zlib1g-dev libminizip-dev libdeflate-dev; do
        fetch_source "$package" "${options[@]}"
    done
    rm -rf "$apt"
    touch "$sources/complete"
}

# library NAME MODULE ARGUMENT...: compiles libNAME.a, which pkg-config knows as MODULE.
library() {
    local name=$1 module=$2 objects=$prefix/objects
    shift 2
    mkdir "$objects"
    (cd "$objects" && $cc -O2 -w -I"$prefix/include" -c "$@" &&
        $ar rcs "$prefix/lib/lib$name.a" ./*.o)
    rm -r "$objects"
    printf '%s\n' "Name: $module" "Description: $module" "Version: 0" \
        "Libs: -L\${pcfiledir}/.. -l$name" \
        "Cflags: -I\${pcfiledir}/../../include -DYAML_DECLARE_STATIC -DXML_STATIC" \
        >"$prefix/lib/pkgconfig/$module.pc"
}

[ -e "$sources/complete" ] || fetch_sources
rm -rf "${prefix:?}"/{complete,lib,include,objects}
mkdir -p "$prefix/lib/pkgconfig" "$prefix/include"
echo "Building the libraries for $platform in $prefix" >&2

yaml=$(echo "$sources"/libyaml-*/)
cp "$yaml/include/yaml.h" "$prefix/include"
library yaml yaml-0.1 -DYAML_DECLARE_STATIC -DYAML_VERSION_STRING='""' \
    -DYAML_VERSION_{MAJOR,MINOR,PATCH}=0 "$yaml"/src/*.c

zlib=$(echo "$sources"/zlib-*/)
cp "$zlib/zlib.h" "$zlib/zconf.h" "$prefix/include"
library z zlib -DHAVE_UNISTD_H "$zlib"/*.c

# It is a source package of its own up to Debian 12, and a part of zlib's since.
minizip=$(dirname "$(find "$sources" -name unzip.c -not -path '*/.pc/*' | sort | head -n 1)")
cp "$minizip/unzip.h" "$minizip/ioapi.h" "$prefix/include"
library minizip minizip -DNOUNCRYPT "$minizip"/{unzip,ioapi}.c

deflate=$(echo "$sources"/libdeflate-*/)
cp "$deflate/libdeflate.h" "$prefix/include"
library deflate libdeflate -I"$deflate" "$deflate"/lib/*.c \
    "$deflate"/lib/x86/cpu_features.c

# These definitions stand in for the header that expat's own build would write.
expat=$(echo "$sources"/expat-*/expat/lib)
cp "$expat/expat.h" "$expat/expat_external.h" "$prefix/include"
touch "$prefix/include/expat_config.h"
library expat expat -DXML_{STATIC,DTD,GE,NS}=1 -DXML_CONTEXT_BYTES=1024 -DBYTEORDER=1234 \
    ${entropy:+"$entropy"} "$expat"/xml{parse,role,tok}.c

touch "$prefix/complete"
