"""Bounds of real nodes that rest on offsets or on polling. Each value is worked out by hand, for
frames of 135 us."""
from harness import main
from networks import AnalysisCase

FIFO = {"queue": "fifo", "buffers": 1}


def at(offset_us, sender="A", period_us=10000):
    return {"sender": sender, "period": f"{period_us}us", "offset": f"{offset_us}us"}


def every(period_us, sender):
    return {"sender": sender, "period": f"{period_us}us"}


OTHERS = {f"Other{i}": every(10000, "B") for i in range(4)}


class Offsets(AnalysisCase):
    def test_a_fifo_delays_a_frame_only_by_what_can_be_in_it(self):
        """Low takes at most 4 + 1 frames. Behind it, Urgent waits for those that are left."""
        for offset_us, expected_us in ((0, 6 * 135), (100, 6 * 135 - 100), (5000, 2 * 135)):
            messages = {"Urgent": at(offset_us), **OTHERS, "Low": at(0)}
            self.assertEqual(self.bounds(messages, {"A": FIFO})[0], expected_us, offset_us)

    def test_mailboxes_keep_a_frame_out_only_if_all_can_be_full(self):
        for second_us, expected_us in ((0, 6 * 135 - 1), (5000, 2 * 135)):
            messages = {"Urgent": at(1), **OTHERS, "Low": at(0), "Lower": at(second_us)}
            self.assertIn(self.bounds(messages, {"A": {"buffers": 2}})[0] - expected_us, (0, 1))

    def test_a_priority_queue_loads_the_most_urgent_of_an_instant_unless_there_is_jitter(self):
        messages = {"Urgent": at(0), **OTHERS, "Low": at(0)}
        self.assertEqual(self.bounds(messages, {"A": {"buffers": 1}})[0], 2 * 135)
        messages["Urgent"]["jitter"] = "1us"
        self.assertEqual(self.bounds(messages, {"A": {"buffers": 1}})[0], 6 * 135)

    def test_an_event_can_be_blocked_by_its_own_node_whose_frames_never_come_together(self):
        """One of the six has just begun, and Other goes first too."""
        messages = {"Other": every(10000, "B"), "Event": {"sender": "A", "min_gap": "10ms"},
                    **{f"Low{i}": at(1000 * i) for i in range(6)}}
        self.assertEqual(self.bounds(messages, {"A": {"buffers": 2}})[1], 3 * 135)

    def test_a_node_blocks_before_its_burst_only_if_its_offsets_allow(self):
        """Low goes after a burst of its own instant, unless the burst can come a little later."""
        for low_us, jitter, frames in ((5000, "0us", 3), (0, "0us", 3), (0, "1us", 4),
                                       (9999, "0us", 4)):
            burst = {f"Burst{i}": {**at(0, "B"), "jitter": jitter} for i in range(2)}
            messages = {"Top": at(5000), **burst, "Late": at(0), "Low": at(low_us, "B")}
            self.assertIn(frames * 135 - self.bounds(messages, {})[3], (0, 1), (low_us, jitter))

    def test_a_blocking_frame_may_have_waited_for_other_traffic(self):
        """Low waits for the four others, and has just begun when its node's burst comes."""
        burst = {f"Burst{i}": at(4 * 135 + 1, "C") for i in range(2)}
        others = {name: at(0, "C") for name in OTHERS}
        messages = {"Top": at(5000), **burst, "Late": at(0), **others, "Low": at(0, "C")}
        self.assertIn(4 * 135 - self.bounds(messages, {})[3], (0, 1))

    def test_a_blocking_frame_waits_only_for_traffic_that_the_phases_have(self):
        """Late is behind two frames each of B and C. For Low to block as well, it would have to
        wait 60 us, and B has no frame just before its two unless its others are moved there."""
        for others_us, frames in ((5000, 5), (9500, 6)):
            messages = {"Top": at(5000), **{f"B{i}": at(0, "B") for i in range(2)},
                        **{f"C{i}": at(600, "C") for i in range(2)}, "Late": at(0),
                        **{name: at(others_us, "B") for name in OTHERS}, "Low": at(0, "C")}
            self.assertIn(frames * 135 - self.bounds(messages, {})[5], (0, 1), others_us)

    def test_the_first_frames_of_a_late_transfer_help_to_keep_the_bus_busy(self):
        """A replay takes 1550 us: Low blocks, and Late comes 700 us after that was queued."""
        two_frames = {"bytes": 12, "transport": "fast-packet"}
        messages = {"A0": {**at(405, "A", 646), **two_frames},
                    "A1": {**at(405, "A", 969), "bytes": 4}, "A2": at(404, "A", 969),
                    "B0": {**at(0, "B", 1938), "bytes": 6}, "A3": {**at(0, "A", 3876), "bytes": 2},
                    "B1": {**at(404, "B", 3876), **two_frames},
                    "Late": {**at(2853, "A", 3876), **two_frames}, "Low": at(0, "B", 3876)}
        self.assertGreater(self.bounds(messages, {})[6], 1550)

    def test_a_node_has_one_phase_for_the_whole_wait(self):
        """B sends three frames at once, and later two pairs. Late slips in between the pairs,
        unless the second comes before the first has ended."""
        for second_us, frames in ((5300, 4), (5260, 5)):
            offsets_us = (0, 0, 0, 5000, 5000, second_us, second_us)
            messages = {"Top": at(5000), **{f"B{i}": at(t, "B") for i, t in enumerate(offsets_us)},
                        "Late": at(0)}
            self.assertEqual(self.bounds(messages, {})[-1], frames * 135, second_us)

    def test_a_queue_holds_only_the_frames_that_overlap(self):
        """One frame fits the buffer and one the queue. The third needs the first to end."""
        for third_us, waiting, status in ((135, 2, "met"), (134, 3, "unproven")):
            messages = {"First": at(0), "Second": at(1), "Third": at(third_us)}
            result = self.run_on({"main": self.network(messages, {"A": {**FIFO, "depth": 1}})})
            self.assertEqual(result["buses"][0]["nodes"][0]["most_waiting"], waiting)
            self.assertEqual(result["verdict"], status)

    def test_optimize_mends_a_full_queue_with_offsets(self):
        messages = {f"M{i}": every(10000, "A") for i in range(4)}
        before = self.run_on({"main": self.network(messages, {"A": {**FIFO, "depth": 1}})})
        self.assertEqual({m["cause"] for m in before["buses"][0]["messages"]}, {"queue-full"})
        self.canbound("optimize", "network.yaml", "--offsets", "-o", "spread.yaml")
        self.assertEqual(self.json("analyze", "spread.yaml")["verdict"], "met")


