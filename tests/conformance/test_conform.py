"""The command `conform`, on canbound's controller, on the example adapter and on broken devices."""
import os
import shutil
import subprocess
import unittest
from unittest import mock
from xml.etree import ElementTree

from harness import BUILD, SANITIZED, Case, main

BROKEN = BUILD / "tests/libbroken_device.so"
ADAPTER = BUILD / "tests/libexample_sja1000_adapter.so"

CLASS_SIZES = {"7.1": 12, "7.2": 11, "7.3": 4, "7.4": 7, "7.5": 7, "7.6": 23, "7.7": 12, "7.8": 26,
               "8.1": 8, "8.2": 8, "8.3": 4, "8.4": 5, "8.5": 15, "8.6": 21, "8.7": 9, "8.8": 14,
               "9.6": 2}
# The runs that a test's description asks for, on a classical, an FD-tolerant and an FD device, with
# tseg1 11, tseg2 4 and sjw 2 (data phase 5, 3 and 2).
RUNS = {"7.1.1": (45, 45, 45 + 80), "7.1.3": (6, 6, 10), "7.1.4": (1, 0, 1), "7.1.5": (7, 3, 6),
        "7.1.6": (0, 3, 2), "7.1.8": (7, 7, 7), "7.1.10": (10, 10, 20), "7.1.11": (7, 7, 18),
        "7.2.8": (0, 0, 26), "7.2.10": (5, 5, 10), "7.7.2": (16, 16, 16), "7.7.4": (9, 9, 9),
        "7.8.2.1": (0, 0, 9), "7.8.4.1": (0, 0, 3), "7.8.5.3": (0, 0, 2), "8.1.3": (11, 11, 22),
        "8.1.6": (6, 6, 16), "8.1.7": (3, 3, 13), "8.6.4": (7, 7, 14), "8.8.2.1": (0, 0, 4)}


def outcomes(result):
    return {test["id"]: test["result"] for test in result["tests"]}


class OwnController(Case):
    def test_all_188_pass(self):
        # Under sanitizers, one timing goes through the same code.
        result = self.json("conform", "--junit", "out.xml", *(["--timing", 3] if SANITIZED else []))
        self.assertEqual(list(outcomes(result).values()), ["pass"] * 188)
        self.assertEqual(len(outcomes(result)), 188)
        self.assertEqual(sum(test["runs_refused"] for test in result["tests"]), 0)
        suites = ElementTree.parse(self.folder / "out.xml").getroot()
        self.assertEqual((suites.get("tests"), suites.get("failures")), ("188", "0"))
        self.assertEqual({suite.get("name").split()[0]: len(suite) for suite in suites},
                         CLASS_SIZES)
        self.assertEqual(os.listdir(self.folder), ["out.xml"])

    def test_every_listed_run_is_played(self):
        for column, kind in enumerate(("classical", "fd-tolerant", "fd")):
            result = self.json("conform", *RUNS, "--kind", kind, "--timing", 1)
            self.assertEqual({test["id"]: test["runs"] for test in result["tests"]},
                             {name: runs[column] for name, runs in RUNS.items()})

    def test_a_class_or_one_test(self):
        self.assertEqual(list(outcomes(self.json("conform", "7.3", "7.7.9", "8.1.5"))),
                         ["7.3.1", "7.3.2", "7.3.3", "7.3.4", "7.7.9.1", "7.7.9.2", "8.1.5"])
        self.assertEqual(len(self.json("conform", "--list", "8")["tests"]), 84)
        self.refused("conform", "7.1.13", saying=("7.1.13", "nearest"))
        self.refused("conform", "--timing", 6, saying="--timing")

    def test_the_example_driver_passes_all_classical_tests(self):
        result = self.json("conform", "--device", ADAPTER, *(["--timing", 3] if SANITIZED else []))
        self.assertEqual((result["passed"], result["failed"], result["skipped"]), (140, 0, 48))


