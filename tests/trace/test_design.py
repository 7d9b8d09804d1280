"""A recording held against a network, and a network learned from a recording."""
from harness import SHARED, Case, by_name, main, needs_corpus
from logs import candump, cyclic, play

DESIGN = """buses:
  main:
    bitrate: 500k
    messages:
      Fast: {id: 0x100, bytes: 8, sender: A, period: 10ms, deadline: 4ms}
      Slow: {id: 0x200, bytes: 8, sender: B, period: 100ms}
      Door: {id: 0x300, bytes: 8, sender: B, min_gap: 50ms}
      Spare: {id: 0x400, bytes: 8, sender: B, min_gap: 1s}
"""
DATA = bytes(range(8))
FAST, SLOW = cyclic(0x100, 10000, 300), cyclic(0x200, 100000, 30)
DOOR = [(time * 1000 + 5000, 0x300, DATA) for time in (100, 160, 900, 1300, 2700)]


def delayed(delay_us):
    return FAST[:150] + [(FAST[150][0] + delay_us, 0x100, DATA)] + FAST[151:]


class Comparing(Case):
    def violations(self, releases, design=DESIGN):
        self.write("bus.yaml", design)
        self.write("bus.log", candump(play(releases)))
        found = self.json("trace", "bus.log", "--network", "bus.yaml", status=(0, 1))["violations"]
        self.canbound("trace", "bus.log", "--network", "bus.yaml", status=1 if found else 0)
        return [(violation["id"], violation["kind"]) for violation in found]

    def test_a_sound_bus_passes_though_the_logger_is_off(self):
        slow_clock = [(time * 0.9985, *rest) for time, *rest in FAST + SLOW + DOOR]
        self.assertEqual(self.violations(slow_clock), [])

    def test_each_violation(self):
        for releases, expected in (
                (FAST + SLOW + [(7, 0x555, b"")], (0x555, "unknown")),
                (FAST, (0x200, "silent")),
                (FAST + SLOW[:20], (0x200, "silent")),
                (FAST + SLOW[3:], (0x200, "silent")),
                (FAST + SLOW[:9] + SLOW[10:], (0x200, "lost")),
                (FAST + cyclic(0x200, 100000, 30, data=b"1234"), (0x200, "length")),
                (FAST + cyclic(0x200, 50000, 60), (0x200, "rate")),
                (FAST + cyclic(0x200, 103000, 30), (0x200, "rate")),
                (FAST + SLOW + [(1234000, 0x200, DATA)], (0x200, "rate")),
                (FAST + SLOW + DOOR + [(935000, 0x300, DATA)], (0x300, "rate"))):
            self.assertEqual(self.violations(releases), [expected])

    def test_a_delay_beyond_the_deadline(self):
        self.assertIn((0x100, "deadline"), self.violations(delayed(4000) + SLOW))
        self.assertNotIn((0x100, "deadline"), self.violations(delayed(3600) + SLOW))

    def test_a_frame_that_is_only_late_is_not_lost(self):
        slow = SLOW[:15] + [(SLOW[15][0] + 12000, 0x200, DATA)] + SLOW[16:]
        design = DESIGN.replace("period: 100ms", "period: 100ms, deadline: 5ms")
        self.assertEqual(self.violations(FAST + slow, design),
                         [(0x200, "deadline"), (0x200, "bound")])

    def test_a_late_first_frame_is_no_event_if_the_design_allows_it(self):
        slow = [(30000, 0x200, DATA)] + SLOW[1:]
        design = DESIGN.replace("period: 100ms", "period: 100ms, jitter: 30ms")
        self.assertEqual(self.violations(FAST + slow, design), [])

    def test_a_bus_that_was_not_compared_is_named(self):
        self.write("bus.yaml", DESIGN + "  body: {bitrate: 125k, messages: "
                   "{Lamp: {id: 0x77, bytes: 8, period: 100ms}}}\n")
        self.write("bus.log", candump(play(FAST + SLOW))
                   + candump(play(cyclic(1, 9000, 9)), "can2"))
        result = self.canbound("trace", "bus.log", "--network", "bus.yaml")
        self.assertIn("2 buses are in only one", result.stdout.splitlines()[0])
        self.assertIn("bus body of the network is not in the log", result.stderr)
        self.assertIn("bus can2 matches none", result.stderr)

    def test_a_delay_beyond_the_bound(self):
        # The bound is 540 us: one frame that blocks, and its own.
        self.assertEqual(self.violations(delayed(400) + SLOW), [(0x100, "bound")])
        self.assertEqual(self.violations(delayed(250) + SLOW), [])
        with_jitter = DESIGN.replace("deadline: 4ms", "jitter: 400us")
        self.assertEqual(self.violations(delayed(400) + SLOW, with_jitter), [])

    def test_the_simulator_never_breaks_its_own_design(self):
        messages = "".join(
            f"      M{i}: {{id: {16 * i + 1}, bytes: {i % 9}, sender: N{i % 3}, "
            f"jitter: {i % 4 * 700}us, {('period', 'period', 'min_gap')[i % 5 % 3]}: {20 + 9 * i}ms"
            f"{', min_gap: 70ms' * (i % 10 == 0)}}}\n" for i in range(60))
        self.write("bus.yaml", "buses:\n  main:\n    bitrate: 250k\n"
                   "    nodes: {N0: {drift: 90ppm}}\n    messages:\n" + messages)
        for seed in range(12):
            self.canbound("simulate", "bus.yaml", "--seed", seed, "--write-log", "bus.log",
                          "--events", ("fastest", "random")[seed % 2],
                          "--duration", ("1s", "5s", "60s")[seed % 3])
            self.canbound("trace", "bus.log", "--network", "bus.yaml")

    def test_channels_find_their_buses(self):
        self.write("bus.yaml", DESIGN + "  body: {bitrate: 125k, messages: "
                   "{Lamp: {id: 0x77, bytes: 8, period: 100ms}}}\n")
        self.write("bus.log", candump(play(cyclic(0x77, 100000, 30)), "can0")
                   + candump(play(FAST + SLOW), "can1") + candump(play(cyclic(1, 9000, 9)), "can2"))
        buses = self.json("trace", "bus.log", "--network", "bus.yaml")["buses"]
        self.assertEqual([(bus["network_bus"], bus["bitrate"]) for bus in buses],
                         [("body", 125000), ("main", 500000), (None, None)])
        self.refused("trace", "bus.log", "--bus", "can7", saying="can0, can1, can2")


