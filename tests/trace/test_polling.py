"""Polled nodes and their ideal look-alikes, on logs that the simulator did not make."""
import random

from harness import SHARED, Case, main, needs_corpus
from logs import candump, cyclic, play

SECONDS = 4
POLLED = [0x110, 0x120, 0x130, 0x140, 0x150]


def node(ids, periods_ms, starts_us, ppm):
    """The clock's rate is applied last, so that releases of one instant stay exactly together."""
    return [(time * (1 + ppm / 1e6), can_id, data)
            for each, period, start in zip(ids, periods_ms, starts_us)
            for time, can_id, data in cyclic(each, period * 1000, SECONDS * 1000 // period, start)]


def free_nodes(step_us=1):
    """Four ideal nodes, whose offsets are multiples of a step."""
    return [release for n in range(4) for release in node(
        [0x300 + 0x40 * n + i for i in range(4)], [50] * 4,
        [(n * 4 + i) ** 2 * 7919 % 50000 // step_us * step_us + 613 * n for i in range(4)],
        -40 - 30 * n)]


class Polling(Case):
    def findings(self, releases, *options):
        log = self.write("bus.log", candump(play(releases)))
        found = self.json("trace", log, "--bitrate", "500k", *options)["buses"][0]["findings"]
        return [(each["kind"], each["confidence"], {frame["id"] for frame in each["frames"]},
                 each["frames"][0]["size_us"]) for each in found]

    def design(self, periods_ms, offsets_us):
        messages = "".join(
            f"      M{can_id}: {{id: {can_id}, bytes: 8, sender: A, period: {period}ms, "
            f"offset: {offset}us}}\n"
            for can_id, period, offset in zip(POLLED, periods_ms, offsets_us))
        start = "version: 1\nbuses:\n  can0:\n    bitrate: 500k\n    messages:\n"
        return "--network", self.write("bus.yaml", start + messages)

    def test_a_frame_that_slips_a_tick_behind_full_buffers(self):
        """Three buffers: the last frame is third in one cycle, and fourth in the next."""
        releases = node(POLLED[:3], [10, 50, 100], [0] * 3, 50)
        releases += [(time + 2500 * (i % 2 == 0), can_id, data) for i, (time, can_id, data)
                     in enumerate(node([0x140], [50], [0], 50))]
        self.assertIn(("polling", "likely", {0x140}, 2500), self.findings(releases))

    def test_frames_that_leave_three_to_a_tick(self):
        releases = node(POLLED, [20, 100, 100, 100, 100], [0, 0, 0, 2500, 2500], 50)
        self.assertEqual(self.findings(releases), [("polling", "possible", {0x140}, 2500)])
        self.assertIn("%. It shows 1 sign of a driver",
                      self.canbound("trace", "bus.log", "--bitrate", "500k").stdout)
        design = self.design([20, 100, 100, 100, 100], [0, 0, 0, 2500, 2500])
        self.assertEqual(self.findings(releases, *design), [])

    def test_ticks_alone_count_only_where_other_nodes_have_none(self):
        releases = node(POLLED, [20] * 5, [0, 13000, 7000, 4000, 18000], 50)
        self.assertEqual(self.findings(releases + free_nodes()),
                         [("polling", "possible", set(POLLED), 1000)])
        self.assertEqual(self.findings(releases + free_nodes(1000)), [])
        self.assertEqual(self.findings(releases), [])

    def test_long_ticks_among_nodes_with_some_jitter(self):
        draw = random.Random(1)
        others = [(time + draw.randrange(200), can_id, data) for time, can_id, data in free_nodes()]
        releases = node(POLLED, [50] * 5, [0, 15000, 5000, 35000, 20000], 50)
        self.assertEqual(self.findings(releases + others),
                         [("polling", "possible", set(POLLED), 5000)])
        self.assertEqual(self.findings(node(POLLED, [50] * 5, [0] * 5, 50) + others), [])

    def test_ticks_against_the_designed_offsets(self):
        starts = [0, 12500, 7500, 5000, 17500]
        releases = node(POLLED, [20] * 5, starts, 50)
        self.assertEqual(self.findings(releases, *self.design([20] * 5, starts)), [])
        design = self.design([20] * 5, [0, 11000, 6000, 4000, 17000])
        self.assertEqual(self.findings(releases, *design),
                         [("polling", "possible", set(POLLED), 2500)])

    def test_offsets_that_rise_with_the_id_across_nodes_are_no_polling(self):
        periods = [10, 20, 10, 50, 100, 20, 100, 50, 10, 20, 100, 100, 50, 20, 10, 100]
        starts = [1000 * i % (1000 * period) for i, period in enumerate(periods)]
        self.assertEqual(self.findings(node(range(0x100, 0x110), periods, starts, 0)), [])

    def test_a_tick_that_divides_the_offsets_can_leave_no_trace(self):
        """The limit that docs/trace.md states."""
        def run(driver, offset):
            self.write("bus.yaml", f"""{{buses: {{main: {{bitrate: 500k, nodes: {{A: {driver}}},
                messages: {{Urgent: {{id: 1, bytes: 0, sender: A, period: 10ms, offset: {offset}}},
                Lazy: {{id: 2, bytes: 0, sender: B, period: 10ms, offset: 2ms}}}}}}}}}}""")
            result = self.json("simulate", "bus.yaml", "--phases", "zero", "--write-log", "bus.log")
            return result["buses"][0]["nodes"][0], (self.folder / "bus.log").read_text()
        (polled, polled_log), (ideal, ideal_log) = run("{poll: 2.5ms}", "1ms"), run("{}", "2.5ms")
        self.assertGreater(polled["inversion_us"], 0)
        self.assertEqual(ideal["inversion_us"], 0)
        self.assertEqual(polled_log, ideal_log)

    @needs_corpus
    def test_a_real_nodes_offsets_of_20_ms_are_no_ticks(self):
        result = self.json("trace", SHARED / "corpus/logs/candump/derived_screen.txt")
        accused = {frame["id"] for bus in result["buses"] for finding in bus["findings"]
                   for frame in finding["frames"]}
        self.assertEqual(accused & {0x110, 0x112, 0x113}, set())


if __name__ == "__main__":
    main()
