"""The wheel, in a fresh environment outside the checkout. CANBOUND_WHEEL_PYTHON names another
Python to try it with."""
import base64
import csv
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import harness
from package import EXAMPLES, FOLDER, RACECAR

sys.path.append(str(harness.SOURCE / "tests/failures"))
import jobs  # noqa: E402

PYTHON = os.environ.get("CANBOUND_WHEEL_PYTHON", sys.executable)
COMMAND_LINE_WORDS = re.compile(r"(?<![\w-])--(?:bitrate|output|explain|network|controller)\b"
                                rf"|canbound (?:{'|'.join(harness.commands())}) [^ ]*[-./]")


def command_lines():
    """Every command has a line among the jobs. Those that print a file have no JSON."""
    promised = (harness.SOURCE / "tests/release/commands.txt").read_text().splitlines()[1:]
    lines = [[word.replace("EXAMPLES", str(EXAMPLES)) for word in shlex.split(line)]
             for line in [*jobs.JOBS, *promised]]
    return [words for words in lines if not {"--help", "--format", "-"} & set(words)]


class Wheel(harness.Case):
    def tool(self, *command, folder=".", stdin="", **environment):
        inherited = {name: value for name, value in os.environ.items()
                     if not name.startswith(("PYTHONPATH", "PIP_", "MAKE"))}
        done = subprocess.run(list(map(str, command)), cwd=self.folder / folder, input=stdin,
                              env=inherited | environment, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"{command}\n{done.stdout}{done.stderr}")
        return done.stdout

    def pack(self):
        self.tool(sys.executable, harness.SOURCE / "python/tools/wheel_files.py", "pack", FOLDER,
                  "dist")
        wheel, = (self.folder / "dist").iterdir()
        return wheel

    def install(self, source, **environment):
        """Returns the folder with the environment's programs."""
        programs = self.folder / "fresh/bin"
        # To give the environment a pip takes seconds, so this Python's own is used where it can be.
        has_pip = PYTHON != sys.executable
        self.tool(PYTHON, "-m", "venv", *([] if has_pip else ["--without-pip"]), "fresh")
        pip = [programs / "pip"] if has_pip else [PYTHON, "-m", "pip", "--python", "fresh"]
        self.tool(*pip, "--isolated", "install", "--no-index", "--no-cache-dir", source,
                  **environment)
        return programs

    def workplace(self, name):
        (self.folder / name).mkdir()
        for file, content in jobs.FILES.items():
            self.write(f"{name}/{file}", content)
        (self.folder / name / "seed").symlink_to(harness.SOURCE / "tests/fuzz/inputs")
        return self.folder / name

    def test_it_gives_the_programs_json_for_every_command(self):
        programs, lines = self.install(self.pack()), command_lines()
        self.assertEqual({words[0] for words in lines}, set(harness.commands()))
        ours, theirs = self.workplace("package"), self.workplace("program")
        called = json.loads(self.tool(programs / "python", Path(__file__).with_name("as_calls.py"),
                                      folder=ours, stdin=json.dumps(lines)))
        self.assertTrue(Path(called["file"]).is_relative_to(programs.parent))
        for words, result in zip(lines, called["results"], strict=True):
            with self.subTest(shlex.join(words)):
                done = subprocess.run([programs / "canbound", *words, "--format", "json"],
                                      cwd=theirs, capture_output=True)
                self.assertEqual(result["status"], done.returncode, result["text"][:1000])
                self.assertNotRegex(result["text"], COMMAND_LINE_WORDS)
                if done.returncode != 2:
                    printed = done.stdout or (theirs / words[words.index("-o") + 1]).read_bytes()
                    self.assertEqual(result["data"], json.loads(printed))
        self.assertEqual(sorted(os.listdir(ours)), sorted(os.listdir(theirs)))
        for name in "better.dbc", "car.log", "car.vcd", "witness.yaml", "rover.asc":
            self.assertEqual((ours / name).read_bytes(), (theirs / name).read_bytes(), name)

    def test_it_needs_glibc_alone_and_says_so(self):
        wheel = self.pack()
        tag = re.fullmatch(r"canbound-[\d.]+-py3-none-manylinux_2_(\d+)_\w+\.whl", wheel.name)
        self.assertTrue(tag, wheel.name)
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(self.folder / "files")
        library, = self.folder.glob("files/canbound/*.so")
        program, = self.folder.glob("files/*.data/scripts/canbound")
        for binary in library, program:
            headers = self.tool("readelf", "--dynamic", "--version-info", binary)
            needed = set(re.findall(r"Shared library: \[(lib\w+)", headers))
            self.assertEqual(needed, {"libc", "libm"})
            self.assertLessEqual(max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers))), int(tag[1]))
        exported = self.tool("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
        self.assertEqual([name for name in exported if not name.startswith("cb_")], [])

        record, = self.folder.glob("files/*.dist-info/RECORD")
        listed = {self.folder / "files" / name: digest
                  for name, digest, _ in csv.reader(record.read_text().splitlines())}
        self.assertEqual(set(listed), set(filter(Path.is_file, self.folder.glob("files/**/*"))))
        digest = base64.urlsafe_b64encode(hashlib.sha256(library.read_bytes()).digest())
        self.assertEqual(listed[library] + "=", "sha256=" + digest.decode())

    def test_mypy_reads_the_signatures(self):
        programs = self.install(self.pack())
        self.write("script.py", """\
import datetime, pathlib
import canbound
result = canbound.analyze(pathlib.Path("a"), bitrate=500_000, assume_gap=datetime.timedelta(1))
passed: bool = canbound.optimize({"buses": {}}, pin=["A", 0x100], robust=True).passed
canbound.analyze("a", bitrat="500k")
canbound.analyze("a", stuffing="best")
canbound.simulate("a", duration=10)
text: str = result.status
""")
        done = subprocess.run([sys.executable, "-m", "mypy", "--strict", "--python-executable",
                               programs / "python", "script.py"], cwd=self.folder, text=True,
                              capture_output=True, env={"PATH": os.environ["PATH"]})
        self.assertEqual(re.findall(r"^(\S+): error", done.stdout, re.M),
                         [f"script.py:{line}" for line in (5, 6, 7, 8)], done.stdout + done.stderr)

    def test_pip_builds_it_from_a_git_url(self):
        """That is the last commit. Nothing is optimised, which takes a third of the time."""
        if not (harness.SOURCE / ".git").exists():
            self.skipTest("this is no git checkout")
        programs = self.install(f"git+{harness.SOURCE.as_uri()}", CMAKE_BUILD_TYPE="None", JOBS="1")
        script = f"import canbound; print(canbound.show({str(RACECAR)!r}))"
        self.assertEqual(self.tool(programs / "python", "-c", script).splitlines()[0],
                         self.tool(programs / "canbound", "show", RACECAR).splitlines()[0])


harness.main()
