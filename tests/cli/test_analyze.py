"""The command analyze, as users run it."""
import csv
import io
import re
import shlex
import subprocess

from harness import PROGRAM, SHARED, SOURCE, Case, by_name, main, needs_corpus

RACECAR = (SOURCE / "examples/racecar.dbc", "--bitrate", "500k")
UBC = (SHARED / "corpus/networks/dbc/ubc_formula_2024.dbc", "--bitrate", "500k")


def network(*messages):
    return "version: 1\nbuses:\n  main:\n    bitrate: 1M\n    messages:\n" + "".join(
        f"      {name}: {{id: {i + 1}, bytes: 8, {keys}}}\n"
        for i, (name, keys) in enumerate(messages))


class Verdicts(Case):
    def judge(self, *messages, options=(), status):
        result = self.json("analyze", "-", *options, stdin=network(*messages), status=status)
        return result["verdict"], [m["status"] for m in by_name(result).values()]

    def test_no_result_replaces_an_imported_file(self):
        self.write("n.dbc", "BO_ 1 M: 8 A")
        self.write("n.yaml", "buses: {a: {import: n.dbc, bitrate: 1M}}")
        for command in "analyze", "show", "headroom", "simulate", "witness", "report":
            self.refused(command, "n.yaml", "-o", "n.dbc", saying="is an input")
        self.refused("analyze", *RACECAR, "--against", "n.yaml", "-o", "n.dbc",
                     saying="is an input")
        self.assertEqual((self.folder / "n.dbc").read_text(), "BO_ 1 M: 8 A")

    def test_statuses_and_exit_codes(self):
        timed, untimed = "period: 10ms", "jitter: 0"
        self.assertEqual(self.judge(("A", timed), ("B", untimed), status=0),
                         ("met", ["met", "untimed"]))
        self.assertEqual(self.judge(("A", timed), ("B", untimed), ("C", timed), status=3),
                         ("unproven", ["met", "untimed", "unproven"]))
        self.assertEqual(self.judge(("A", untimed), status=3), ("unproven", ["untimed"]))
        self.assertEqual(self.judge(("A", untimed), ("B", timed + ", deadline: 269us"), status=1),
                         ("missed", ["untimed", "missed"]))
        self.assertEqual(self.judge(("A", timed), ("B", timed + ", deadline: 270us"), status=0),
                         ("met", ["met", "met"]))

    def test_event_sends_at_no_known_rate(self):
        messages = ("A", "period: 10ms, min_gap: unknown"), ("B", "period: 10ms")
        self.assertEqual(self.judge(*messages, status=3)[1], ["unproven", "unproven"])
        for options in (("--assume-gap", "5ms"), ("--periodic-only",)):
            self.assertEqual(self.judge(*messages, options=options, status=0)[1], ["met", "met"])

    def test_an_empty_bus_proves_nothing(self):
        self.assertEqual(self.judge(status=3), ("unproven", []))

    def test_bad_usage(self):
        self.refused("analyze", RACECAR[0], saying=("no bit rate", "--bitrate"))
        self.refused("analyze", *RACECAR, "--explain", "MotorSpeedLetf", saying="MotorSpeedLeft")
        self.refused("analyze", *RACECAR, "--method", "tindel", saying="tindell")
        self.refused("analyze", *RACECAR, "--errors", "3", saying="1/100ms")
        self.refused("analyze", *RACECAR, "--pessimism", "1,2,1", saying="--pessimism")
        self.refused("analyze", *RACECAR, "--pessimism", "1,1", saying="three factors")

    def test_older_methods_warn(self):
        for method in ("tindell", "pinho-vasques"):
            result = self.canbound("analyze", *RACECAR, "--method", method, status=1)
            self.assertIn("optimistic", result.stderr)


