"""Replies and transfers, on networks small enough to work out by hand. At 1 Mbit/s a frame of n
bytes takes 55 + 10n us, and 25 more with an extended id."""
import json

from harness import by_name, main
from networks import AnalysisCase

SLOW = {"period": "100ms"}


def loop(devices, delay="100us", period="1ms", **command):
    commands = {f"C{i}": {"sender": "Host", "period": period, "offset": 0, **command}
                for i in range(devices)}
    return commands | {f"R{i}": {"after": {"message": f"C{i}", "delay": delay}}
                       for i in range(devices)}


class SystemsCase(AnalysisCase):
    def file(self, messages, nodes=None, **keys):
        network = {"version": 1, "buses": {"main": self.network(messages, nodes, **keys)}}
        return self.write("network.yaml", json.dumps(network, indent=1))

    def reached(self, messages, name, nodes=None):
        result = self.json("witness", self.file(messages, nodes), name, status=(0, 1, 3))
        return by_name(result)[name]["reached_us"]

    def assert_exact(self, messages, name, time_us, nodes=None):
        """That is the bound, and a replay reaches it."""
        self.assertEqual(self.analyze(messages, nodes)[name]["wcrt_us"], time_us)
        self.assertAlmostEqual(self.reached(messages, name, nodes), time_us, delta=0.01)


