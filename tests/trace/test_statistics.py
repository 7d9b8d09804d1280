"""What `trace` measures, on logs whose truth is known by construction."""
import csv
import os
import pty
import random
import select
import signal
import subprocess

from frames import frame_bits
from harness import PROGRAM, SHARED, Case, main, needs_corpus
from logs import BIT_US, by_id, candump, cyclic, play

DATA = bytes(range(8))
PAIR = cyclic(0x100, 10000, 300) + cyclic(0x200, 10000, 300, data=b"\xff")


class Tracing(Case):
    def trace(self, frames, *options):
        log = self.write("bus.log", frames if isinstance(frames, str) else candump(frames))
        return self.json("trace", log, "--bitrate", "500k", *options)

    def alone(self, times):
        return by_id(self.trace(play([(time, 0x100, DATA) for time in times])))[0x100]


class Load(Tracing):
    def test_load_counts_every_stuff_bit(self):
        draw = random.Random(1)
        frames = play([(i * 700, draw.randrange(2048), draw.randbytes(draw.randrange(9)))
                       for i in range(500)])
        busy = sum(frame_bits(can_id, data) for _, can_id, data in frames) * BIT_US
        bus = self.trace(frames)["buses"][0]
        self.assertAlmostEqual(bus["load"], busy / frames[-1][0], places=6)
        self.assertEqual(sum(slot["frames"] for slot in bus["timeline"]), 500)

    def test_load_counts_long_runs_of_equal_bits(self):
        draw = random.Random(2)
        runs = (0x00, 0xFF, 0x0F, 0xF0, 0x3C, 0x83, 0xE1)
        frames = play([(i * 700, draw.choice((0, 0x07C, 0x7FF)), bytes(draw.choices(runs, k=i % 9)))
                       for i in range(900)])
        busy = sum(frame_bits(can_id, data) for _, can_id, data in frames) * BIT_US
        load = self.trace(frames)["buses"][0]["load"]
        self.assertAlmostEqual(load, busy / frames[-1][0], places=6)

    def test_the_data_phase_runs_at_its_own_rate(self):
        # Unstuffed: 17 bits through BRS and 12 after the CRC delimiter; 1 + 4 + 512 + 32 + 1 fast.
        log = "".join(f"({i / 1000:.6f}) can0 2AA##1{'55' * 64}\n" for i in range(1000))
        load = self.trace(log, "--data-bitrate", "2M")["buses"][0]["load"]
        self.assertAlmostEqual(load, (29 * 2 + 550 * 0.5) / 1000, delta=0.002)
        self.assertIn("--data-bitrate", self.canbound("trace", "bus.log", "--bitrate", "1M").stderr)

    def test_peak_load_slides(self):
        frames = play(cyclic(0x100, 100000, 30) + [(1070000, 0x200, DATA)] * 200)
        burst = 200 * frame_bits(0x200, DATA) * BIT_US + frame_bits(0x100, DATA) * BIT_US
        self.assertAlmostEqual(self.trace(frames)["buses"][0]["peak_load"], burst / 1e5, places=4)
        self.assertAlmostEqual(self.trace(frames, "--window", "10ms")["buses"][0]["peak_load"], 1)
        self.assertAlmostEqual(self.trace(frames, "--window", "1ns")["buses"][0]["peak_load"], 1)

    def test_without_a_bit_rate_all_but_the_loads_is_there(self):
        log = self.write("bus.log", candump(play(PAIR)))
        bus = self.json("trace", log)["buses"][0]
        self.assertEqual((bus["load"], bus["peak_load"], bus["timestamps"],
                          bus["apparent_bitrate"]), (None, None, "hardware", 500000))
        self.assertAlmostEqual(bus["messages"][1]["period_us"], 10000, delta=0.1)
        self.assertIn("spaced as at 500", self.canbound("trace", log, "--bitrate", "250k").stderr)

    def test_error_frames_are_placed_in_time(self):
        lines = candump(play(PAIR)).splitlines(keepends=True)
        lines[200:200] = ["(1.995000) can0 20000080#0000000000000000\n"] * 3
        bus = self.trace("".join(lines))["buses"][0]
        slots = [slot for slot in bus["timeline"] if slot["error_frames"]]
        self.assertEqual([slot["error_frames"] for slot in slots], [3])
        self.assertAlmostEqual(slots[0]["start_us"], 995000, delta=12500)