class Options(Case):
    ROUTED = """buses:
  slow: {bitrate: 125k, messages: {S: {id: 1, bytes: 8, period: 10ms}}}
  fast: {bitrate: 500k, messages: {T: {id: 1, bytes: 8}}}
routes: [{from: slow/S, to: fast/T}]
"""

    def test_picking_a_bus_spares_its_feeders_no_errors(self):
        # An error costs 135 + 31 bits, and a bit takes 8 us and then 2 us.
        for options, bits in ((("--errors", "1/10ms"), 301), (("--failed-nodes", 0), 135)):
            result = self.json("analyze", "-", "--bus", "fast", *options, stdin=self.ROUTED)
            self.assertEqual(by_name(result)["T"]["wcrt_us"], bits * 10)

    def test_picking_a_bus_hides_nothing_that_was_left_out(self):
        text = self.ROUTED.replace("10ms}", "10ms}, Rare: {id: 0, bytes: 8}")
        self.assertIn("left out: Rare", self.canbound("analyze", "-", "--bus", "fast",
                                                      "--periodic-only", stdin=text).stdout)

    def test_one_rate_that_speeds_up_another_bus_draws_a_warning(self):
        for options, warns in ((("--bitrate", "500k"), True), (("--bitrate", "125k"), False),
                               (("--bitrate", "500k", "--bus", "slow"), False)):
            warnings = self.canbound("analyze", "-", *options, stdin=self.ROUTED).stderr
            self.assertEqual("not at its own 125 kbit/s" in warnings, warns)

    def test_fd_frames_without_a_data_bit_rate_draw_a_hint(self):
        def is_hinted(keys, *options):
            text = network(("A", f"period: 10ms, {keys}"))
            return "--data-bitrate" in self.canbound("analyze", "-", *options, stdin=text).stdout

        self.assertTrue(is_hinted("fd: true"))
        self.assertFalse(is_hinted("fd: true", "--data-bitrate", "2M"))
        self.assertFalse(is_hinted("fd: true, brs: false"))
        self.assertFalse(is_hinted("fd: false"))

    def test_a_fast_cycle_lengthens_no_deadline(self):
        for gap, expected in ("5ms", 5000), ("50ms", 20000):
            text = self.ROUTED.replace("period: 10ms", f"min_gap: {gap}, fast_period: 20ms")
            result = self.json("analyze", "-", "--fast-cycles", stdin=text)
            self.assertEqual([bus["messages"][0]["deadline_us"] for bus in result["buses"]],
                             [expected, expected])