def polled_bus(period_us):
    """Eight nodes with five messages each."""
    messages = {f"M{i}": every(period_us, f"N{i % 8}") for i in range(40)}
    return messages, {f"N{i}": {"buffers": 3, "poll": "500us"} for i in range(8)}


class Polling(AnalysisCase):
    def test_one_parked_frame_leaves_the_other_buffers(self):
        """Urgent waits for a tick, a blocking frame and Second. Low does not bring Others in."""
        messages = {"Urgent": every(10000, "A"), "Second": every(10000, "A"), **OTHERS,
                    "Third": every(10000, "A"), "Low": every(10000, "A")}
        messages["Third"]["id"] = 33
        bound = self.bounds(messages, {"A": {"buffers": 3, "poll": "500us"}})[0]
        # A tick, a blocker, Second and Third, one gap of 500 - 135 with its blocker, and itself.
        self.assertLessEqual(bound, 500 + 135 + 2 * 135 + 365 + 135 + 135)

    def test_polled_nodes_have_bounds_at_70_percent_load(self):
        bounds = self.bounds(*polled_bus(7700))
        self.assertNotIn(None, bounds)
        runs = self.json("simulate", "network.yaml", "--phases", "zero", "--stuffing", "worst",
                         "--duration", "100ms", status=(0, 1))["buses"][0]["messages"]
        self.assertTrue(all(run["max_us"] <= bound for run, bound in zip(runs, bounds)))

    def test_without_a_bound_polling_is_named_with_what_would_help(self):
        """Four frames come for each tick, so three buffers are too few."""
        messages = {f"M{i}": every(2000, "A") for i in range(4)}
        self.assertEqual(self.bounds(messages, {"A": {"buffers": 3, "poll": "2ms"}}), [None] * 4)
        text = " ".join(self.canbound("analyze", "network.yaml", status=1).stdout.split())
        self.assertIn("Polling is why 4 messages have no bound.", text)
        self.assertIn("(no `poll`), 4 of 4 deadlines would be proven.", text)
        self.assertRegex(text, r"With [4-8] transmit buffers in each polling node")


if __name__ == "__main__":
    main()
