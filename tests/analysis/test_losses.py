"""A message that can be lost is never met, and the remedy that the result names does cure it.

At 1 Mbit/s an eight-byte frame takes at most 135 us. The drivers' figures are from their sources.
"""
from harness import by_name, main
from networks import AnalysisCase

SLOW = {"period": "100ms"}


def burst(count, **keys):
    return {f"M{i}": {"sender": "N", **SLOW, **keys} for i in range(count)}


class Losses(AnalysisCase):
    def causes(self, messages, node, *options, **keys):
        """The set of (status, cause) of N's messages. The whole result is `self.result`."""
        self.result = self.run_on({"main": self.network(messages, {"N": node}, **keys)}, *options)
        return {(m["status"], m["cause"]) for m in by_name(self.result).values()
                if m["sender"] == "N"}

    def assert_met(self, messages, node, **keys):
        self.assertEqual(self.causes(messages, node, **keys), {("met", None)}, node)

    def assert_lost(self, cause, messages, node, saying="", **keys):
        self.assertEqual(self.causes(messages, node, **keys), {("unproven", cause)}, node)
        self.assertIn(saying, self.result["remedies"][0]["remedy"])


class Queues(Losses):
    def test_each_driver_holds_its_buffers_and_its_queue(self):
        for preset, room in (("bxcan/hal", 3), ("fdcan/hal", 3), ("mcp2515/arduino", 3),
                             ("can2040", 4), ("sja1000/linux", 1 + 10), ("bxcan/linux", 3 + 10),
                             ("mcp2518fd/linux", 8 + 10), ("esp32/esp-idf", 1 + 5),
                             ("mcp2518fd/arduino", 1 + 16), ("gs_usb", 10 + 10),
                             ("peak_usb/linux", 10 + 10), ("FlexCAN_T4", 8 + 16)):
            self.assert_met(burst(room), {"controller": preset})
            self.assert_lost("queue-full", burst(room + 1), {"controller": preset})

    def test_offsets_are_not_advised_for_what_cannot_have_one(self):
        replies = {f"R{i}": {"sender": "N", "after": "Ask"} for i in range(4)}
        packets = burst(1, bytes=27, extended=True, transport="fast-packet")
        for messages in {"Ask": SLOW, **replies}, packets:
            self.assert_lost("queue-full", messages, {"controller": "can2040", "buffers": 3})
            self.assertNotIn("offset", self.result["remedies"][0]["remedy"])

    def test_packets_must_keep_their_order(self):
        """Three packets go into buffers 0, 1 and 2, of which an MCP2515 sends the highest first.
        If the lowest goes first, a fourth takes buffer 0 and overtakes the second."""
        three = burst(1, bytes=20, extended=True, transport="fast-packet")
        four = burst(1, bytes=27, extended=True, transport="fast-packet")
        arduino = {"controller": "mcp2515/arduino"}
        lowest = {"queue": "fifo", "buffers": 3, "pick": "index"}
        self.assert_lost("out-of-order", three, arduino, saying="`queue: fifo` and `buffers: 1`")
        self.assert_met(three, {**arduino, "queue": "fifo", "buffers": 1})
        self.assert_met(three, lowest)
        self.assert_lost("out-of-order", four, lowest)
        self.assert_lost("out-of-order", four, {**lowest, "pick": "id", "tie": "index"})
        self.assert_met(four, {**lowest, "pick": "id"})
        self.assert_met(four, {**lowest, "pick": "fifo"})

    def test_the_remedy_is_in_the_words_of_the_driver_and_cures_it(self):
        for node, count, saying in (
                ({"controller": "sja1000/linux"}, 16, "Set txqueuelen to 16"),
                ({"controller": "esp32/esp-idf"}, 9, "Set tx_queue_len to 9"),
                ({"controller": "flexcan/teensy"}, 35, "TX_SIZE to 64"),
                ({"controller": "bxcan/hal"}, 6, "Add a queue of 3"),
                ({"controller": "can2040"}, 9, "in 3 groups"),
                ({"controller": "can2040", "poll": "1ms"}, 5, "Add a queue of 5"),
                ({"buffers": 2, "depth": 1}, 7, "its queue to 5")):
            self.assert_lost("queue-full", burst(count), node, saying)
            self.assertIn(saying, by_name(self.result)["M0"]["remedy"])
            self.assert_met(burst(count), {**node, "depth": self.result["remedies"][0]["depth"]})

    def test_every_output_gives_the_remedy(self):
        self.causes(burst(16), {"controller": "sja1000/linux"})
        self.canbound("report", "network.yaml", "-o", "r.html", status=(1, 3))
        for text in (self.canbound("analyze", "network.yaml", status=3).stdout,
                     self.canbound("analyze", "network.yaml", "--explain", "M3", status=3).stdout,
                     (self.folder / "r.html").read_text()):
            self.assertIn("Set txqueuelen to 16", " ".join(text.split()))

    def test_a_queue_beside_a_driver_without_one_is_the_applications(self):
        self.assert_met(burst(30), {"controller": "bxcan/hal", "queue": "fifo"})
        self.assert_lost("queue-full", burst(8),
                         {"controller": "bxcan/hal", "queue": "fifo", "depth": 4})
        self.assert_lost("queue-full", burst(12), {"controller": "sja1000/linux", "queue": "fifo"})

    def test_a_converted_file_keeps_the_depth(self):
        for node in ({"controller": "bxcan/hal", "queue": "priority", "depth": 0},
                     {"controller": "bxcan/hal", "queue": "priority"},
                     {"controller": "bxcan/hal", "queue": "fifo"},
                     {"controller": "sja1000/linux", "depth": 0}, {"buffers": 2, "depth": 0}):
            self.causes(burst(6), node)
            self.canbound("convert", "network.yaml", "again.yaml")
            self.assertEqual(self.json("analyze", "again.yaml", status=(0, 3))["buses"],
                             self.result["buses"], node)

    def test_overwriting_loses_a_frame_only_if_two_can_wait(self):
        canif = {"controller": "autosar/canif"}
        others = {f"Other{i}": SLOW for i in range(4)}  # they keep M waiting for 540 us
        for period, check in (("700us", self.assert_met),
                              ("200us", lambda *a: self.assert_lost("overwritten", *a))):
            check({**others, "M": {"sender": "N", "period": period, "deadline": "5ms"}}, canif)
        self.assert_lost("overwritten", burst(1, min_gap="50ms"), canif)