class Pages(Case):
    def test_text_leads_with_the_answer_and_fits(self):
        lines = self.canbound("analyze", *RACECAR, status=1).stdout.splitlines()
        self.assertRegex(lines[0], r"^2 of 38 messages can be late\. .* 39\.1 %")
        self.assertIn("MotorSpeedLeft, MotorSpeedRight", lines[1])
        self.assertLessEqual(max(map(len, lines)), 100)

    def test_formats_agree(self):
        expected = {n: m["wcrt_us"]
                    for n, m in by_name(self.json("analyze", *RACECAR, status=1)).items()}
        sheet = self.canbound("analyze", *RACECAR, "--format", "csv", status=1).stdout
        self.assertEqual({row["name"]: float(row["wcrt_us"])
                          for row in csv.DictReader(io.StringIO(sheet))}, expected)
        markdown = self.canbound("analyze", *RACECAR, "--format", "markdown", status=1).stdout
        self.assertRegex(markdown, r"\| *MotorSpeedLeft *\|.*\| *6\.71 ms *\|")

    def test_csv_warns_of_what_was_left_out(self):
        result = self.canbound("analyze", *RACECAR, "--periodic-only", "--format", "csv", status=1)
        self.assertIn("left out 1 message", result.stderr)

    def test_hints_can_be_pasted(self):
        path = self.write("my bus.yaml", network(("Idle", "jitter: 0"), ("A", "period: 1s"),
                                                 ("'$late one'", "period: 300us")))
        text = self.canbound("analyze", path, status=1).stdout.replace("\\\n", "")
        hints = dict(re.findall(r"^([A-Z][a-z ]+): +canbound (.*)$", text, re.MULTILINE))
        for label, status in (("Edit", 0), ("Assume", 1), ("Leave out", 0), ("Why", 1)):
            self.canbound(*shlex.split(hints[label]), status=status)

    def test_explanation(self):
        """Every frame above it once, and the two torque requests twice in its 6.44 ms."""
        result = self.json("analyze", *RACECAR, "--explain", "0x180", status=1)
        parts = result["explain"]["parts"]
        self.assertEqual(sum(part["time_us"] for part in parts), 6710)
        self.assertEqual([parts[0]["kind"], parts[-1]["kind"]], ["blocking", "frame"])
        self.assertEqual({part["message"]: part["count"] for part in parts[1:-1]},
                         {name: 2 if name.startswith("Torque") else 1
                          for name, m in by_name(result).items() if m["id"] < 0x180})

    def test_explanation_names_the_inversion(self):
        text = self.canbound("analyze", SOURCE / "examples/linux-driver.yaml", "--controller",
                             "sja1000/linux", "--explain", "SteerCommand", status=1).stdout
        self.assertIn("waits behind PlannerHealth in Planner's FIFO", text)
        self.assertIn(f"ideal driver in Planner, it would take at most {(135 + 95) * 4} us", text)

    def test_a_more_urgent_frame_in_the_fifo_is_no_inversion(self):
        sent = "period: 10ms, sender: N"
        text = self.canbound("analyze", "-", "--explain", "B", "--controller", "sja1000/linux",
                             stdin=network(("A", sent), ("B", sent))).stdout
        self.assertNotIn("waits behind", text)
        self.assertIn("1 more urgent frame can go first, taking 135 us", text)
        self.assertIn("An ideal driver in N would not make it faster", text)

    def test_explanation_names_a_polling_driver(self):
        polled = network(("A", "period: 10ms, sender: N")) + "    nodes: {N: {poll: 1ms}}\n"
        text = self.canbound("analyze", "-", "--explain", "A", stdin=polled).stdout
        self.assertIn("N's driver can take 1 ms to put it in a buffer", text)

    def test_every_view_says_what_was_left_out_or_assumed(self):
        mixed = network(("Rare", "jitter: 0"), ("B", "period: 10ms"))
        for command in (("analyze", "-"), ("analyze", "-", "--explain", "B"), ("show", "-"),
                        ("witness", "-"), ("witness", "-", "B")):
            self.assertIn("was left out: Rare.",
                          self.canbound(*command, "--periodic-only", stdin=mixed).stdout)
            self.assertIn("1 untimed message took the assumed gap",
                          self.canbound(*command, "--assume-gap", "1s", stdin=mixed).stdout)

    def test_explanation_without_a_bound(self):
        text = self.canbound("analyze", "-", "--explain", "B", status=1,
                             stdin=network(("A", "period: 270us"), ("B", "period: 200us"))).stdout
        self.assertIn("B has no bound", text)
        self.assertIn("117.5 %", text)

    def test_demo(self):
        demo = subprocess.run(["bash", SOURCE / "examples/demo.sh", PROGRAM, self.folder],
                              capture_output=True, text=True, check=True)
        self.assertIn("MotorSpeedLeft can take 6.71 ms", demo.stdout)
        self.assertIn("MotorSpeedLeft", (self.folder / "racecar.html").read_text())


@needs_corpus
class RaceCar(Case):
    def test_five_misses(self):
        result = self.json("analyze", *UBC, "--periodic-only", status=1)
        messages = by_name(result)
        self.assertEqual(len(messages), 71)
        self.assertAlmostEqual(result["buses"][0]["load"], 0.6799, places=4)
        self.assertEqual([m["wcrt_us"] for m in messages.values() if m["status"] == "missed"],
                         [3410, 7070, 16740, 17140, 17540])
        self.assertEqual(len(result["buses"][0]["left_out"]), 4)

    def test_untimed_messages_are_named(self):
        head = self.canbound("analyze", *UBC, status=1).stdout.split("\n\n")[0]
        for inverter in ("INVL", "INVR"):
            for kind in ("Command", "Response"):
                self.assertIn(f"{inverter}_DebugReadWriteParam{kind}", head)


if __name__ == "__main__":
    main()