class Learning(Case):
    def test_timing_is_measured_and_names_are_merged(self):
        self.write("bus.yaml", DESIGN.replace("period: 100ms", "period: 1s"))
        releases = (delayed(1500) + SLOW + DOOR + cyclic(0x555, 33300, 90, 2000, b"ab")
                    + cyclic(0x556, 50000, 60, 3000))
        self.write("bus.log", candump([(t * 0.999, *rest) for t, *rest in play(releases)]))
        self.canbound("trace", "bus.log", "--network", "bus.yaml", "--learn", "seen.yaml")
        seen = by_name(self.json("show", "seen.yaml"))
        self.assertEqual({name: (m["sender"], m["bytes"]) for name, m in seen.items()},
                         {"Fast": ("A", 8), "Slow": ("B", 8), "Door": ("B", 8), "Spare": ("B", 8),
                          "0x555": (None, 2), "0x556": (None, 8)})
        self.assertEqual((seen["Fast"]["period_us"], seen["Fast"]["deadline_us"],
                          seen["Slow"]["period_us"]), (9990, 4000, 99900))  # never lengthened
        self.assertAlmostEqual(seen["0x555"]["period_us"], 33300 * 0.999, delta=2)
        self.assertAlmostEqual(seen["Fast"]["jitter_us"], 1500, delta=10)
        self.assertAlmostEqual(seen["Door"]["min_gap_us"], 60000, delta=100)
        self.assertEqual((self.folder / "seen.yaml").read_text().count("observed: true"), 5)
        self.canbound("trace", "bus.log", "--network", "seen.yaml")

    def learn_with_stall(self, extra=(), lost_us=0):
        """Three ids of 10 ms, and a clock that stands still from 1 s to 1.5 s."""
        frames = play([*extra, *(release for i in range(3)
                                 for release in cyclic(0x100 + i, 10000, 400, 3000 * i))])
        self.write("bus.log", candump([(min(t, 10**6) if t < 1500000 else t - lost_us, *rest)
                                       for t, *rest in frames]))
        self.canbound("trace", "bus.log", "--bitrate", "500k", "--learn", "seen.yaml")
        return by_name(self.json("show", "seen.yaml"))

    def test_a_clock_that_stands_still_makes_no_events(self):
        for lost_us in (0, 500000):
            seen = self.learn_with_stall(lost_us=lost_us)
            self.assertEqual([(m["period_us"], m["min_gap_us"]) for m in seen.values()],
                             [(10000, None)] * 3)

    def test_a_burst_while_the_clock_stands_still_counts(self):
        seen = self.learn_with_stall(cyclic(0x101, 500, 100, 1200000))
        self.assertLessEqual(seen["0x101"]["min_gap_us"], 500)
        self.assertIsNone(seen["0x100"]["min_gap_us"])

    def test_inputs_are_spared(self):
        self.write("bus.yaml", DESIGN)
        self.write("bus.log", candump(play(FAST)))
        self.refused("trace", "bus.log", "--network", "bus.yaml", "--learn", "bus.yaml",
                     saying="is an input")
        self.refused("trace", "bus.log", "--learn", "seen.txt", saying=".yaml")

    @needs_corpus
    def test_a_real_car_gets_a_verdict(self):
        logs = SHARED / "corpus/logs"
        self.canbound("trace", logs / "gvret/kona_pcan_ccan_11s.csv", "--bitrate", "500k",
                      "--bus", "0", "--network", logs / "dbc/kona_pcan.dbc", "--learn",
                      "kona.yaml")
        result = self.json("analyze", "kona.yaml", status=(0, 1, 3))
        self.assertTrue(9980 <= by_name(result)["VCU_109"]["period_us"] <= 10000)
        self.assertNotIn("untimed", {message["status"] for message in by_name(result).values()})


if __name__ == "__main__":
    main()
