"""When frames are queued, how long they are, and what is counted."""
import subprocess
import sys

from frames import frame_bits
from harness import by_name, main, SOURCE
from scenes import ANY_VERDICT, bus, EXACT, message, Scene


class Baseline(Scene):
    def test_count_mean_and_maximum_equal_the_textbook_simulator(self):
        subprocess.run([sys.executable, SOURCE / "bench/workloads.py", self.folder], check=True)
        baseline = self.folder / "baseline_sim"
        subprocess.run(["cc", "-O1", "-o", baseline, SOURCE / "bench/baseline_sim.c"], check=True)
        *rows, total = subprocess.run(
            [baseline, "30"], input=(self.folder / "steady.txt").read_text(), text=True,
            capture_output=True, check=True).stdout.splitlines()
        # The log takes the simulator off its short cut for ideal nodes.
        for extra in ((), ("--write-log", "bus.log")):
            result = self.json("simulate", "steady.yaml", *EXACT, "--duration", "30s", *extra,
                               status=ANY_VERDICT)
            self.assertEqual(
                [f"{m['id']} {m['sent']} {round(m['mean_us'] * 1000)} {round(m['max_us'] * 1000)}"
                 for m in result["buses"][0]["messages"]], rows)
            self.assertEqual(f"{result['frames']} frames", total)


class Releases(Scene):
    def ends(self, keys, *options, nodes=None):
        network = self.network(main=bus({"M": keys}, nodes))
        return [frame[0] for frame in self.log(network, "--stuffing", "worst", *options)]

    def test_only_frames_that_end_within_the_duration_count(self):
        main_bus = bus({"M": message(1, "A", 200, period="1ms")})
        self.assertEqual(self.timeline(main_bus, duration="2335us"), "M 335, M 1335, M 2335")
        self.assertEqual(self.timeline(main_bus, duration="2334us"), "M 335, M 1335")
        self.assertEqual(by_name(self.result)["M"]["pending"], 1)

    def test_a_burst_queues_the_messages_of_a_node_together(self):
        """Five frames of 135 us from one timer: the nth ends n frames after the tick, and a queue
        of three behind one buffer refuses the fifth. The other node keeps a phase of its own."""
        def run(phases, **driver):
            free = {"bytes": 8, "period": "100ms"}
            messages = {f"M{i}": {"id": i + 1, "sender": "A", **free} for i in range(5)}
            messages["Other"] = {"id": 9, "sender": "B", **free}
            network = self.network(main=bus(messages, {"A": driver} if driver else None))
            return by_name(self.json("simulate", network, "--phases", phases, "--stuffing", "worst",
                                     "--duration", "1s", "--runs", 5, status=ANY_VERDICT))
        burst = run("burst")
        self.assertEqual([burst[f"M{i}"]["min_us"] for i in range(5)], [135, 270, 405, 540, 675])
        self.assertEqual(burst["Other"]["min_us"], 135)
        self.assertEqual(run("random")["M4"]["min_us"], 135)
        full = run("burst", queue="fifo", depth=3)
        self.assertEqual((full["M3"]["dropped"], full["M4"]["dropped"]), (0, 50))
        self.assertEqual(run("random", queue="fifo", depth=3)["M4"]["dropped"], 0)

    def test_drift_shortens_the_period_of_a_fast_clock(self):
        for drift, period_us in (("2%", 1e6 / 1.02), ("-100ppm", 1e6 / 0.9999)):
            ends = self.ends(message(1, "A"), "--phases", "zero", nodes={"A": {"drift": drift}})
            self.assertAlmostEqual(ends[9] - ends[0], 9 * period_us, delta=1)

    def test_offsets_hold_for_good_on_a_drifting_clock(self):
        # 1 ms lasts 999300.49, 1000700.49 or 999150.72 ns. The frames are 5 us apart, which
        # rounding each period by itself would use up within 20 s.
        for drift, at_us in (("700ppm", 860), ("-700ppm", 860), ("850ppm", 140)):
            for more in ({}, {"jitter": "1ns"}):
                messages = {"Fast": message(1, "A", period="1ms", **more),
                            "Slow": message(2, "A", at_us, period="100ms")}
                at_risk = bus(messages, {"A": {"drift": drift}})
                result = self.simulate(at_risk, "--stuffing", "worst", "--duration", "60s")
                for m in by_name(result).values():
                    self.assertLess(m["max_us"], 135.01, (drift, more, m["name"]))

    def test_jitter_is_uniform_and_counts_toward_the_response(self):
        result = self.simulate(bus({"M": message(1, "A", period="2ms", jitter="1ms")}), *EXACT)
        m = by_name(result)["M"]
        self.assertTrue(135 <= m["min_us"] < 140 and 1130 < m["max_us"] <= 1135, m)
        for key, expected in (("mean", 635), ("p50", 635), ("p90", 1035), ("p99", 1125)):
            self.assertAlmostEqual(m[f"{key}_us"], expected, delta=25, msg=key)
        self.assertEqual(sum(bar["count"] for bar in m["histogram"]), 5000)

    def test_event_messages(self):
        keys = message(1, "A", period=None, min_gap="10ms")
        for events, most in (("fastest", 10001), ("random", 30001)):
            ends = self.ends(keys, "--events", events)
            gaps = [b - a for a, b in zip(ends, ends[1:])]
            self.assertTrue(9999 <= min(gaps) and most - 500 < max(gaps) <= most, events)

    def test_both_streams_of_a_mixed_message_are_sent(self):
        keys = message(1, "A", period="10ms", min_gap="25ms")
        self.assertEqual(len(self.ends(keys, "--phases", "zero")), 1000 + 400)

    def test_untimed_messages_are_left_out_unless_given_a_gap(self):
        main_bus = bus({"M": message(1, "A", period=None)})
        self.assertEqual(self.simulate(main_bus, status=3)["frames"], 0)
        self.assertEqual(self.simulate(main_bus, *EXACT, "--assume-gap", "1s")["frames"], 10)

    def test_random_phases_keep_the_offsets_within_a_node(self):
        network = self.network(main=bus({"A1": message(1, "A"), "A2": message(2, "A", 300000),
                                         "B1": message(3, "B")}))
        between_nodes = set()
        for seed in range(4):
            ends = {frame[2]: frame[0] for frame in self.log(network, "--seed", seed, *EXACT[2:])}
            self.assertEqual((ends[2] - ends[1]) % 10**6, 300000)
            between_nodes.add(ends[3] - ends[1])
        self.assertEqual(len(between_nodes), 4)

    def test_mean_and_peak_load(self):
        messages = {f"M{i}": message(i, "A") for i in range(100)}
        result = self.simulate(bus(messages), *EXACT)["buses"][0]
        self.assertAlmostEqual(result["load"], 0.0135)
        self.assertAlmostEqual(result["peak_load"], 0.135)

    def test_a_late_instance_is_a_miss_and_a_punctual_one_is_not(self):
        for deadline, missed in (("135us", 0), ("134us", 10)):
            result = self.simulate(bus({"M": message(1, "A", deadline=deadline)}), *EXACT,
                                   status=int(missed > 0))
            self.assertEqual(by_name(result)["M"]["missed"], missed)

    def test_the_first_eleven_bits_decide_between_base_and_extended_ids(self):
        messages = {"Base": message(0x100, "A"), "Tie": message(0x100 << 18, "B", extended=True),
                    "First": message(0xFF << 18, "C", extended=True)}
        self.assertEqual(self.timeline(bus(messages)), "First 160, Base 295, Tie 455")


