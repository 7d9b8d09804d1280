"""What worked with the first release still does: its exported functions, commands and options, and
the exit statuses and JSON keys of commands.txt.

first.json was written by that release: CANBOUND=PROGRAM test_promises.py --freeze LIBRARY.
tools/compare.py holds the values, too, against another build.
"""
import json
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import harness

HERE = Path(__file__).parent


def keys_of(value, place=""):
    """Such as ".buses[].load: number". A null stands for any type."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{place}.{name}")}
    if isinstance(value, list):
        return {place}.union(*(keys_of(item, place + "[]") for item in value))
    kind = {str: "text", bool: "flag", int: "number", float: "number"}.get(type(value))
    return {place, f"{place}: {kind}"} if kind else {place}


def run_commands():
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for line in (HERE / "commands.txt").read_text().splitlines()[1:]:
            words = [word.replace("EXAMPLES", str(harness.SOURCE / "examples"))
                     for word in shlex.split(line)]
            as_json = [] if words[0] == "report" else ["--format", "json"]
            done = subprocess.run([harness.PROGRAM, *words, *as_json], cwd=folder,
                                  capture_output=True, check=False)
            keys = keys_of(json.loads(done.stdout)) if as_json and done.stdout else set()
            results[line] = {"status": done.returncode, "keys": keys}
    return results


def options_of(command):
    text = subprocess.check_output([harness.PROGRAM, command, "--help"], text=True)
    return {word for line in re.findall(r"^  (?:-\w, )?--\S+", text, re.M)
            for word in re.findall(r"-[\w-]+", line)}


def exported(library):
    lines = subprocess.check_output(["nm", "--defined-only", "--dynamic", library], text=True)
    return {line.split()[-1] for line in lines.splitlines()}


def freeze(library):
    """Keys with a type stand for the same without."""
    results = run_commands()
    for result in results.values():
        typed = {key.split(":")[0] for key in result["keys"] if ":" in key}
        result["keys"] = " ".join(sorted(result["keys"] - typed)).replace(": ", ":")
    frozen = {"functions": " ".join(sorted(exported(library))),
              "options": {name: " ".join(sorted(options_of(name))) for name in harness.commands()},
              "results": results}
    (HERE / "first.json").write_text(json.dumps(frozen, indent=1) + "\n")


class Promises(harness.Case):
    def setUp(self):
        self.first = json.loads((HERE / "first.json").read_text())

    def test_functions(self):
        promised = set(self.first["functions"].split())
        self.assertEqual(promised - exported(harness.BUILD / "libcanbound.so"), set())

    def test_options(self):
        for command, options in self.first["options"].items():
            self.assertEqual(set(options.split()) - options_of(command), set(), command)

    def test_statuses_and_keys(self):
        for line, now in run_commands().items():
            with self.subTest(line):
                first = self.first["results"][line]
                promised = {key.replace(":", ": ") for key in first["keys"].split()}
                self.assertEqual((now["status"], promised - now["keys"]), (first["status"], set()))


if sys.argv[1:2] == ["--freeze"]:
    freeze(sys.argv[2])
else:
    harness.main()