class BrokenDevices(Case):
    def broken(self, defect):
        self.enterContext(mock.patch.dict(os.environ, DEFECT=defect))
        return "conform", "--device", BROKEN, "--timing", 1

    def reason(self, defect, *more, status=1):
        return self.json(*self.broken(defect), *more, status=status)["tests"][0]["reason"]

    def test_a_failure_gives_the_bit_and_both_levels(self):
        result = self.json(*self.broken("silent"), "7.7.1", "7.7.9.1", "--junit", "out.xml",
                           status=1)
        # Id 7FF has its second stuff bit at 13, and the flag is due in the next.
        test = result["tests"][0]
        self.assertEqual([test[key] for key in ("bit", "place", "expected", "observed")],
                         [14, "error flag bit 1", "dominant", "recessive"])
        self.assertIn("expected_tx", (self.folder / test["vcd"]).read_text())
        suites = ElementTree.parse(self.folder / "out.xml").getroot()
        self.assertEqual((suites.get("name"), suites.get("failures")), ('<a & "b">', "2"))
        self.assertEqual(suites.find(".//failure").get("message"), test["reason"])
        text = self.canbound(*self.broken("silent"), "7.7.1", status=1).stdout
        for part in ("1 of 1 test fails", "bit 14", "expected dominant", "conform-vcd/7.7.1.vcd"):
            self.assertIn(part, text)

    @unittest.skipUnless(shutil.which("sigrok-cli"), "needs sigrok-cli")
    def test_sigrok_reads_the_waveform(self):
        self.canbound(*self.broken("silent"), "7.7.1", "--vcd-dir", "waves", status=1)
        lines = subprocess.check_output(
            ["sigrok-cli", "-I", "vcd", "-i", "waves/7.7.1.vcd", "-C", "tx,expected_tx", "-O",
             "csv:header=false:label=off"], cwd=self.folder, text=True).split()
        # After 12 idle bits and 13 of the frame, at 32 clocks a bit.
        samples = [line for line in lines if line in ("1,1", "1,0")]
        self.assertEqual(samples.index("1,0"), 25 * 32)

    def test_a_silent_device_fails_every_test(self):
        result = self.json(*self.broken("silent"), status=1)
        self.assertEqual(result["failed"], 188)
        result = self.json(*self.broken("silent"), "7.3", "--fail-fast", status=1)
        self.assertEqual(list(outcomes(result).values()), ["fail", "skip", "skip", "skip"])

    def test_late_edges_are_one_group_and_give_their_offset(self):
        tests = self.json(*self.broken("late edges"), "7.3", "7.4", status=1)["tests"]
        self.assertEqual({(test["edge_offset_clocks"], test["symptom"]) for test in tests},
                         {(2, "TX has an edge that is late")})
        text = self.canbound(*self.broken("late edges"), "7.3", "7.4", status=1).stdout
        self.assertIn("11 tests, likely with one cause", text)
        self.assertEqual(text.count("the rising edge is 2 clocks late"), 1)

    def test_timings_that_are_left_out_are_named(self):
        # A delay of 3 clocks exceeds the data segments of 2 clocks that only timing 2 has.
        self.enterContext(mock.patch.dict(os.environ, INPUT_DELAY="3"))
        for device, test, named in ((BROKEN, "7.2.8", "Timing 2 (prescaler 2, tseg1 5"),
                                    (ADAPTER, "7.2.7", "Timing 4 (prescaler 1, tseg1 31")):
            text = self.canbound("conform", "--device", device, test).stdout
            self.assertIn(named, text)
            self.assertEqual(text.count("was left out"), 1)

    def test_a_device_that_breaks_down_fails_the_test(self):
        for defect, saying in (("crashes", "crashed"), ("exits", "ended the process"),
                               ("no instance", "open()"), ("never sends", "send()")):
            self.assertIn(saying, self.reason(defect, "8.1.5"))

    def test_a_hanging_device_is_stopped(self):
        result = self.json(*self.broken("hangs"), "--timeout", "500ms", status=1)
        self.assertIn("did not answer", result["tests"][0]["reason"])
        self.assertEqual((result["failed"], result["skipped"]), (3, 185))
        self.refused(*self.broken("hangs loading"), "--timeout", "50ms", saying="did not answer")

    def test_a_device_that_ran_nothing_has_not_passed(self):
        self.assertIn("refused", self.reason("no setup", "7.3.1", status=3))

    def test_what_is_no_device_is_refused(self):
        for defect, saying in (("no device", "NULL"), ("no clock", "`clock`"),
                               ("no size", "sizeof(cb_device)")):
            self.refused(*self.broken(defect), saying=(BROKEN.name, saying))
        for path, saying in (("absent.so", "No such file"), (".", "no file"),
                             (self.write("text.so", "text"), "shared library"),
                             (BUILD / "libcanbound.so", "canbound_device()")):
            self.refused("conform", "--device", path, saying=(str(path), saying))
        self.refused("conform", "--device", ADAPTER, "--kind", "fd", saying="kind")


main()