class Lengths(Scene):
    def length_us(self, bus_keys=None, **keys):
        result = self.simulate(bus({"M": message(1, "A", **keys)}, **bus_keys or {}), *EXACT)
        return by_name(result)["M"]["max_us"]

    def test_each_frame_takes_as_long_as_its_logged_payload(self):
        messages = {f"M{n}": message(0x7F * n, "A", 200 * n, bytes=n, period="2ms")
                    for n in range(8)}
        messages["Given"] = message(0x7C0, "A", 1600, period="2ms", data="00 FF 00 FF 3C 3C 3C 3C")
        frames = self.log(self.network(main=bus(messages)), "--phases=zero", "--duration=50ms")
        self.assertEqual({data for _, _, i, data in frames if i == 0x7C0}, {"00FF00FF3C3C3C3C"})
        self.assertEqual(len({data for _, _, i, data in frames if i == 0x7F * 7}), 25)
        for end, _, can_id, data in frames:
            self.assertEqual(end % 200, frame_bits(can_id, bytes.fromhex(data)), data)

    def test_fd(self):
        self.assertEqual(self.length_us(fd=True, bytes=12), 67 + 120)
        fast = {"data_bitrate": "5M"}
        self.assertEqual(self.length_us(fast, fd=True, bytes=64), 32 + (40 + 640) / 5)
        self.assertEqual(self.length_us(fast, fd=True, bytes=9, brs=False), 67 + 120)

    def test_overclocking_matches_the_thesis(self):
        for size in (0, 4, 8):
            self.assertEqual(self.length_us({"overclock": "5M"}, bytes=size), 35 + 2 * size)
        self.assertEqual(self.length_us({"overclock": "5M"}, overclock=False), 135)

    def test_fixed_length_frames_do_not_vary(self):
        for fixed in (False, True):
            main_bus = bus({"M": message(1, "A", period="1ms")}, overclock="5M", fixed_length=fixed)
            m = by_name(self.simulate(main_bus))["M"]
            self.assertEqual(m["min_us"] == m["max_us"], fixed)

    def test_overload_frames_follow_every_frame(self):
        messages = {"A": message(1, "A"), "B": message(2, "B")}
        self.assertEqual(self.timeline(bus(messages, overload_frames=2)), "A 135, B 310")


