"""A signal loses nothing, leaves nothing behind, and never turns part of a result into a pass."""
import gzip
import json
import os
import pty
import random
import signal
import subprocess

from harness import PROGRAM, SOURCE, Case, main, needs_posix

NETWORK = "buses: {can0: {bitrate: 500k, messages: {A: {id: 0x123, bytes: 1, period: 10ms}}}}"
LINES = "".join(f"({i // 100 + 1}.{i % 100:02}0000) can0 123#11\n" for i in range(100000)).encode()


def crowded_network(count):
    """So many messages on drivers that poll that every command takes long."""
    draw = random.Random(1)
    messages = {f"M{i}": {"id": i + 1, "extended": True, "bytes": 8, "sender": f"N{i % 40}",
                          "period": f"{draw.randint(count // 5, count)}ms",
                          "deadline": f"{draw.randint(count // 20, count // 4)}ms"}
                for i in range(count)}
    nodes = {f"N{i}": {"buffers": 3, "poll": "100us"} for i in range(40)}
    return json.dumps({"buses": {"b": {"bitrate": "1M", "nodes": nodes, "messages": messages}}})


@needs_posix
class Interrupts(Case):
    def interrupt(self, *arguments, number=signal.SIGINT):
        """Signals the program as soon as it shows progress. Gives that, its status and output."""
        terminal, child_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        before = set(self.folder.iterdir())
        with subprocess.Popen([PROGRAM, *arguments], cwd=self.folder, stdout=subprocess.PIPE,
                              stderr=child_end, text=True) as process:
            os.close(child_end)
            shown = b""
            while b"Ctrl-C" not in shown:
                shown += os.read(terminal, 200)
            process.send_signal(number)
            output = process.stdout.read()
        self.assertEqual(set(self.folder.iterdir()), before)
        return shown.decode(), process.returncode, output

    def long_log(self):
        return self.write("long.log.gz", gzip.compress(LINES, 1) * 600).name

    def test_half_a_log_proves_nothing_and_teaches_nothing(self):
        self.write("n.yaml", NETWORK)
        log = self.long_log()
        _, status, text = self.interrupt("trace", log, "--network", "n.yaml")
        self.assertEqual(status, 3)
        self.assertIn("Interrupted", text)
        self.assertNotIn("agrees", text)
        _, status, text = self.interrupt("trace", log, "--learn", "learned.yaml", "--format=json",
                                         number=signal.SIGTERM)
        self.assertEqual((status, json.loads(text)["interrupted"]), (3, True))

    def test_half_a_log_makes_no_report(self):
        self.write("n.yaml", NETWORK)
        log = self.long_log()
        for arguments in [log], ["n.yaml", "--log", log]:
            shown, status, text = self.interrupt("report", *arguments, "-o", "log.html")
            self.assertIn("Reading the log", shown)
            self.assertEqual((status, text), (-signal.SIGINT, ""))

    def test_a_signal_leaves_no_temporary_file_and_spares_the_old_one(self):
        log, old = self.long_log(), self.write("out.asc", "precious")
        import resource  # POSIX only
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for number in signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGXCPU:
            _, status, text = self.interrupt("convert", log, "out.asc", number=number)
            self.assertEqual((status, text, old.read_text()), (-number, "", "precious"))

    def test_every_long_command_shows_progress_and_can_be_stopped(self):
        self.write("n.yaml", crowded_network(20000))
        for command in (["optimize", "-o", "better.yaml"], ["headroom"],
                        ["reliability", "--error-rate", "30/s"], ["report", "-o", "n.html"]):
            with self.subTest(command[0]):
                shown, status, text = self.interrupt(*command, "n.yaml")
                self.assertRegex(shown, r"[A-Z][a-z]+ing")
                self.assertEqual((status, text), (-signal.SIGINT, ""))


class BadOutputs(Case):
    def test_they_are_refused_before_the_input_is_read(self):
        for command in (["analyze", "absent.dbc", "-o"], ["optimize", "absent.dbc", "-o"],
                        ["report", "absent.dbc", "-o"], ["simulate", "absent.dbc", "--write-log"],
                        ["trace", "absent.log", "--learn"], ["convert", "absent.dbc"]):
            self.refused(*command, "no/such/folder.yaml", saying="cannot write no/such/folder.yaml")

    @needs_posix
    def test_the_file_on_standard_input_is_an_input(self):
        content = (SOURCE / "examples/racecar.dbc").read_bytes()
        path = self.write("car.dbc", content)
        for command in (["analyze", "-", "-o"], ["optimize", "-", "-o"], ["convert", "-"]):
            with path.open() as stdin:
                done = subprocess.run([PROGRAM, *command, path, "--bitrate", "500k"], stdin=stdin,
                                      capture_output=True, text=True, check=False)
            self.assertEqual((done.returncode, path.read_bytes()), (2, content))
            self.assertIn("is an input", done.stderr)


if __name__ == "__main__":
    main()
