"""mutate.py [COMPILER [SEEDS]]: builds each fault of mutations.py into a copy of the controller,
and requires that its test fails: at each seed, with a quick host and with a slow one."""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import PROGRAM, SOURCE
from mutations import ALLOWED, MUTATIONS

COMPILE = [sys.argv[1] if len(sys.argv) > 1 else "cc", "-std=c11", "-fPIC", "-pipe", "-w",
           "-fvisibility=hidden", f"-I{SOURCE}/src", f"-I{SOURCE}/include",
           f"-I{SOURCE}/tests/conformance"]
SEEDS = range(1, 1 + int(sys.argv[2] if len(sys.argv) > 2 else 3))
CONTROLLER = {path: path.read_text() for path in sorted(SOURCE.glob("src/controller/*.c"))}
AROUND_IT = [SOURCE / "src" / name for name in (
    "conformance/own_device.c", "controller/chips/peripheral.c", "protocol/shape.c",
    "protocol/length.c", "protocol/stuffing.c", "protocol/stuffing_tables.c",
    "../tests/conformance/slow_host.c")]
ENTRY_POINT = """#include "conformance/suite.h"
#include "slow_host.h"
#include <stdlib.h>
const cb_device *canbound_device(void) {
    static cb_device slow;
    slow = slow_host_device(15, 1);
    return *getenv("HOST") == 's' ? &slow : cb_conform_own_device();
}"""


def compile_text(text, target):
    subprocess.run([*COMPILE, "-c", "-x", "c", "-", "-o", target], input=text, text=True,
                   check=True)
    return target


def run_tests(folder, objects, tests, seeds):
    device = folder / "device.so"
    subprocess.run([*COMPILE, "-shared", "-Wl,-z,defs", *objects, "-o", device], check=True)
    command = [PROGRAM, "conform", "--device", device, "--format", "json", *tests]
    outputs = [subprocess.run([*command, "--seed", str(seed)], cwd=folder, stdout=subprocess.PIPE,
                              env={**os.environ, "HOST": host}).stdout
               for seed in seeds for host in ("quick", "slow")]
    return [test for output in outputs for test in json.loads(output)["tests"]]


def file_with(text):
    paths = [path for path, source in CONTROLLER.items() for _ in range(source.count(text))]
    if len(paths) != 1:
        sys.exit(f"Update mutations.py: src/controller has this {len(paths)} times:\n{text}")
    return paths[0]


def count_caught(folder):
    sources = {**CONTROLLER, **{path: path.read_text() for path in AROUND_IT}, None: ENTRY_POINT}
    objects = {path: compile_text(text, folder / f"{number}.o")
               for number, (path, text) in enumerate(sources.items())}

    def run_changed(old, new, tests, seeds):
        path = file_with(old)
        changed = compile_text(CONTROLLER[path].replace(old, new), folder / "changed.o")
        return run_tests(folder, {**objects, path: changed}.values(), tests, seeds)

    for tests, change, old, new in ALLOWED:
        for result in run_changed(old, new, ["--timing", "2", "--kind", "fd", *tests], [1]):
            if result["result"] != "pass":
                sys.exit(f"{result['id']} fails if {change}: {result['reason']}")
    caught = 0
    for test, fault, old, new in MUTATIONS:
        results = run_changed(old, new, [test], SEEDS)
        # A crash would be no merit of the suite.
        failed_checks = [result["expected"] is not None for result in results]
        print(f"{test:8} {fault}:",
              results[0]["reason"] if all(failed_checks) else f"NOT CAUGHT {failed_checks}")
        caught += all(failed_checks)
    return caught


with tempfile.TemporaryDirectory() as scratch:
    score = count_caught(Path(scratch))
print(f"{score} of {len(MUTATIONS)} faults were caught.")
sys.exit(score != len(MUTATIONS))
