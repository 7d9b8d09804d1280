#!/bin/bash
# demo.sh PROGRAM: finds the late frames of a race car and explains one.
set -eu
program=$1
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
