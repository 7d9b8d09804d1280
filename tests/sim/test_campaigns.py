"""Many runs, long runs, and the files that a run writes."""
import json
import os
import pty
import resource
import signal
import subprocess

import can

from harness import by_name, main, PROGRAM, SANITIZED, SOURCE
from scenes import ANY_VERDICT, bus, EXACT, message, Scene

EXAMPLE = SOURCE / "examples/linux-driver.yaml"


class Campaigns(Scene):
    def test_one_seed_gives_one_result_on_any_number_of_threads(self):
        for options in ((), ("--controller", "mcp2515/arduino", "--ber", "1e-4")):
            def result(*more, options=options):
                return self.json("simulate", EXAMPLE, "--runs", 13, "--duration", "1s", *options,
                                 *more, status=ANY_VERDICT)
            alone = result("--jobs", 1)
            self.assertEqual(alone, result("--jobs", 2))
            self.assertEqual(alone, result("--jobs", 7))
            self.assertNotEqual(alone["buses"], result("--seed", 2)["buses"])

    def test_the_interval_covers_the_true_miss_probability(self):
        """High is late in the runs whose phases start Low up to 100 us before it: one in ten."""
        messages = {"High": message(1, "A", period="1ms", deadline="170us"),
                    "Low": message(2, "B", period="1ms")}
        covered = 0
        for seed in range(20):
            high = by_name(self.simulate(bus(messages), "--stuffing", "worst", "--runs", 400,
                                         "--duration", "50ms", "--seed", seed))["High"]
            self.assertLess(high["miss_probability_high"] - high["miss_probability_low"], 0.08)
            covered += high["miss_probability_low"] < 0.1 < high["miss_probability_high"]
        self.assertGreaterEqual(covered, 17)

    def test_no_miss_is_no_certainty(self):
        m = by_name(self.simulate(bus({"M": message(1, "A")}), "--runs", 100))["M"]
        self.assertEqual((m["miss_probability"], m["miss_probability_low"]), (0, 0))
        self.assertAlmostEqual(m["miss_probability_high"], 0.037, places=3)

    def test_progress_shows_on_a_terminal_and_ctrl_c_prints_what_was_gathered(self):
        terminal, child_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, "simulate", EXAMPLE, "--duration", "1000h", "--runs", "9",
                               "--jobs", "1", "--format", "json"],
                              stdout=subprocess.PIPE, stderr=child_end) as process:
            os.close(child_end)
            shown = os.read(terminal, 200)
            process.send_signal(signal.SIGINT)
            result = json.load(process.stdout)
        self.assertIn(b"Simulating [", shown)
        self.assertEqual((process.returncode, result["interrupted"]), (3, True))
        self.assertAlmostEqual(by_name(result)["SteerCommand"]["sent"],
                               result["simulated_us"] / 10000, delta=2)
        self.assertGreater(result["frames"], 0)

    def test_absurd_requests_are_refused(self):
        self.refused("simulate", EXAMPLE, "--duration", "2000h", "--runs", 10**6, saying="years")
        self.refused("simulate", EXAMPLE, "--duration", "10", saying="--duration")
        self.refused("simulate", self.network(main=bus({"M": message(1, "A", period="10ns")})),
                     saying="check the units")


class Overload(Scene):
    MESSAGES = {"High": message(1, "A", period="200us"), "Low": message(2, "A", period="200us")}

    def test_it_is_reported(self):
        result = self.simulate(bus(self.MESSAGES), *EXACT, status=1)
        self.assertTrue(result["buses"][0]["overloaded"])
        self.assertEqual(result["frames"], 10**7 // 135)
        self.assertIn("overloaded: its messages ask for up to 135.0 %",
                      self.canbound("simulate", "net.yaml", status=1).stdout)

    def test_it_does_not_exhaust_memory(self):
        """A million waiting instances would need more than the limit."""
        def limit():
            if not SANITIZED:  # which needs terabytes of address space
                resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20))
        done = subprocess.run([PROGRAM, "simulate", self.network(main=bus(self.MESSAGES)), *EXACT,
                               "--duration", "400s", "--format", "json"], preexec_fn=limit,
                              capture_output=True, check=False)
        self.assertEqual(done.returncode, 1, done.stderr)
        low = by_name(json.loads(done.stdout))["Low"]
        self.assertGreater(low["dropped"], 900000)
        self.assertEqual(low["sent"] + low["dropped"] + low["pending"], 2000001)


class Logs(Scene):
    def write_log(self):
        messages = {
            "Base": message(0x123, "A", period="10ms", bytes=3, data="01 02 03"),
            "Extended": message(0x45, "A", period="10ms", extended=True, bytes=0),
            "Fd": message(0x200, "B", period="10ms", fd=True, bytes=20),
            "Asked": message(0x300, "B", period="10ms", bytes=4, request={"from": "A"})}
        self.log(self.network(can0=bus(messages, data_bitrate="2M")), "--phases", "zero",
                 "--duration", "1s", "--ber", "2e-4")
        errors = self.result["buses"][0]["error_frames"]
        self.assertGreater(errors, 0)
        return errors

    def assert_read(self, frames, errors):
        self.assertEqual(sum(frame.is_error_frame for frame in frames), errors)
        kinds = [(f.arbitration_id, f.is_extended_id, f.is_remote_frame, f.bitrate_switch, f.dlc)
                 for f in frames if not f.is_error_frame]
        self.assertEqual({kind: kinds.count(kind) for kind in kinds}, {
            (0x123, False, False, False, 3): 100, (0x45, True, False, False, 0): 100,
            (0x200, False, False, True, 20): 100, (0x300, False, True, False, 4): 100,
            (0x300, False, False, False, 4): 100})
        self.assertEqual({bytes(f.data) for f in frames if f.arbitration_id == 0x123}, {b"\1\2\3"})

    def test_python_can_reads_it(self):
        errors = self.write_log()
        self.assert_read(list(can.CanutilsLogReader(self.folder / "bus.log")), errors)

    def test_can_utils_reads_it(self):
        errors = self.write_log()
        subprocess.run(["log2asc", "-I", "bus.log", "-O", "bus.asc", "can0"], cwd=self.folder,
                       check=True)
        self.assert_read(list(can.ASCReader(self.folder / "bus.asc")), errors)

    def test_a_log_that_cannot_be_written_is_an_error(self):
        self.refused("simulate", EXAMPLE, "--write-log", "absent/bus.log", saying="absent/bus.log")
        self.refused("simulate", EXAMPLE, "--write-log", "/dev/full", "--duration", "100h",
                     saying="No space left")

    def test_it_never_replaces_the_network(self):
        network = self.write("net.yaml", EXAMPLE.read_text())
        self.refused("simulate", network, "--write-log", network, saying="is an input")
        self.assertEqual(network.read_text(), EXAMPLE.read_text())


if __name__ == "__main__":
    main()