class Cycles(Tracing):
    def test_lost_cycles(self):
        lost = {50, 51, 52, 900, 1500, 2999 - 8}
        seen = self.alone(i * 10000 for i in range(3000) if i not in lost)
        self.assertEqual((seen["kind"], seen["lost_cycles"], seen["gaps"], seen["phase_jumps"]),
                         ("cyclic", 6, 4, 0))
        self.assertEqual((seen["period_us"], seen["max_gap_us"], seen["jitter_us"]),
                         (10000, 40000, 0))

    def test_a_logger_that_drops_many_frames(self):
        draw = random.Random(2)
        kept = [i for i in range(2000) if draw.random() > 0.2]
        seen = self.alone(i * 10000 for i in kept)
        self.assertEqual((seen["period_us"], seen["lost_cycles"]),
                         (10000, kept[-1] - kept[0] + 1 - len(kept)))

    def test_a_jump_in_phase_leaves_the_period_alone(self):
        for jump in (37000, -37000):
            seen = self.alone(i * 100000 + (jump if i > 20 else 0) for i in range(50))
            self.assertEqual((seen["kind"], seen["period_us"], seen["phase_jumps"],
                              seen["jitter_us"]), ("cyclic", 100000, 1, 0))

    def test_one_late_frame_is_jitter(self):
        seen = self.alone(i * 10000 + (6000 if i == 70 else 0) for i in range(200))
        self.assertEqual((seen["kind"], seen["jitter_us"], seen["lost_cycles"]),
                         ("cyclic", 6000, 0))

    def test_a_slow_id_under_wide_jitter_gets_the_round_period_only_if_that_fits(self):
        draw = random.Random(3)
        steady = [each for i in range(8) for each in cyclic(0x100 + i, 50000, 200, 3000 * i)]
        periods = {0x400: 1000000, 0x401: 500000, 0x402: 1040000}
        slow = [(time + draw.randrange(period // 10), can_id, data)
                for can_id, period in periods.items()
                for time, _, data in cyclic(can_id, period, 10000000 // period)]
        found = by_id(self.trace(play(steady + slow)))
        self.assertAlmostEqual(found[0x400]["period_us"], 1000000, delta=100)
        self.assertAlmostEqual(found[0x401]["period_us"], 500000, delta=50)
        self.assertAlmostEqual(found[0x402]["period_us"], 1040000, delta=13000)

    def test_events(self):
        for seed in range(10):
            draw = random.Random(seed)
            gaps = [draw.randrange(20000, 60000) if seed % 2 else 1000 + int(draw.expovariate(2e-5))
                    for _ in range(40 * (seed + 1))]
            seen = self.alone(sum(gaps[:i]) for i in range(len(gaps) + 1))
            self.assertEqual((seen["kind"], seen["period_us"], seen["min_gap_us"]),
                             ("event", None, min(gaps)), seed)

    def test_events_among_cycles(self):
        for count in (3, 30, 200):
            draw = random.Random(count)
            events = [draw.randrange(10 ** 7) for _ in range(count)]
            seen = self.alone([i * 100000 for i in range(101)] + events)
            self.assertEqual(seen["kind"], "mixed")
            self.assertAlmostEqual(seen["period_us"], 100000, delta=100)
            self.assertAlmostEqual(seen["event_frames"], count, delta=1 + count / 10)

    def test_events_as_fast_as_they_may_come_are_not_the_cycle(self):
        for gap in (37000, 130000):
            seen = self.alone([*range(0, 10 ** 7, 50000), *range(1234, 10 ** 7, gap)])
            self.assertEqual(seen["kind"], "mixed")
            self.assertAlmostEqual(seen["period_us"], 50000, delta=1)
            self.assertLess(seen["jitter_us"], 300)

    def test_events_close_to_the_cycle_do_not_move_it(self):
        draw = random.Random(2)
        events = [i * 260000 + draw.randrange(130000) for i in range(38)]
        seen = self.alone([*range(0, 10 ** 7, 20000), *events])
        self.assertAlmostEqual(seen["period_us"], 20000, delta=0.5)
        self.assertEqual((seen["phase_jumps"], seen["event_frames"]), (0, 38))

    def test_bursts(self):
        starts = (0, 700000, 1900000, 2300000)
        seen = self.alone(start + i * 1000 for n, start in enumerate(starts) for i in range(3 + n))
        self.assertEqual((seen["bursts"], seen["longest_burst"]), (4, 6))

    def test_long_bursts_are_no_cycle(self):
        starts = (0, 700000, 1900000, 2300000)
        seen = self.alone(start + i * 1000 for start in starts for i in range(20))
        self.assertEqual((seen["kind"], seen["bursts"], seen["longest_burst"]), ("event", 4, 20))

    def test_disorder_changes_nothing(self):
        frames = play(cyclic(0x100, 1000, 3000) + cyclic(0x200, 10000, 300))
        draw = random.Random(3)
        shuffled = sorted(frames, key=lambda frame: frame[0] + draw.randrange(20000))
        shuffled.remove(frames[0])  # times count from the first record, so it stays the first
        self.assertEqual(self.trace([frames[0], *shuffled]), self.trace(frames))

    def test_joined_recordings_follow_each_other(self):
        once = self.trace(play(PAIR))["buses"][0]
        twice = self.trace(candump(play(PAIR)) * 2)["buses"][0]
        self.assertAlmostEqual(twice["load"], once["load"])
        self.assertEqual((twice["timestamps"], twice["messages"][0]["period_us"]),
                         ("hardware", 10000))

    def test_ids_past_the_limit_still_count(self):
        log = self.write("bus.log", "".join(f"({i}.0) can0 {i:08X}#\n" for i in range(17000)))
        result = self.canbound("trace", log, "--format", "csv")
        self.assertEqual(len(result.stdout.splitlines()), 1 + 16384)
        self.assertIn("616 frames", result.stderr)


class Stamps(Tracing):
    def test_delays_with_stamps_at_either_end(self):
        # Every tenth frame of 0x200 waits for 0x100, which began 100 us before it was due.
        ends = play(cyclic(0x100, 100000, 60, data=bytes(8))
                    + cyclic(0x200, 10000, 600, 100, b"\x01"))
        wait = frame_bits(0x100, bytes(8)) * BIT_US - 100
        starts = [(end - frame_bits(i, data) * BIT_US, i, data) for end, i, data in ends]
        for frames in (ends, starts):
            result = self.trace(frames, "--delays", "delays.csv")
            seen = by_id(result)[0x200]
            self.assertAlmostEqual(seen["max_delay_us"], wait, delta=3)
            self.assertAlmostEqual(seen["mean_delay_us"], wait / 10, delta=3)
            self.assertEqual(result["buses"][0]["busy_periods"], 600)
            with (self.folder / "delays.csv").open() as file:
                delays = [float(r["delay_us"]) for r in csv.DictReader(file) if r["id"] == "0x200"]
            self.assertEqual([round(delay / wait) for delay in delays], ([1] + [0] * 9) * 60)

    def test_software_stamps_withhold_what_needs_exact_times(self):
        frames = [(time // 1500 * 1500 + i % 7, can_id, data)
                  for i, (time, can_id, data) in enumerate(play(PAIR))]
        bus = self.trace(frames)["buses"][0]
        self.assertEqual((bus["timestamps"], bus["findings"], bus["busy_periods"],
                          bus["messages"][0]["max_delay_us"]), ("software", None, None, None))
        self.assertAlmostEqual(bus["messages"][0]["period_us"], 10000, delta=10)
        self.refused("trace", "bus.log", "--delays", "delays.csv", saying="hardware time stamps")
        self.assertFalse((self.folder / "delays.csv").exists())

    def test_hardware_that_counts_in_odd_ticks(self):
        tick = 256 / 3
        frames = [(round(time // tick * tick, -1), *rest) for time, *rest in play(PAIR)]
        bus = self.trace(frames)["buses"][0]
        self.assertEqual((bus["timestamps"], bus["findings"]), ("hardware", []))

    def test_clocks_behind_a_logger_that_is_off(self):
        releases = [release for i in range(6) for release in
                    cyclic(0x100 + i, 20000 * (1 + 1e-4 * (i % 2)), 500, 3100 * i)]
        frames = [(time * 0.999, can_id, data) for time, can_id, data in play(releases)]
        bus = self.trace(frames)["buses"][0]
        self.assertEqual([message["clock"] for message in bus["messages"]], [1, 2] * 3)
        self.assertEqual([clock["drift_ppm"] for clock in bus["clocks"]], [1000, 900])

    def test_descending_priority_is_no_inversion(self):
        releases = [release for i in range(4) for release in cyclic(0x400 - i, 10000, 500, 60 * i)]
        frames = play(releases + cyclic(0x500, 7001, 700))
        self.assertEqual(self.trace(frames)["buses"][0]["findings"], [])

    def test_a_finding_names_frames_that_are_in_the_log(self):
        self.write("bus.yaml", """{buses: {main: {bitrate: 500k,
            nodes: {A: {queue: fifo}}, messages: {
            Urgent: {id: 0x100, bytes: 8, sender: A, period: 10ms, offset: 100us},
            Lazy: {id: 0x600, bytes: 8, sender: A, period: 20ms, offset: 0},
            One: {id: 0x200, bytes: 8, sender: B, period: 1.7ms},
            Two: {id: 0x300, bytes: 8, sender: C, period: 1.3ms}}}}}""")
        self.canbound("simulate", "bus.yaml", "--write-log", "bus.log")
        finding, = self.json("trace", "bus.log", "--network", "bus.yaml")["buses"][0]["findings"]
        self.assertEqual((finding["kind"], finding["sender"], finding["confidence"]),
                         ("fifo", "A", "likely"))
        shown, log = finding["frames"][0], (self.folder / "bus.log").read_text()
        self.assertIn(f"({shown['time_us'] / 1e6:.6f}) main 100#", log)
        self.assertIn(f"({shown['after_time_us'] / 1e6:.6f}) main 600#", log)

    def test_error_passive_nodes_are_not_accused(self):
        messages = ", ".join(f"M{i}: {{id: {i}, bytes: 8, sender: N{i % 3}, period: {5 + i}ms}}"
                             for i in range(7))
        self.write("bus.yaml", f"{{buses: {{main: {{bitrate: 250k, messages: {{{messages}}}}}}}}}")
        self.canbound("simulate", "bus.yaml", "--bursts", "20/s", "--burst-length", "1ms",
                      "--write-log", "bus.log", status=(0, 1))
        self.assertEqual(self.json("trace", "bus.log")["buses"][0]["findings"], [])
        self.assertIn("error passive", self.canbound("trace", "bus.log").stderr)

    def test_frames_of_their_worst_length_accuse_nobody(self):
        messages = ", ".join(f"M{i}: {{id: {i + 1}, bytes: 8, period: {5003 + 997 * i}us}}"
                             for i in range(20))
        self.write("bus.yaml", f"buses: {{main: {{bitrate: 500k, messages: {{{messages}}}}}}}")
        self.canbound("simulate", "bus.yaml", "--stuffing", "worst", "--write-log", "bus.log")
        self.assertEqual(self.json("trace", "bus.log")["buses"][0]["findings"], [])

    @needs_corpus
    def test_real_cars(self):
        logs = SHARED / "corpus/logs"
        kona = self.json("trace", logs / "gvret/kona_pcan_ccan_11s.csv", "--bus", "0", "--bitrate",
                         "500k")["buses"][0]
        self.assertEqual((round(kona["load"], 3), kona["timestamps"]), (0.528, "hardware"))
        for options in ((), ("--bitrate", "500k")):
            genesis = self.json("trace", logs / "candump/genesis_soft_stamps.log", *options)
            self.assertEqual(genesis["buses"][0]["timestamps"], "software")


class Pipes(Case):
    def test_a_live_view_and_a_summary_on_interrupt(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, "trace", "-", "--bitrate", "500k"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, stderr=terminal) as process:
            process.stdin.write(candump(play(PAIR)).encode())
            process.stdin.flush()
            shown = b""
            while b" 600 " not in shown and select.select([screen], [], [], 30)[0]:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            summary = process.stdout.read()
        self.assertIn(b"Load now", shown)
        self.assertEqual((process.returncode, summary[:10]), (0, b"600 frames"))

    def test_a_log_without_stamps_is_counted(self):
        result = self.json("trace", "-", "--bitrate", "500k", stdin="  can0  123   [1]  11\n" * 5)
        bus = result["buses"][0]
        self.assertEqual((result["frames"], result["span_s"], bus["load"], bus["timestamps"],
                          bus["messages"][0]["period_us"]), (5, None, None, None, None))


if __name__ == "__main__":
    main()
