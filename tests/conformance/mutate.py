"""mutate.py [COMPILER]: builds each fault of mutations.py into a copy of the controller, and
requires that its test fails. Only the changed file is compiled again, and only that test is run."""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, SOURCE
from mutations import MUTATIONS

COMPILE = [sys.argv[1] if len(sys.argv) > 1 else "cc", "-std=c11", "-fPIC", "-pipe", "-w",
           "-fvisibility=hidden", f"-I{SOURCE}/src", f"-I{SOURCE}/include"]
CONTROLLER = {path: path.read_text() for path in sorted(SOURCE.glob("src/controller/*.c"))}
AROUND_IT = [SOURCE / "src" / name for name in (
    "conformance/own_device.c", "controller/chips/peripheral.c", "protocol/shape.c",
    "protocol/length.c", "protocol/stuffing.c", "protocol/stuffing_tables.c")]
ENTRY_POINT = """#include "conformance/suite.h"
const cb_device *canbound_device(void) { return cb_conform_own_device(); }"""


def compile_text(text, target):
    subprocess.run([*COMPILE, "-c", "-x", "c", "-", "-o", target], input=text, text=True,
                   check=True)
    return target


def run_tests(folder, objects, tests):
    device = folder / "device.so"
    subprocess.run([*COMPILE, "-shared", "-Wl,-z,defs", *objects, "-o", device], check=True)
    command = [PROGRAM, "conform", "--device", device, "--format", "json", *tests]
    return json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE).stdout)["tests"]


def file_with(text):
    paths = [path for path, source in CONTROLLER.items() for _ in range(source.count(text))]
    if len(paths) != 1:
        sys.exit(f"Update mutations.py: src/controller has this {len(paths)} times:\n{text}")
    return paths[0]


def count_caught(folder):
    sources = {**CONTROLLER, **{path: path.read_text() for path in AROUND_IT}, None: ENTRY_POINT}
    objects = {path: compile_text(text, folder / f"{number}.o")
               for number, (path, text) in enumerate(sources.items())}
    control = run_tests(folder, objects.values(), ["--timing", "3", "7.3", "7.8", "8.6", "8.8"])
    if any(test["result"] != "pass" for test in control):
        sys.exit("The copy fails without a fault.")
    caught = 0
    for test, fault, old, new in MUTATIONS:
        path = file_with(old)
        changed = compile_text(CONTROLLER[path].replace(old, new), folder / "changed.o")
        result, = run_tests(folder, {**objects, path: changed}.values(), [test])
        # A crash would be no merit of the suite.
        failed_check = result["expected"] is not None
        print(f"{test:8} {fault}: {result['reason'] if failed_check else 'NOT CAUGHT'}")
        caught += failed_check
    return caught


with tempfile.TemporaryDirectory() as scratch:
    score = count_caught(Path(scratch))
print(f"{score} of {len(MUTATIONS)} faults were caught.")
sys.exit(score != len(MUTATIONS))