class Replies(SystemsCase):
    def test_commands_fill_the_delays(self):
        self.assertEqual(self.bounds(loop(3)), [135 * n for n in range(1, 7)])
        self.assertEqual(self.reached(loop(3), "R2"), 810)

    def test_a_loop_can_fill_the_bus(self):
        for nodes in (None, {"Host": {"controller": "sja1000/linux"}}):
            last = self.analyze(loop(8, period="2161us"), nodes)["R7"]
            self.assertEqual((last["wcrt_us"], last["status"]), (16 * 135, "met"))
        self.assertEqual(self.analyze(loop(8, period="2159us"))["R7"]["status"], "missed")

    def test_a_long_delay_leaves_the_bus_idle(self):
        """The first reply is queued at 635 us, and the others follow it without a pause."""
        messages = loop(4, "500us", "2ms")
        self.assertEqual(self.bounds(messages)[-1], 635 + 4 * 135)
        self.assertEqual(self.reached(messages, "R3"), 635 + 4 * 135)

    def test_a_frame_can_block_after_each_delay(self):
        low = {"Low": SLOW, "Lower": {**SLOW, "bytes": 2}}
        self.assertEqual(self.analyze(loop(1) | low)["R0"]["wcrt_us"], 135 + 135 + 100 + 75 + 135)
        self.assertAlmostEqual(self.reached(loop(1) | low, "R0"), 580, delta=0.01)

    def test_a_short_command_lets_a_frame_in(self):
        """Without stuff bits C1 takes 111 us, which fills a delay of 111 us. With one of 120 us,
        the bus is idle for 9 us, and a second frame can block."""
        low = {"Low": SLOW, "Lower": SLOW}
        self.assertEqual(self.analyze(loop(2, "111us") | low)["R1"]["wcrt_us"], 5 * 135)
        self.assertEqual(self.analyze(loop(2, "120us") | low)["R1"]["wcrt_us"], 5 * 135 + 120)

    def test_a_frequent_frame_can_block_twice(self):
        messages = loop(1, "1ms", "10ms") | {"Low": {"period": "1200us", "jitter": "100us"}}
        self.assert_exact(messages, "R0", 135 + 135 + 1000 + 135 + 135)

    def test_a_reply_that_may_not_come_fills_no_delay(self):
        """Without R0, a second frame can block while R1 is in its delay."""
        messages = loop(2) | {"Low": SLOW, "Lower": SLOW}
        time_us = 135 + 2 * 135 + 100 + 135 + 135
        seldom = {"after": {"message": "C0", "delay": "100us", "every": 2}}
        self.assert_exact(messages | {"R0": seldom}, "R1", time_us)
        self.assert_exact(messages | {"R0": messages["R0"] | {"sender": "Hip"}}, "R1", time_us,
                          {"Hip": {"retransmit": False, "rearbitrate": False}})

    def test_a_slow_driver_of_a_reply_does_not_shorten_its_command(self):
        """Three frames can go before Second, whatever Slow's driver does afterwards."""
        command = {"sender": "Host", "period": "2ms", "offset": 0}
        answer = {"after": "Second", "sender": "Slow"}
        messages = {"Urgent": answer, "First": command, "Other": SLOW, "Reply": {"after": "First"},
                    "Second": command, "Low": answer}
        result = self.analyze(messages, {"Slow": {"queue": "fifo", "copy": "24us"}})
        self.assertGreaterEqual(result["Second"]["wcrt_us"], 4 * 135)

    def test_commands_without_offsets_need_not_fill_a_delay(self):
        messages = loop(3, period="5ms", offset=None)
        self.assertEqual(self.bounds(messages)[-1], 810 + 100)
        self.assertAlmostEqual(self.reached(messages, "R2"), 910, delta=0.01)

    def test_commands_without_offsets_can_make_the_loop_late(self):
        """A reply blocks C0, so that R0 can block C2. C0 then comes again before R2, and so does
        its reply. The search does not find this scenario, which takes two cycles to build up."""
        network = self.file(loop(3, offset=None))
        events = [("C1", 369), ("C0", 639), ("C2", 1000), ("C1", 1369), ("C0", 1639),
                  ("C2", 2000), ("C1", 2369), ("C0", 2639)]
        delays = [("R0", 1, 91), ("R0", 2, 0), ("R1", 1, 24), ("R1", 2, 0)]
        witness = self.write("witness.yaml", json.dumps({
            "witness": 1, "message": "main/R2",
            "delays": [{"message": f"main/{name}", "from_instance": instance, "delay": f"{us}us"}
                       for name, instance, us in delays],
            "releases": [{"message": f"main/{name}", "event": f"{us}us", "queued": f"{us}us"}
                         for name, us in events]}))
        run = self.json("simulate", network, "--witness", witness, status=1)
        self.assertEqual(by_name(run)["R2"]["max_us"], 7 * 135 + 100 - 1)
        self.assertEqual(self.bounds(loop(3, offset=None))[-1], 7 * 135 + 100)

    def test_a_min_gap_that_can_hold_a_copy_back_leaves_it_unproven(self):
        """A copy can wait within its jitter, but a reply of a loop must never wait."""
        def copy(gap, **source):
            buses = {"a": self.network({"M": {"period": "10ms", "jitter": "2ms", **source}}),
                     "b": self.network({"M": {"min_gap": gap}})}
            result = self.run_on(buses, routes=[{"from": "a/M", "to": "b/M", "deadline": "9ms"}])
            return result["routes"][0]["status"], by_name(result, 1)["M"]["cause"]

        def reply(gap):
            messages = loop(1, "200us")
            return self.analyze(messages | {"R0": messages["R0"] | {"min_gap": gap}})["R0"]["cause"]

        self.assertEqual(copy("10ms"), ("met", None))
        self.assertEqual(copy("11ms"), ("unproven", "min-gap"))
        self.assertEqual(copy("1ms", min_gap="1s"), ("unproven", "min-gap"))
        self.assertEqual((reply("600us"), reply("900us")), (None, "min-gap"))

    def loop_of_task(self, devices, period, deadline):
        """Control takes 300 us. Both chains run from it to the last reply."""
        messages = loop(devices, task="Control", period=None, offset=None)
        path = ["Control", f"C{devices - 1}", f"R{devices - 1}"]
        return self.write("chain.yaml", json.dumps({
            "version": 1, "buses": {"main": self.network(messages)},
            "tasks": {"Control": {"node": "Host", "period": period, "response": "300us"}},
            "chains": {"due": {"path": path, "deadline": deadline}, "free": {"path": path}}}))

    def test_the_commands_of_a_task_need_no_offset(self):
        text = self.canbound("analyze", self.loop_of_task(3, "1ms", "5ms"), status=1).stdout
        self.assertIn("1.11 ms", text)
        self.assertNotIn("offset", text)

    def test_headroom_finds_a_rate_that_suits_both_the_frames_and_a_chain(self):
        """A cycle takes 1.11 ms. The chain takes a period more, which can then be 1.19 ms."""
        text = self.canbound("headroom", self.loop_of_task(3, "1ms", "2.3ms"), status=1).stdout
        self.assertIn("900 Hz", text)

    def test_a_replay_confirms_that_a_chain_is_late(self):
        """A change waits 2 ms for Control. After that come two frames and a delay."""
        network = self.loop_of_task(1, "2ms", "2.6ms")
        late, free = self.json("analyze", network, status=1)["chains"]
        self.assertEqual((late["confirmed"], free["confirmed"]), (True, None))
        self.assertAlmostEqual(late["reached_us"], 2000 + 300 + 135 + 100 + 135, delta=0.01)
        self.assertIn("1 of 2 chains can be late",
                      self.canbound("analyze", network, status=1).stdout)

    def test_a_miss_asks_whether_commands_are_queued_together(self):
        text = self.canbound("analyze", self.file(loop(3, offset=None)), status=1).stdout
        self.assertIn("If Host queues these together, give each `offset: 0`", text)

    def test_a_loop_that_runs_into_its_next_cycle(self):
        """The second command is ready when the reply is, and goes first."""
        messages = {"C": {"period": "1ms"}, "R": {"after": {"message": "C", "delay": "100us"}}}
        late = self.analyze(messages | {"C": {"period": "1ms", "jitter": "765us"}})["R"]
        self.assertEqual(late["wcrt_us"], 765 + 135 + 100 + 135 + 135)

    def test_routes_on_one_bus_gain_the_same(self):
        messages = {name: {k: v for k, v in keys.items() if k != "after"}
                    for name, keys in loop(3).items()}
        routes = [{"from": f"main/C{i}", "to": f"main/R{i}", "delay": "100us"} for i in range(3)]
        result = self.run_on({"main": self.network(messages)}, routes=routes)
        self.assertEqual([route["wcrt_us"] for route in result["routes"]], [540, 675, 810])

    def test_every(self):
        messages = {"Sync": {"period": "1ms", "bytes": 0},
                    "Slow": {"after": {"message": "Sync", "every": 5}},
                    "Slower": {"after": {"message": "Slow", "every": 2}}}
        result = self.run_on({"main": self.network(messages)})
        self.assertEqual([m["deadline_us"] for m in by_name(result).values()], [1000, 5000, 10000])
        self.assertAlmostEqual(result["buses"][0]["load"], 55 / 1e3 + 135 / 5e3 + 135 / 1e4)
        self.assertEqual(result["routes"], [])
        run = self.json("simulate", self.file(messages), "--duration", "100ms", "--phases", "zero")
        self.assertEqual([m["sent"] for m in by_name(run).values()], [100, 20, 10])

    def test_delays_are_drawn_between_their_limits(self):
        messages = {"Ask": {"period": "1ms"},
                    "Tell": {"after": {"message": "Ask", "min_delay": "40us", "delay": "100us"}}}
        for level in ("frame", "bit"):
            tell = by_name(self.json("simulate", self.file(messages), "--duration", "300ms",
                                     "--level", level))["Tell"]
            self.assertTrue(222 + 40 <= tell["min_us"] < 280 and 320 < tell["max_us"] <= 370, tell)

    def test_another_bus(self):
        buses = {"a": self.network({"Ask": SLOW}),
                 "b": self.network({"Ask": SLOW, "Near": {"after": "Ask", "bytes": 0},
                                    "Far": {"after": {"message": "a/Ask", "delay": "1ms"}}})}
        for options, index in (((), 1), (("--bus", "b"), 0)):
            result = by_name(self.run_on(buses, *options), index)
            self.assertEqual(result["Far"]["wcrt_us"], 135 + 1000 + 135 + 55 + 135)
            self.assertLess(result["Near"]["wcrt_us"], 1000)

    def test_the_parts_of_an_explanation(self):
        messages = {"Urgent": SLOW} | loop(2, "300us", "2ms") | {"Low": SLOW, "Lower": SLOW}
        parts = self.run_on({"main": self.network(messages)}, "--explain", "R1")["explain"]["parts"]
        times = {}
        for part in parts:
            times[part["kind"]] = times.get(part["kind"], 0) + part["time_us"]
        self.assertEqual(times, {"blocking": 135, "same-event": 405, "waiting": 300,
                                 "interference": 135, "frame": 135})

    def test_a_reply_to_an_event_goes_with_periodic_only(self):
        messages = {"A": SLOW, "Ask": {"min_gap": "5ms"}, "Tell": {"after": "Ask", **SLOW}}
        self.assertEqual(list(self.analyze(messages, None, "--periodic-only")), ["A"])

    def test_a_written_file_keeps_all_keys(self):
        flow_control = {"id": 0x7E8, "sender": "Ecu", "delay": "1ms"}
        messages = loop(2) | {
            "Slow": {"after": {"message": "R0", "every": 3, "min_delay": "1us", "delay": "2us"}},
            "Flash": {"id": 0x7E0, "bytes": 100, "transport": "isotp", "min_gap": "1s",
                      "deadline": "none", "packet_gap": 0, "block_size": 2,
                      "flow_control": flow_control}}
        self.canbound("convert", self.file(messages), "copy.yaml")
        self.write("outer.yaml", "version: 1\nbuses: {main: {import: copy.yaml}}")
        expected = self.json("analyze", "network.yaml")
        for name in ("copy.yaml", "outer.yaml"):
            self.assertEqual(self.json("analyze", name), expected)
            self.assertEqual(self.canbound("analyze", name).stderr, "")

    def test_mistakes_name_their_place(self):
        head = "version: 1\nbuses:\n  main:\n    bitrate: 1M\n    messages:\n"
        for first, second, saying in (
                ("after: B", "after: A", ("n.yaml:", "follows A", "follows B", "cycle")),
                ("period: 1ms", "after: B", ("n.yaml:7", "B follows B", "cycle")),
                ("period: 1ms", "after: Aa", ("n.yaml:7", "after", 'did you mean "A"')),
                ("period: 1ms", "after: {delay: 1ms}", ("n.yaml:7", '"message" is missing')),
                ("period: 1ms", "after: {message: A, min_delay: 2us, delay: 1us}",
                 ("n.yaml:7", "min_delay is 2us")),
                ("period: 1ms", "after: {message: A, every: 0}", ("n.yaml:7", "every")),
                ("period: 1ms", "after: A, request: true", ("n.yaml:7", "no request")),
                ("period: 1ms", "transport: isotp, flow_control: {id: 0x800}",
                 ("n.yaml:7", "at most 0x7FF"))):
            with self.subTest(second):
                text = (f"{head}      A: {{id: 1, bytes: 8, {first}}}\n"
                        f"      B: {{id: 2, bytes: 8, {second}}}\n")
                self.refused("analyze", self.write("n.yaml", text), saying=saying)


