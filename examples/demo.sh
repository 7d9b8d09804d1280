#!/bin/bash
# demo.sh PROGRAM [FOLDER]: finds the late frames of a race car, explains one and mends them.
# What it writes goes into FOLDER, by default the program's own.
set -eu
program=$1
folder=${2:-$(dirname "$program")}
car=$(dirname "$0")/racecar.dbc

# step STATUS ARGUMENT...: shows a command, runs it, and requires that exit status.
step() {
    local status=0
    printf '\n$ canbound %s\n' "${*:2}"
    "$program" "${@:2}" || status=$?
    [ "$status" -eq "$1" ]
}

step 1 analyze "$car" --bitrate 500k
step 1 analyze "$car" --bitrate 500k --explain MotorSpeedLeft
step 0 optimize "$car" --bitrate 500k -o "$folder/racecar-mended.dbc"
step 1 report "$car" --bitrate 500k -o "$folder/racecar.html"