class Protocols(Scene):
    def frames(self, messages, duration="900ms"):
        log = self.log(self.network(main=bus(messages)), *EXACT, "--duration", duration)
        return [(end, can_id, data) for end, _, can_id, data in log]

    def test_another_frame_slips_between_a_request_and_its_answer(self):
        asked = message(0x100, "A", bytes=2, data="AB CD", request={"from": "B", "delay": "20us"})
        self.assertEqual(self.frames({"M": asked, "Low": message(0x200, "C", bytes=0)}),
                         [(55, 0x100, "R2"), (110, 0x200, ""), (185, 0x100, "ABCD")])
        self.assertEqual(by_name(self.result)["M"]["max_us"], 185)

    def test_a_j1939_broadcast(self):
        keys = message(0x18FECA21, "A", extended=True, bytes=10, transport="j1939",
                       data="01 02 03 04 05 06 07 08 09 0A")
        self.assertEqual(self.frames({"DM1": keys}),
                         [(160, 0x1CECFF21, "200A0002FFCAFE00"),
                          (50320, 0x1CEBFF21, "0101020304050607"),
                          (100480, 0x1CEBFF21, "0208090AFFFFFFFF")])
        self.assertEqual(by_name(self.result)["DM1"]["max_us"], 100480)

    def test_a_node_runs_one_transfer_at_a_time(self):
        self.frames({name: message(can_id, "A", extended=True, bytes=10, transport="j1939",
                                   packet_gap="1ms")
                     for name, can_id in (("One", 0x18FECA21), ("Two", 0x18FECB21))})
        self.assertEqual([m["max_us"] for m in by_name(self.result).values()], [2480, 4960])

    def test_a_fast_packet(self):
        keys = message(0x09F80521, "A", extended=True, bytes=9, transport="fast-packet",
                       data="01 02 03 04 05 06 07 08 09")
        self.assertEqual(self.frames({"M": keys}), [(160, 0x09F80521, "0009010203040506"),
                                                    (320, 0x09F80521, "01070809FFFFFFFF")])


class Routes(Scene):
    def test_latency_runs_from_the_first_event_over_every_hop(self):
        copy = {"id": 5, "bytes": 8, "sender": "Gateway"}
        network = self.network(
            [{"from": "a/M", "to": "b/Copy", "delay": "300us"},
             {"from": "b/Copy", "to": "c/Last", "delay": "100us", "deadline": "1ms"}],
            a=bus({"M": message(1, "A")}), c=bus({"Last": copy}),
            b=bus({"Copy": copy, "Busy": message(9, "B", 400)}, bitrate="500k"))
        frames = self.log(network, *EXACT, "--duration", "10ms")
        self.assertEqual([frame[:3] for frame in frames],
                         [(135, "a", 1), (670, "b", 9), (940, "b", 5), (1175, "c", 5)])
        self.assertEqual(len({data for _, _, can_id, data in frames if can_id != 9}), 1)
        self.assertEqual([(r["max_us"], r["missed"]) for r in self.result["routes"]],
                         [(940, 0), (1175, 1)])

    def test_a_route_can_be_late_though_its_copy_is_not(self):
        """Two frames of 135 us and a delay of 300 us take 570 us."""
        for deadline, status in (("569us", 1), ("570us", 0)):
            network = self.network(
                [{"from": "a/M", "to": "b/Copy", "delay": "300us", "deadline": deadline}],
                a=bus({"M": message(1, "A")}),
                b=bus({"Copy": {"id": 5, "bytes": 8, "deadline": "10ms"}}))
            result = self.json("simulate", network, *EXACT, "--duration", "10ms", status=status)
            self.assertEqual(result["routes"][0]["missed"], status)


class Windows(Scene):
    SLOT = message(1, "A", period="1ms", window={"start": "500us", "length": "200us"})

    def test_a_frame_waits_for_its_window(self):
        self.assertEqual(self.timeline(bus({"M": self.SLOT}, sync="100ms"), duration="2ms"),
                         "M 635, M 1635")

    def test_a_frame_that_cannot_end_inside_its_window_is_dropped(self):
        for at_us, expected in ((430, "Busy 565, M 700"), (431, "Busy 566")):
            main_bus = bus({"M": self.SLOT, "Busy": message(9, "B", at_us)}, sync="100ms")
            self.assertEqual(self.timeline(main_bus, duration="1ms"), expected)
        self.assertEqual(by_name(self.result)["M"]["dropped"], 1)

    def test_alignment_keeps_a_drifting_clock_near_the_others(self):
        main_bus = bus({"M": self.SLOT}, {"A": {"drift": "-1000ppm"}}, sync="10ms")
        frames = self.log(self.network(main=main_bus), *EXACT[2:], "--duration", "1s")
        # The windows open 0.5, 1.5, ... 9.5 ms after an alignment, each a thousandth of that late.
        self.assertEqual([end % 1000 - 635 for end, *_ in frames], list(range(1, 11)) * 100)


if __name__ == "__main__":
    main()
