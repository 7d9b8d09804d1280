"""What is particular to Windows, and that the results are the native ones. wine.sh runs it."""
import gzip
import json
import math
import os
import pty
import select
import shlex
import shutil
import signal
import subprocess
import time
from unittest import mock

from harness import BUILD, PROGRAM, SOURCE, Case, main

NATIVE = os.environ["CANBOUND_NATIVE"]
EXAMPLES = SOURCE / "examples"
NAME = "Привод 電池 ü"
NETWORK = "buses: {can0: {bitrate: 500k, messages: {%s: {id: 0x123, bytes: 1, period: 10ms}}}}"


def command_lines():
    for line in (SOURCE / "tests/release/commands.txt").read_text().splitlines()[1:]:
        yield [word.replace("EXAMPLES", str(EXAMPLES)) for word in shlex.split(line)]
    for path in sorted(EXAMPLES.rglob("*")):
        rate = [] if path.suffix == ".yaml" else ["--bitrate", "500k"]
        if path.suffix in (".yaml", ".dbc", ".csv"):
            yield ["analyze", str(path), *rate]
            yield ["simulate", str(path), *rate, "--duration", "200ms", "--runs", "3"]
        elif path.suffix == ".log":
            yield ["trace", str(path), *rate]


def snapped(value, model):
    """With each number that is within a billionth of the model's replaced by that."""
    if isinstance(value, dict):
        return {key: snapped(item, model[key]) for key, item in value.items()}
    if isinstance(value, list):
        return [snapped(*pair) for pair in zip(value, model, strict=True)]
    return model if isinstance(value, float) and math.isclose(value, model) else value


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


class SameResults(Case):
    maxDiff = 2000

    def both(self, *arguments):
        """Runs each program in a folder of its own, and requires the same status and JSON."""
        as_json = [] if arguments[0] == "report" else ["--format", "json"]
        results = []
        for program, name in (NATIVE, "native"), (PROGRAM, "windows"):
            (self.folder / name).mkdir(exist_ok=True)
            done = subprocess.run([program, *arguments, *as_json], cwd=self.folder / name,
                                  capture_output=True, stdin=subprocess.DEVNULL, check=False)
            results.append((done.returncode, json.loads(as_json and done.stdout or "null")))
        if arguments[0] == "reliability":
            # exp() and log() differ in their last bit from one C library to another.
            results[1] = (results[1][0], snapped(results[1][1], results[0][1]))
        self.assertEqual(*results)
        return results[0][1]

    def test_every_command_and_example(self):
        for arguments in command_lines():
            with self.subTest(shlex.join(arguments)):
                self.both(*arguments)
        written = sorted(path.name for path in (self.folder / "native").iterdir())
        self.assertEqual(sorted(path.name for path in (self.folder / "windows").iterdir()), written)
        for name in written:
            native, windows = ((self.folder / side / name).read_bytes()
                               for side in ("native", "windows"))
            # The report's hints are quoted for each platform's shell.
            self.assertTrue(native == windows or name.endswith(".html"), name)

    def test_encodings(self):
        for encoding, name in (("utf-16", NAME), ("utf-16-be", NAME), ("cp1252", "Tür"),
                               ("cp1251", "Приводной"), ("cp932", "でんちのおんど"),
                               ("gbk", "电池温度")):
            path = self.write("n.yaml", (NETWORK % name).encode(encoding))
            self.assertEqual(self.both("show", path)["buses"][0]["messages"][0]["name"], name)

    def test_wildcards(self):
        for pattern in "Motor*", "*Speed*t", "[A-C]?[!a]*", "*[]t]", "\\M*L*t", "motor*", "[*":
            path = self.write("n.yaml", json.dumps({"buses": {"b": {
                "bitrate": "500k", "import": str(EXAMPLES / "racecar.dbc"), "ignore": [pattern]}}}))
            with self.subTest(pattern):
                count = len(self.both("show", path)["buses"][0]["messages"])
                self.assertEqual(count == 38, pattern in ("motor*", "[*"))


