"""Each kind of traffic and node, on networks small enough to work out by hand."""
from harness import by_name, main
from networks import AnalysisCase, timed

SLOW = {"period": "100ms"}


class Frames(AnalysisCase):
    def test_priority_on_a_mixed_bus(self):
        result = self.analyze({"Base": {"id": 0x100, **SLOW},
                               "Tie": {"id": 0x100 << 18, "extended": True, **SLOW},
                               "First": {"id": 0x3FFFFFF, "extended": True, **SLOW}})
        self.assertEqual([(name, m["wcrt_us"]) for name, m in result.items()],
                         [("First", 160 + 160), ("Base", 160 + 160 + 135), ("Tie", 455)])

    def test_fd_frames(self):
        messages = {"Switch": {"fd": True, "bytes": 64, **SLOW},
                    "Padded": {"fd": True, "bytes": 9, "extended": True, "id": 1 << 28, **SLOW},
                    "Slow": {"fd": True, "bytes": 16, "brs": False, **SLOW}}
        result = self.analyze(messages, bitrate="500k", data_bitrate="2M")
        self.assertEqual({name: m["frame_us"] for name, m in result.items()},
                         {"Switch": 32 * 2 + 680 / 2, "Padded": 56 * 2 + 155 / 2, "Slow": 227 * 2})

    def test_an_uneven_bit_time_rounds_up(self):
        self.assertEqual(self.bounds({"A": SLOW}, bitrate=83333), [1620.007])

    def test_stuffing_by_id(self):
        """The header of 0x555 with 8 bytes needs no stuff bit, and ends in three zeros."""
        messages = {"A": {"id": 0x555, **SLOW}}
        self.assertEqual(self.bounds(messages, None, "--stuffing", "by-id"),
                         [111 + (3 + 64 + 15 - 1) // 4])

    def test_two_messages_on_one_id_delay_each_other(self):
        self.assertEqual(self.bounds({"A": {"id": 1, **SLOW}, "B": {"id": 1, **SLOW}, "C": SLOW}),
                         [405, 405, 405])

    def test_cyclic_and_event_driven(self):
        result = self.run_on({"main": self.network({"A": {**SLOW, "min_gap": "10ms"}, "B": SLOW})})
        self.assertEqual([m["wcrt_us"] for m in by_name(result).values()], [405, 405])
        self.assertAlmostEqual(result["buses"][0]["load"], 135 / 1e5 * 2 + 135 / 1e4)

    def test_slow_receiver(self):
        self.assertEqual(self.bounds({"A": SLOW, "B": SLOW}, None, "--overload-frames", "2"),
                         [175 + 135, 175 + 135])

    def test_errors_and_their_load(self):
        result = self.run_on({"main": self.network({"A": {**SLOW, "sender": "N"}})},
                             "--errors", "2/10ms", "--failed-nodes", "1")
        bus = result["buses"][0]
        self.assertEqual(bus["messages"][0]["wcrt_us"], 34 * 166 + 135)
        self.assertAlmostEqual(bus["load_with_errors"], 135 / 1e5 + 2 * 166 / 1e4)
        self.assertAlmostEqual(bus["nodes"][0]["load"], 135 / 1e5)
        self.assertTrue(bus["nodes"][0]["may_go_passive"])

    def test_remote_request(self):
        """The request waits for Other, and so does the answer."""
        result = self.analyze({"Other": SLOW,
                               "Asked": {**SLOW, "request": {"from": "N", "delay": "1ms"}}})
        self.assertTrue(135 + 55 + 1000 + 135 <= result["Asked"]["wcrt_us"]
                        <= (135 + 135 + 55) + 1000 + (55 + 135 + 135))

    def test_j1939_transfer(self):
        message = {"id": 0x18FECA00, "extended": True, "bytes": 20, "transport": "j1939",
                   "period": "1s"}
        result = self.run_on({"main": self.network({"DM1": message})})
        self.assertAlmostEqual(result["buses"][0]["load"], 4 * 160 / 1e6)
        alone_us = 160 + 3 * (50000 + 160)
        self.assertTrue(alone_us <= by_name(result)["DM1"]["wcrt_us"] <= alone_us + 4 * 160)
        hurried = self.analyze({"DM1": {**message, "period": "150ms"}})["DM1"]
        self.assertEqual((hurried["status"], hurried["cause"]), ("missed", "transfers"))

    def test_every_packet_of_an_untimed_transfer_counts(self):
        """All three frames overtake Late while two errors hold it up."""
        messages = {"Late": {**SLOW, "sender": "N"},
                    "Transfer": {"id": 0x300000, "extended": True, "bytes": 9, "sender": "N",
                                 "transport": "j1939", "packet_gap": "100us"}}
        late = self.analyze(messages, {"N": {"pick": "highest-index"}}, "--errors", "2/1s")["Late"]
        self.assertGreaterEqual(late["wcrt_us"], 2 * 166 + 3 * 160 + 135)
        self.assertEqual(late["status"], "unproven")

    def test_a_rarer_transfer_gives_no_higher_bound(self):
        """The gaps let Mid in after a few packets, never after all 585. At its faster rate, Busy
        leaves no room for endless packets, so Low needs the count by events."""
        flash = {"id": 1, "bytes": 4095, "sender": "N", "transport": "isotp", "deadline": "none",
                 "packet_gap": "100us", "flow_control": {"id": 2, "sender": "M"}}
        for busy_period in "400us", "250us":
            others = {"Mid": {"id": 3, **SLOW}, "Busy": {"id": 4, "period": busy_period},
                      "Low": {"id": 5, "period": "1s"}}
            results = [self.analyze({"Flash": {**flash, "min_gap": gap}, **others})
                       for gap in ("1us", "2s", "20s")]
            mid_us = [result["Mid"]["wcrt_us"] for result in results]
            self.assertEqual(mid_us, sorted(mid_us, reverse=True))
            self.assertTrue(3 * 135 <= mid_us[-1] <= 20 * 135)
            self.assertEqual(results[-1]["Low"]["status"], "met")
            run = self.canbound("analyze", "network.yaml", "--explain", "Mid", status=(0, 1, 3))
            self.assertRegex(run.stdout, r"Flash +\d +\d+ us +packets")

    def test_a_node_that_only_requests_can_go_passive(self):
        network = self.network({"Asked": {**SLOW, "request": {"from": "N"}}})
        nodes = self.run_on({"main": network}, "--errors", "1/10ms")["buses"][0]["nodes"]
        self.assertEqual((nodes[0]["name"], nodes[0]["may_go_passive"]), ("N", True))

    def test_fast_packet(self):
        messages = {"A": {"extended": True, "bytes": 20, "transport": "fast-packet", **SLOW},
                    "B": SLOW}
        self.assertEqual(self.bounds(messages), [135 + 3 * 160, 3 * 160 + 135])


class Limits(AnalysisCase):
    def test_exactly_full_is_unbounded(self):
        result = self.analyze({name: timed(135, 405) for name in "ABC"})
        self.assertEqual([m["cause"] for m in result.values()], [None, None, "overload"])
        self.assertEqual((result["C"]["wcrt_us"], result["C"]["status"]), (None, "missed"))

    def test_nearly_full_is_safe(self):
        """With the blocker, the first instance of each already takes this long."""
        messages = {"A": {"period": "270.001us"}, "B": {"period": "270us", "sender": "N"},
                    "C": {"period": "2000h", "sender": "N"}}
        for nodes in ({}, {"N": {"queue": "fifo"}}, {"N": {"buffers": 2, "pick": "index"}}):
            bounds = self.bounds(messages, nodes)
            self.assertTrue(bounds[1] is None or bounds[1] >= 135 * 4, bounds)

    def test_the_longest_times_do_not_overflow(self):
        vast = {"period": "2400h", "jitter": "2400h", "offset": "1h", "sender": "N"}
        self.assertEqual(self.bounds({"A": vast, "B": vast}), [8.64e12 + 270, 8.64e12 + 405])
        node = {"buffers": 1, "poll": "2400h", "copy": "2400h", "abort": True, "drift": "10%"}
        self.assertEqual(self.bounds({"A": vast, "B": vast}, {"N": node}), [None, None])


class Nodes(AnalysisCase):
    MESSAGES = {"Urgent": {**SLOW, "sender": "N"}, "Other": SLOW, "Mid": {**SLOW, "sender": "N"},
                "More": SLOW, "Low": {**SLOW, "sender": "N"}}

    def urgent(self, node, **changes):
        messages = {name: {**m, **changes.get(name, {})} for name, m in self.MESSAGES.items()}
        return self.analyze(messages, {"N": node})["Urgent"]

    def test_frames_that_go_first(self):
        for node, frames in (({}, 1), ({"queue": "fifo"}, 4), ({"buffers": 1}, 3),
                             ({"buffers": 3}, 1), ({"buffers": 1, "abort": True}, 1),
                             ({"buffers": 3, "pick": "fifo"}, 4),
                             ({"controller": "sja1000/linux"}, 4),
                             ({"queue": "fifo", "split": 0x20}, 1)):
            self.assertEqual(self.urgent(node)["wcrt_us"], 135 * (frames + 1), node)

    def test_a_buffer_is_refilled_before_the_overload_frame(self):
        """Urgent comes as Mid ends and Low is loaded, and waits for both overload frames."""
        messages = {name: m for name, m in self.MESSAGES.items() if "sender" in m}
        bounds = self.bounds(messages, {"N": {"buffers": 1}}, overload_frames=1)
        self.assertEqual(bounds[0], 20 + 135 + 20 + 135)

    def test_a_pinned_buffer_escapes_the_fifo(self):
        for pick in ("id", "index"):
            node = {"queue": "fifo", "buffers": 2, "pick": pick}
            self.assertEqual(self.urgent(node, Urgent={"buffer": 0})["wcrt_us"], 270)

    def test_a_driver_with_room_only_adds_its_latency(self):
        self.assertEqual(self.urgent({"poll": "1ms"})["wcrt_us"], 1000 + 270)
        self.assertEqual(self.urgent({"copy": "5us"})["wcrt_us"], 10 + 270)

    def test_drift_counts_either_way(self):
        messages = {"A": timed(135, 137, 0, "N"), "B": timed(55, 100000)}
        for drift in ("2%", "-2%"):
            self.assertIsNone(self.bounds(messages, {"N": {"drift": drift}})[0])
        self.assertEqual(self.bounds(messages)[0], 190)

    def test_short_copy_times_keep_a_busy_bus_bounded(self):
        """At 90 % load. Each frame can cost its own copy time, and no more."""
        messages = {f"M{i}": timed(135, 3600, 0, f"N{i % 8}") for i in range(24)}
        nodes = {f"N{i}": {"queue": "fifo", "copy": "5us"} for i in range(8)}
        self.assertTrue(24 * 135 <= self.bounds(messages, nodes)[-1] <= 24 * 140)

    def test_a_driver_that_cannot_keep_up(self):
        result = self.urgent({"buffers": 1, "poll": "50ms"})
        self.assertEqual((result["wcrt_us"], result["cause"]), (None, "slow-driver"))

    def test_frames_that_can_be_lost_are_not_met(self):
        self.assertEqual(self.urgent({"queue": "fifo", "depth": 2})["status"], "met")
        result = self.urgent({"queue": "fifo", "depth": 1})
        self.assertEqual((result["status"], result["cause"]), ("unproven", "queue-full"))
        result = self.analyze({"A": {**SLOW, "retransmit": False}}, None, "--errors", "1/1s")["A"]
        self.assertEqual((result["status"], result["cause"]), ("unproven", "single-shot"))

    def test_older_methods_do_not_vouch_for_real_nodes(self):
        result = self.analyze(self.MESSAGES, {"N": {"queue": "fifo"}}, "--method", "tindell")
        self.assertEqual({m["status"] for m in result.values()}, {"unproven"})

    def test_offsets_keep_a_node_s_frames_apart(self):
        messages = {f"M{i}": {"period": "10ms", "offset": f"{i}ms", "sender": "N"}
                    for i in range(4)}
        messages["Last"] = {**SLOW, "offset": "500us", "sender": "Unsynchronised"}
        self.assertEqual(self.bounds(messages), [270] * 5)
        self.assertEqual(self.bounds(messages, {"N": {"queue": "fifo"}}), [270] * 5)
        self.assertEqual(self.bounds(messages, None, "--ignore-offsets")[-1], 5 * 135)


class Routes(AnalysisCase):
    def gateway(self, source, **route):
        buses = {"a": self.network({"Busy": SLOW, "Source": source}),
                 "b": self.network({"Copy": {}, "Victim": SLOW})}
        return self.run_on(buses, routes=[{"from": "a/Source", "to": "b/Copy", **route}])

    def test_end_to_end(self):
        result = self.gateway({"period": "10ms", "jitter": "50us"}, delay="300us", deadline="800us")
        self.assertEqual(result["routes"], [{"from": "a/Source", "to": "b/Copy", "status": "missed",
                                             "deadline_us": 800, "wcrt_us": 320 + 300 + 270,
                                             "reached_us": result["routes"][0]["reached_us"],
                                             "confirmed": True}])
        self.assertAlmostEqual(result["routes"][0]["reached_us"], 890, delta=0.01)
        self.assertEqual(result["verdict"], "missed")
        self.assertAlmostEqual(result["buses"][1]["load"], 135 / 1e4 + 135 / 1e5)

    def test_a_copy_inherits_jitter(self):
        for delay, copies in (("0", 1), ("900us", 2)):
            result = self.gateway({"period": "1ms"}, delay=delay)
            self.assertEqual(by_name(result, 1)["Victim"]["wcrt_us"], 135 * (copies + 1))

    def test_doubt_travels_downstream(self):
        self.assertEqual(by_name(self.gateway({}), 1)["Victim"]["status"], "unproven")
        self.assertEqual(by_name(self.gateway({"period": "135.1us"}), 1)["Victim"]["cause"],
                         "upstream")


class Windows(AnalysisCase):
    def windowed(self, second_start, length="200us", *options):
        return self.analyze(
            {name: {"period": "1ms", "window": {"start": start, "length": length}}
             for name, start in (("A", "100us"), ("B", second_start))}, None, *options, sync="10ms")

    def test_exclusive(self):
        self.assertEqual([m["wcrt_us"] for m in self.windowed("300us").values()], [235, 435])

    def test_a_chain_of_copies_reaches_into_a_window(self):
        """The three copies end at 148, 296 and 444 us."""
        messages = {name: {"period": "10ms", "sender": "N",
                           "window": {"start": f"{start}us", "length": f"{length}us"}}
                    for name, start, length in (("A", 0, 222), ("B", 120, 105), ("C", 270, 2000))}
        bounds = self.bounds(messages, {"N": {"copy": "148us"}}, sync="10ms")
        self.assertGreaterEqual(bounds[2], 444 + 135)

    def test_lost_frames_are_missed(self):
        self.assertEqual(self.windowed("200us")["B"]["cause"], "window-shared")
        self.assertEqual(self.windowed("300us", "134us")["B"]["cause"], "window-short")
        self.assertEqual(self.windowed("300us", "200us", "--errors", "1/1s")["B"]["status"],
                         "missed")

    def test_more_errors_than_a_sum_can_hold(self):
        """The errors of one interval alone outlast the window."""
        for size, length, per in (8, "1ns", "1ns"), (512, "30s", "1h"):
            message = {"bytes": size, "period": "100s", "window": {"start": 0, "length": length}}
            for count in 10**9, 2 * 10**9, 2**31 - 1:
                result = self.analyze({"A": message}, bitrate="1k", length_bits=11, sync="1s",
                                      errors={"count": count, "per": per})["A"]
                self.assertEqual((result["status"], result["wcrt_us"]), ("missed", None))

    def test_a_fast_cycle_leaves_a_window_in_place(self):
        """Both windows open at 500 us, and hold one frame."""
        messages = {"A": {"period": "10ms", "window": {"start": "500us", "length": "200us"}},
                    "B": {"period": "10ms", "fast_period": "2ms", "offset": "500us",
                          "window": {"start": 0, "length": "200us"}}}
        result = self.analyze(messages, None, "--fast-cycles", sync="10ms")
        self.assertEqual(result["B"]["cause"], "window-shared")

    def test_a_window_must_fit_the_fast_cycle(self):
        self.analyze({"A": {"period": "10ms", "fast_period": "2ms",
                            "window": {"start": "8ms", "length": "1ms"}}}, sync="10ms")
        self.refused("analyze", "network.yaml", "--fast-cycles", saying="the period of 2ms")


if __name__ == "__main__":
    main()
