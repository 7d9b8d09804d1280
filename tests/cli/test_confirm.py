"""A miss that a replay shows, and a deadline that is only not proven, in every command.

Frames have 8 bytes at 1 Mbit/s, so each takes 135 us. With --ignore-offsets the analysis takes
frames to come together that their offsets keep apart, which gives false alarms of a known size.
"""
import json

from harness import SOURCE, Case, by_name, main

BLIND = "--ignore-offsets"


def network(messages, nodes=None, **more):
    """Most urgent first."""
    rows = {name: {"id": 16 * (i + 1), "bytes": 8, "period": "10ms", **keys}
            for i, (name, keys) in enumerate(messages.items())}
    bus = {"bitrate": "1M", "messages": rows, **({"nodes": nodes} if nodes else {})}
    return json.dumps({"version": 1, "buses": {"main": bus}, **more})


def spread(count, **last):
    """Node A's frames, 1 ms apart. The last is called Apart."""
    rows = {f"A{i}": {"sender": "A", "offset": f"{i}ms"} for i in range(count - 1)}
    return {**rows, "Apart": {"sender": "A", "offset": f"{count - 1}ms", **last}}


# Apart has a bound of 5 frames, but can only be blocked by Low.
FALSE_ALARM = {**spread(4, deadline="500us"), "Low": {"sender": "B"}}
# Real is blocked and waits for First, and Apart waits for both and is blocked.
BOTH = {"First": {"sender": "C"}, "Real": {"sender": "B", "deadline": "300us"},
        **spread(4, deadline="700us"), "Low": {"sender": "B"}}