class Files(Case):
    def batch(self, line):
        """Runs it in cmd.exe, whose pipes and redirections are Windows' own."""
        script = self.write("run.bat", f"@set PATH={windows_path(BUILD)}\r\n@{line}\r\n")
        done = subprocess.run(["wine", "cmd", "/c", script.name], cwd=self.folder,
                              capture_output=True, check=False)
        script.unlink()
        return done

    def test_paths_with_spaces_backslashes_any_alphabet_and_any_length(self):
        folder = self.folder.joinpath(NAME, *["a long name" * 9] * 3)
        folder.mkdir(parents=True)
        shutil.copy(EXAMPLES / "racecar.dbc", folder / f"{NAME}.dbc")
        (folder / "n.yaml").write_text(f"buses: {{b: {{bitrate: 1M, import: {NAME}.dbc}}}}")
        self.canbound("show", windows_path(folder / "n.yaml"), "--format", "json", "-o",
                      windows_path(folder / f"{NAME}.json"))
        shown = json.loads((folder / f"{NAME}.json").read_text())
        self.assertEqual(len(shown["buses"][0]["messages"]), 38)
        (folder / f"{NAME}.csv").write_text("name,id,bytes\nA,0x123,1\n")
        shown = self.json("show", windows_path(folder / f"{NAME}.csv"))
        self.assertEqual(shown["buses"][0]["name"], NAME)
        self.refused("show", f"{NAME}.dbc", saying=f"{NAME}.dbc: No such file")

    def test_a_file_is_replaced_whole_or_not_at_all(self):
        path = self.write("car.dbc", (EXAMPLES / "racecar.dbc").read_bytes())
        self.canbound("analyze", "car.dbc", "--bitrate", "500k", status=1)
        self.canbound("optimize", "car.dbc", "--bitrate", "500k", "-o", "car.dbc")
        self.canbound("analyze", "car.dbc", "--bitrate", "500k")
        mended = path.read_bytes()
        self.refused("show", "car.dbc", "-o", ".\\CAR.DBC", saying="is an input")
        self.refused("show", "absent.dbc", "-o", "car.dbc", saying="absent.dbc")
        self.assertIn(b"is an input", self.batch("canbound show - -o car.dbc < car.dbc").stderr)
        self.canbound("show", "car.dbc", "-o", "NUL")
        self.assertEqual((os.listdir(self.folder), path.read_bytes()), (["car.dbc"], mended))

    def test_pipes_are_binary(self):
        # Stored, so that the bytes that a text stream would change or stop at are in the pipe.
        lines = "".join(f"({i}.000000) can0 123#11\r\n" for i in range(1, 20001)).encode()
        packed = gzip.compress(lines, 0, mtime=0x1A0A0D1A)
        subprocess.run([PROGRAM, "convert", "-", "out.log"], input=packed, cwd=self.folder,
                       capture_output=True, check=True)
        self.assertEqual((self.folder / "out.log").read_bytes().count(b"123#11\n"), 20000)
        self.batch("canbound convert out.log - | canbound convert - again.log")
        self.assertEqual(*((self.folder / name).read_bytes() for name in ("out.log", "again.log")))
        self.assertRegex(self.batch("canbound --version").stdout, rb"\Acanbound [0-9.]+\n\Z")

    def test_a_hint_is_quoted_for_cmd(self):
        self.write("my car.dbc", (EXAMPLES / "racecar.dbc").read_bytes())
        text = self.canbound("analyze", ".\\my car.dbc", "--bitrate", "500k", status=1).stdout
        self.assertIn('canbound optimize ".\\my car.dbc"', text)


class Console(Case):
    def test_utf8_and_colour(self):
        self.write("n.yaml", NETWORK % "Привод")
        terminal, child_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        self.addCleanup(os.close, child_end)
        shown = b""
        with subprocess.Popen([PROGRAM, "analyze", "n.yaml"], cwd=self.folder, stdin=child_end,
                              stdout=child_end, stderr=child_end,
                              env={**os.environ, "TERM": "xterm", "NO_COLOR": ""}) as process:
            while select.select([terminal], [], [], 0.5)[0] or process.poll() is None:
                shown += os.read(terminal, 4096) if select.select([terminal], [], [], 0)[0] else b""
        self.assertIn("Привод", shown.decode())
        self.assertRegex(shown, rb"\[[0-9;]*32m")

    def test_ctrl_c_keeps_the_result_so_far_and_leaves_no_temporary_file(self):
        self.write("n.yaml", NETWORK % "A")
        with subprocess.Popen([PROGRAM, "simulate", "n.yaml", "--duration", "100000s", "--runs",
                               "10000", "--jobs", "2", "--write-log", "out.log", "--format=json"],
                              cwd=self.folder, stdout=subprocess.PIPE) as process:
            while not any(path.stat().st_size for path in self.folder.glob("*.tmp")):
                self.assertIsNone(process.poll())
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.stdout.read())
        self.assertTrue(result["interrupted"])
        self.assertEqual(list(self.folder.glob("*.tmp")), [])


class Libraries(Case):
    def compile(self, *arguments):
        shutil.copy(BUILD / "libcanbound.dll", self.folder)
        subprocess.run(["x86_64-w64-mingw32-gcc", f"-I{SOURCE}/include", *arguments],
                       cwd=self.folder, check=True)

    def test_the_program_and_the_dll_need_only_windows(self):
        for name in "canbound.exe", "libcanbound.dll":
            lines = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", BUILD / name],
                                            text=True).splitlines()
            needed = {line.split()[-1].lower() for line in lines if "DLL Name" in line}
            self.assertEqual(needed - {"shell32.dll"},
                             {"kernel32.dll", "msvcrt.dll", "winmm.dll", "ws2_32.dll"})

    def test_the_example_program_runs_on_the_dll(self):
        self.compile(EXAMPLES / "library/analyze.c", "libcanbound.dll", "-o", "analyze.exe")
        self.write("n.yaml", NETWORK % "A")
        done = subprocess.run(["wine", "analyze.exe", "n.yaml", "500000"],
                              cwd=self.folder, capture_output=True, text=True, check=True)
        # Alone on the bus, one byte takes at most 65 bits of 2 us.
        self.assertRegex(done.stdout, r"A +met +130\.000 us")

    def test_a_device_in_a_dll(self):
        self.compile("-c", "-Dcanbound_device=working_device", EXAMPLES / "sja1000/adapter.c")
        self.compile("-shared", SOURCE / "tests/windows/device.c", "adapter.o",
                     EXAMPLES / "sja1000/driver.c", "libcanbound.dll", "-o", "device.dll")
        command = "conform", "--device", "device.dll", "--timeout", "1s", "7.3.1", "7.3.2"
        self.assertEqual(self.json(*command)["passed"], 2)
        for defect, saying in ("crashes", "crashed"), ("aborts", "crashed"), ("hangs", "answer"):
            with mock.patch.dict(os.environ, DEFECT=defect):
                for test in self.json(*command, status=1)["tests"]:
                    self.assertIn(saying, test["reason"])
        with mock.patch.dict(os.environ, DEFECT="exits"):
            self.assertIn("ended the process", self.canbound(*command, status=1).stderr)
        self.refused("conform", "--device", self.write("text.dll", "text"), saying="shared library")


main()