def isotp(length, **keys):
    return {"id": 0x7E0, "bytes": length, "transport": "isotp", "sender": "Tester",
            "min_gap": "10s", "flow_control": {"id": 0x7E8, "sender": "Ecu"}, **keys}


def extended(transport, length, **keys):
    return {"id": 0x18EF2010, "extended": True, "transport": transport, "bytes": length,
            "sender": "A", "period": "10s", **keys}


class Transfers(SystemsCase):
    def test_frame_counts(self):
        cases = [(isotp(length), count) for length, count in ((7, 1), (8, 2), (62, 9), (4095, 586),
                                                              (4096, 586), (4098, 587))]
        cases += [(isotp(length, fd=True), count)
                  for length, count in ((62, 1), (63, 2), (4095, 66))]
        for transport in ("cyphal", "dronecan"):
            cases += [(extended(transport, length), count)
                      for length, count in ((7, 1), (8, 2), (12, 2), (13, 3))]
            cases += [(extended(transport, length, fd=True), count)
                      for length, count in ((63, 1), (64, 2))]
        cases += [(extended("j1939", 63), 10), (extended("j1939", 8), 1)]
        result = self.analyze({f"M{i}": message for i, (message, _) in enumerate(cases)})
        self.assertEqual([result[f"M{i}"]["frame_count"] for i in range(len(cases))],
                         [count for _, count in cases])

    def test_times_on_an_idle_bus(self):
        receiver = {"id": 0x7E8, "delay": "500us"}
        for message, time_us in (
                (isotp(4095, packet_gap="1ms", block_size=8, flow_control=receiver),
                 (586 + 74) * 135 + 585 * 1000 + 74 * 500),
                (isotp(62), 10 * 135),
                (isotp(63, fd=True), 712 + 147 + 147),
                (extended("cyphal", 8), 160 + 120),
                (extended("j1939", 63), 12 * 160),
                (extended("j1939", 63, block_size=4, flow_control={"delay": "1ms"}),
                 14 * 160 + 4 * 1000),
                (extended("j1939", 63, id=0x18EFFF10), 10 * 160 + 9 * 50000)):
            with self.subTest(message):
                result = self.analyze({"M": message})["M"]
                self.assertEqual(result["wcrt_us"], time_us)
                self.assertAlmostEqual(result["bytes_per_s"] * time_us / 1e6, message["bytes"], 2)
                run = self.json("simulate", self.file({"M": message}), "--stuffing", "worst",
                                "--duration", "1s", "--phases", "zero")
                self.assertEqual(by_name(run)["M"]["max_us"], time_us)

    def test_a_connection_needs_no_broadcast_gap(self):
        result = self.analyze({"M": extended("j1939", 200, period="1s")}, bitrate="250k")["M"]
        self.assertEqual((result["wcrt_us"], result["status"]), (32 * 640, "met"))

    def test_a_gap_spares_less_urgent_frames(self):
        low = {"id": 0x7F0, "period": "10ms"}
        self.assertLess(self.analyze({"M": isotp(4095, packet_gap="1ms"), "Low": low})["Low"]
                        ["wcrt_us"], 1000)
        burst = self.analyze({"M": isotp(4095), "Low": low})["Low"]
        self.assertEqual((burst["wcrt_us"], burst["status"]), (588 * 135, "missed"))

    def test_a_frame_can_block_after_each_gap(self):
        low = {f"Low{i}": {"id": 0x7F0 + i, **SLOW} for i in range(3)}
        self.assert_exact({"M": isotp(20, packet_gap="1ms")} | low, "M", (4 + 3) * 135 + 2 * 1000)

    def test_transfers_with_one_id_take_turns(self):
        transfer = isotp(20, packet_gap="1ms")
        self.assert_exact({"M": transfer, "N": transfer}, "M", 2 * (4 * 135 + 2 * 1000))

    def test_a_cyclic_transfer_and_one_on_an_event_can_come_together(self):
        messages = {"M": isotp(20, period="10s"), "Low": {"id": 0x7F0, **SLOW}}
        self.assert_exact(messages, "Low", (2 * 4 + 1) * 135)

    def test_a_lost_packet_lets_the_next_transfer_start_early(self):
        """An error takes the first packet, and 31 bits more. The next transfer then sends its first
        three frames without a gap."""
        transfer = isotp(27, packet_gap="5ms", min_gap="100ms", jitter="100ms", retransmit=False)
        messages = {"M": transfer, "Low": {"id": 0x7F0, **SLOW}}
        errors = {"count": 1, "per": "1s"}
        self.assertGreaterEqual(self.analyze(messages, errors=errors)["Low"]["wcrt_us"],
                                3 * 135 + 31 + 3 * 135 + 135)

    def test_an_explanation_names_each_kind_of_frame(self):
        network = self.file({"M": isotp(20), "Low": {"id": 0x7F0, **SLOW}})
        text = self.canbound("analyze", network, "--explain", "Low").stdout
        self.assertRegex(text, r"0x7E0 +M +2 +270 us +packets\n.*0x7E8 +M +1 +135 us +flow control")

    def test_one_packet_waits_at_a_time(self):
        message = self.analyze({"M": isotp(4095)}, {"Tester": {"buffers": 1, "depth": 0}})["M"]
        self.assertEqual(message["status"], "met")
        block = self.analyze({"M": extended("j1939", 100)}, {"A": {"controller": "sja1000/linux"}})
        self.assertEqual(block["M"]["cause"], "queue-full")

    def test_a_driver_that_overwrites_loses_packets(self):
        result = self.analyze({"M": extended("cyphal", 30)},
                              {"A": {"buffers": 1, "overwrite": True}})
        self.assertEqual((result["M"]["status"], result["M"]["cause"]), ("unproven", "overwritten"))

    def test_background_traffic(self):
        flash = isotp(4095, packet_gap="1ms", deadline="none")
        for keys, bus, status in (({}, {}, "met"), ({"min_gap": "100ms"}, {}, "missed"),
                                  ({"retransmit": False}, {"errors": {"count": 1, "per": "1s"}},
                                   "unproven")):
            result = self.analyze({"Flash": flash | keys}, **bus)["Flash"]
            self.assertEqual((result["deadline_us"], result["status"]), (None, status))

    def test_every_command_takes_them(self):
        network = self.file(loop(2, period="2ms") | {
            "Imu": extended("cyphal", 20, period="10ms"),
            "Flash": isotp(200, packet_gap="1ms", block_size=8, min_gap="100ms", deadline="none")},
            {"Host": {"controller": "sja1000/linux"}})
        for command in (["show"], ["headroom"], ["witness"], ["analyze", "--explain", "Flash"],
                        ["optimize", "-o", "better.yaml"], ["report", "-o", "report.html"]):
            self.assertNotIn("Routes", self.canbound(command[0], network, *command[1:]).stdout)


if __name__ == "__main__":
    main()
