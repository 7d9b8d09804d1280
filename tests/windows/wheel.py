"""The Windows wheel, installed by a Windows Python from conda-forge. wine.sh runs it."""
import json
import os
import shlex
import shutil
import subprocess
import unittest

from harness import BUILD, SOURCE, Case, main

NATIVE = os.environ["CANBOUND_NATIVE"]
PYTHON = BUILD / "conda/python.exe"
LONG_RUN = """
import _thread, sys, threading, canbound
threading.Timer(0.3, _thread.interrupt_main).start()
try:
    canbound.simulate(sys.argv[1], bitrate="500k", duration="1000h", runs=1000, jobs=1)
except KeyboardInterrupt:
    print([thread.name for thread in threading.enumerate() if thread.daemon])
"""


def rounded(text):
    """exp() and log() differ in their last digits."""
    return json.loads(text, parse_float=lambda number: f"{float(number):.9g}")


@unittest.skipUnless(PYTHON.exists() or shutil.which("micromamba"), "needs micromamba")
class Wheel(Case):
    def wine(self, *command, stdin=""):
        environment = {**os.environ, "PYTHONPATH": "",
                       "WINEPATH": str(PYTHON.parent / "Library/bin")}
        done = subprocess.run(["wine", *command], input=stdin, cwd=self.folder, env=environment,
                              capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def test_it_gives_the_native_results(self):
        if not PYTHON.exists():
            subprocess.run(["micromamba", "create", "--quiet", "--yes", "--platform", "win-64",
                            "--prefix", PYTHON.parent, "--override-channels", "--channel",
                            "conda-forge", "python=3.9"], check=True)
            # That makes a folder lib beside Lib, and Wine would take it for Python's library.
            shutil.rmtree(PYTHON.parent / "lib", ignore_errors=True)
        wheel, = BUILD.glob("dist/*.whl")
        pip, = PYTHON.parent.glob("Lib/ensurepip/_bundled/pip-*.whl")
        self.wine(PYTHON, pip / "pip", "install", "--no-index", "--force-reinstall", wheel)
        self.assertRegex(self.wine(PYTHON.parent / "Scripts/canbound.exe", "--version"), r"\d\.\d")

        shutil.copytree(SOURCE / "examples", self.folder / "Привод ü")
        promised = (SOURCE / "tests/release/commands.txt").read_text().splitlines()[1:]
        lines = [[word.replace("EXAMPLES", "Привод ü") for word in shlex.split(line)]
                 for line in promised if not line.startswith(("papers", "reliability"))]
        called = rounded(self.wine(PYTHON, SOURCE / "tests/python/as_calls.py",
                                   stdin=json.dumps(lines)))
        for words, result in zip(lines, called["results"], strict=True):
            done = subprocess.run([NATIVE, *words, "--format", "json"], cwd=self.folder,
                                  capture_output=True)
            self.assertEqual((result["status"], result["data"]),
                             (done.returncode, rounded(done.stdout or "null")), words)
        self.assertEqual(self.wine(PYTHON, "-c", LONG_RUN, "Привод ü/racecar.dbc"), "[]\n")


main()