class Confirming(Case):
    def setUp(self):
        super().setUp()
        self.write("false.yaml", network(FALSE_ALARM))
        self.write("both.yaml", network(BOTH))

    def text(self, *arguments, status=1):
        return " ".join(self.canbound(*arguments, status=status).stdout.split())

    def test_the_two_are_told_apart(self):
        result = self.json("analyze", "both.yaml", BLIND, status=1)
        found = {name: (m["status"], m["wcrt_us"], m["confirmed"], round(m["reached_us"] or 0))
                 for name, m in by_name(result).items()}
        self.assertEqual(found["Real"], ("missed", 405, True, 405))
        self.assertEqual(found["Apart"], ("missed", 945, False, 540))
        self.assertEqual(found["First"], ("met", 270, None, 0))
        self.assertEqual(result["misses"], {"confirmed": 1, "unconfirmed": 1, "not_replayed": 0})
        text = self.text("analyze", "both.yaml", BLIND)
        self.assertIn("1 of 7 messages can be late, and 1 more is not proven", text)
        self.assertIn("Apart. It takes 540 us in a replay, and at most 945 us", text)

    def test_no_command_calls_a_false_alarm_late(self):
        self.write("old.yaml", network({**FALSE_ALARM, **spread(4)}))
        for command in (["analyze"], ["analyze", "--explain", "Apart"], ["headroom"],
                        ["analyze", "--against", "old.yaml"], ["optimize", "--confirmed-only"],
                        ["report", "-o", "r.html"]):
            text = self.text(command[0], "false.yaml", BLIND, *command[1:])
            self.assertIn("not proven", text)
            self.assertNotRegex(text, "can be late|MISSED|makes 1 message late")
        self.assertNotIn("can be late", (self.folder / "r.html").read_text())
        explained = self.json("analyze", "false.yaml", BLIND, "--explain", "Apart", status=1)
        change, = self.json("analyze", "false.yaml", BLIND, "--against", "old.yaml",
                            status=1)["changes"]
        for found in explained["explain"], change:
            self.assertEqual((found["confirmed"], round(found["reached_us"])), (False, 270))

    def test_optimize_can_leave_false_alarms_alone(self):
        def changed(result):
            return sum(change["id"] != change["old_id"] for change in result["changes"])
        full = self.json("optimize", "both.yaml", BLIND)
        lean = self.json("optimize", "both.yaml", BLIND, "--confirmed-only", "-o", "lean.yaml",
                         status=1)
        self.assertEqual((changed(full), full["ids_for_unconfirmed"], changed(lean)), (2, 1, 1))
        written = by_name(self.json("analyze", "lean.yaml", BLIND, status=1))
        self.assertEqual((written["Real"]["status"], written["Apart"]["confirmed"],
                          written["Apart"]["deadline_us"]), ("met", False, 700))
        self.assertIn("1 of the 2 new ids serves only unconfirmed misses",
                      self.text("optimize", "both.yaml", BLIND, status=0))
        self.refused("optimize", "both.yaml", "--confirmed-only", "--robust", saying="one of them")

    def test_leaving_false_alarms_alone_is_not_advised_if_a_real_miss_stays(self):
        """Even the most urgent frame can be blocked, and then takes 270 us."""
        self.write("n.yaml", network({**BOTH, "Real": {"sender": "B", "deadline": "200us"}}))
        text = self.text("optimize", "n.yaml", BLIND)
        self.assertIn("1 of the misses is not confirmed", text)
        self.assertNotIn("--confirmed-only", text)

    def test_a_replay_keeps_to_the_stuffing_of_the_analysis(self):
        """The header of id 0x555 needs few stuff bits, so the frame is shorter than 135 us."""
        self.write("n.yaml", network({"M": {"id": 0x555, "deadline": "100us"}}))
        found = by_name(self.json("analyze", "n.yaml", "--stuffing", "by-id", status=1))["M"]
        self.assertLess(found["reached_us"], 135)
        self.assertEqual(found["reached_us"], found["wcrt_us"])

    def test_a_route_is_confirmed_against_its_own_deadline(self):
        bus = {"bitrate": "1M"}
        self.write("n.yaml", json.dumps({
            "buses": {"a": {**bus, "messages": {"M": {"id": 1, "bytes": 8, "period": "10ms"}}},
                      "b": {**bus, "messages": {"C": {"id": 1, "bytes": 8, "deadline": "1ms"}}}},
            "routes": [{"from": "a/M", "to": "b/C", "delay": "100us", "deadline": "300us"}]}))
        result = self.json("analyze", "n.yaml", status=1)
        self.assertEqual([(r["confirmed"], r["reached_us"]) for r in result["routes"]],
                         [(True, 370)])
        self.assertIsNone(by_name(result, 1)["C"]["confirmed"])
        self.assertIn("1 of 1 route can be late", self.text("analyze", "n.yaml"))

    def test_of_very_many_misses_the_worst_are_replayed(self):
        """Message i waits for all before it, so the last one is the latest."""
        self.write("n.yaml", network({f"M{i}": {"id": i, "period": "1s", "deadline": "100us"}
                                      for i in range(2000)}))
        result = self.json("analyze", "n.yaml", status=1)
        last = by_name(result)["M1999"]
        self.assertEqual((last["confirmed"], round(last["reached_us"])), (True, 2000 * 135))
        self.assertEqual(sum(result["misses"].values()), 2000)
        self.assertEqual(result["misses"]["unconfirmed"], 0)

    def test_counts_that_overlap_say_so(self):
        overloaded = {"Fast": {"period": "100us"}, "Starved": {}, "Untimed": {"period": None}}
        self.write("n.yaml", network(overloaded).replace(', "period": null', ""))
        text = self.text("analyze", "n.yaml")
        self.assertIn("2 of 3 messages can be late.", text)
        self.assertIn("3 messages have no bound (2 counted above, and 1 more)", text)
        self.assertIn("1 has no deadline to miss", text)

    def test_the_remedy_for_a_driver_comes_before_new_ids(self):
        """Urgent waits behind Slow, and so for the three between them."""
        self.write("n.yaml", network(
            {"Urgent": {"sender": "A", "deadline": "600us"},
             **{f"B{i}": {"sender": "B"} for i in range(3)}, "Slow": {"sender": "A"}},
            {"A": {"queue": "fifo"}}))
        self.assertRegex(self.text("optimize", "n.yaml", status=0),
                         "^A driver is the cause.* In A, .*FIFO.*`queue: priority`.*changing 1 of")
        self.assertRegex(self.text("analyze", "n.yaml"), "A driver is the cause.* In A, .*Fix:")
        self.write("mended.yaml", (self.folder / "n.yaml").read_text().replace(
            '"queue": "fifo"', '"queue": "priority", "buffers": 1, "abort": true'))
        self.canbound("analyze", "mended.yaml")
        self.assertNotIn("driver is the cause", self.text(
            "analyze", SOURCE / "examples/racecar.dbc", "--bitrate", "500k"))


if __name__ == "__main__":
    main()