class SingleShots(Losses):
    HAL = {"controller": "bxcan/hal"}

    def test_only_a_more_urgent_frame_of_another_node_can_beat_it(self):
        self.assert_met({**burst(2), "Other": SLOW}, self.HAL)
        beaten = {"Other": SLOW, **burst(2)}
        self.assert_lost("lost-arbitration", beaten, self.HAL, "Enable AutoRetransmission")
        self.assertEqual(by_name(self.result)["Other"]["status"], "met")
        self.assert_met(beaten, {**self.HAL, "retransmit": True})
        self.assert_met(beaten, {"retransmit": False})
        self.assert_lost("lost-arbitration", {"Other": SLOW, **burst(1, retransmit=False)},
                         {"rearbitrate": False}, "from the messages")

    def test_a_window_of_its_own_has_no_arbitration(self):
        def at(start):
            return {"period": "10ms", "window": {"start": start, "length": "500us"}}
        messages = {"Other": at("0us"), "M": {"sender": "N", **at("1ms")}}
        self.assert_met(messages, self.HAL, sync="1s")

    def test_no_odds_are_promised_for_it(self):
        self.causes({"Other": SLOW, **burst(1)}, self.HAL)
        odds = by_name(self.json("reliability", "network.yaml", "--error-rate", "1/s", status=1))
        self.assertEqual(odds["M0"]["miss_probability"], 1)


class ErrorStates(Losses):
    """An error adds 8 to the count, and a good frame takes 1 off."""
    ERRORS = {"count": 1, "per": "100ms"}

    def test_eight_frames_for_each_error_keep_the_count_low(self):
        for node, cause in (({"controller": "esp32/esp-idf"}, "bus-off"),
                            ({"recover": False}, "bus-off"), ({"queue": "fifo"}, "error-passive")):
            self.assert_met(burst(1, period="12.5ms"), node, errors=self.ERRORS)
            self.assert_lost(cause, burst(1, period="20ms"), node, "1 error in 160 ms",
                             errors=self.ERRORS)
            self.assert_met(burst(1, period="20ms"), node, errors={"count": 1, "per": "160ms"})

    def test_a_burst_of_errors(self):
        """16 in a row make a count of 128, and 32 one of 256."""
        fast, node = burst(1, period="10ms", deadline="1s"), {"recover": False}
        self.assert_met(fast, node, errors={"count": 15, "per": "100s"})
        self.assert_lost("error-passive", fast, node, errors={"count": 16, "per": "100s"})
        self.assert_lost("bus-off", fast, node, errors={"count": 32, "per": "100s"})
        self.assert_lost("bus-off", fast, node, "failed_nodes: 0", errors={"failed_nodes": 1})

    def test_ideal_nodes_only_draw_a_warning(self):
        for node in ({}, {"controller": "ideal"}):
            self.assert_met(burst(1), node, errors=self.ERRORS)
            self.assertTrue(self.result["buses"][0]["nodes"][0]["may_go_passive"])

    def test_a_node_that_recovers_sends_its_backlog_at_once(self):
        """Off for 128 * 11 bits at least, it holds back 2 frames; Tight has room for 1."""
        messages = {"M": {"sender": "N", "period": "700us", "deadline": "1s"},
                    "Tight": {**SLOW, "deadline": "600us"}, "Loose": SLOW}
        self.causes(messages, {"recover": True}, errors={"count": 1, "per": "5ms"})
        others = by_name(self.result)
        self.assertEqual((others["Tight"]["cause"], others["Loose"]["status"]),
                         ("catching-up", "met"))

    def test_a_node_that_stays_off_leaves_the_others_alone(self):
        self.causes({**burst(1, period="20ms"), "Other": {**SLOW, "deadline": "1ms"}},
                    {"recover": False}, errors=self.ERRORS)
        self.assertEqual(by_name(self.result)["Other"]["status"], "met")


class Routes(AnalysisCase):
    def sampled(self, limit, source=None, **copy):
        buses = {"a": self.network({"Pedals": source or {"period": "5ms"}}),
                 "b": self.network({"Torque": {"period": "20ms", **copy}})}
        route = {"from": "a/Pedals", "to": "b/Torque", "delay": "1ms", "deadline": limit}
        return self.run_on(buses, routes=[route])

    def test_the_data_waits_for_the_period_of_the_copy(self):
        result = self.sampled("21.27ms")
        self.assertEqual((result["verdict"], result["routes"][0]["wcrt_us"]),
                         ("met", 135 + 1000 + 20000 + 135))
        self.assertEqual(result["buses"][1]["load"], 135 / 20000)
        self.assertEqual(self.sampled(None)["verdict"], "met")
        self.assertEqual(self.sampled(None, deadline="10ms")["verdict"], "missed")
        self.assertEqual(self.sampled("21.269ms")["verdict"], "missed")
        self.assertIn("may be late", self.canbound("witness", "network.yaml", status=1).stdout)
        self.assertNotIn("no deadline is missed",
                         self.canbound("optimize", "network.yaml", "-o", "o.yaml", status=1).stdout)

    def test_an_untimed_source_proves_nothing(self):
        self.assertEqual(self.sampled("30ms", source={"bytes": 8})["verdict"], "unproven")

    def test_the_wait_counts_in_the_routes_that_follow(self):
        buses = {"a": self.network({"A": {"period": "5ms"}}),
                 "b": self.network({"B": {"period": "20ms"}}), "c": self.network({"C": {}})}
        routes = [{"from": "a/A", "to": "b/B"}, {"from": "b/B", "to": "c/C", "deadline": "10ms"}]
        last = self.run_on(buses, routes=routes)["routes"][1]
        self.assertEqual(last["status"], "missed")
        self.assertGreaterEqual(last["wcrt_us"], 20000 + 3 * 135)

    def test_a_loss_upstream_names_the_remedy_there(self):
        buses = {"a": self.network(burst(4), {"N": {"controller": "bxcan/hal"}}),
                 "b": self.network({"Copy": {}})}
        copy = by_name(self.run_on(buses, "--bus", "b", routes=[{"from": "a/M3", "to": "b/Copy"}]))
        self.assertIn("Add a queue of 1", copy["Copy"]["remedy"])


class FastPackets(AnalysisCase):
    def test_the_first_frame_holds_six_bytes_and_every_frame_has_eight(self):
        for length, frames in ((1, 1), (6, 1), (7, 2), (8, 2), (13, 2), (14, 3)):
            message = {"extended": True, "bytes": length, "transport": "fast-packet", **SLOW}
            self.assertEqual(self.bounds({"M": message}), [160 * frames], length)


class Coarse(AnalysisCase):
    def test_a_bound_that_had_no_work_left_for_its_offsets_says_so(self):
        """Each node's frames are far apart, so with offsets at most one of each goes first."""
        nodes, each = 4000, 4
        messages = {f"M{i}": {"id": i + 1, "extended": True, "sender": f"N{i % nodes}",
                              "period": "8s", "offset": f"{i // nodes * 2}s"}
                    for i in range(nodes * each)}
        bounds = self.analyze(messages).values()
        loose = [m for m in bounds if m["wcrt_us"] > (nodes + 1) * 160]
        self.assertTrue(loose)
        self.assertEqual([m["name"] for m in loose if not m["coarse"]], [])


if __name__ == "__main__":
    main()
