"""What `decode` makes of a signal: frames, errors, timing, and which signal it is."""
import random

import harness
from captures import TAIL, edges, encode, frames_of, on_the_bus, random_frame, traffic, vcd

A, B, C = "123#1122", "18FF0010#AABBCCDDEEFF0011", "042##1AABB"
FLAG = "000000" + "1" * 11
RATES = "--bitrate", "500k", "--data-bitrate", "2M"


class Signals(harness.Case):
    def decode(self, signal, *options, status=0):
        self.write("bus.vcd", vcd(rx=edges(signal) if isinstance(signal, str) else signal))
        return self.canbound("decode", "bus.vcd", *(options or RATES), status=status)

    def errors(self, bits):
        self.write("bus.vcd", vcd(rx=edges(traffic(B) + bits + on_the_bus(C))))
        result = self.json("decode", "bus.vcd", *RATES)
        self.assertEqual([frame["frame"] for frame in result["frames"]], [B, C])
        start_us = 2 * len(traffic(B))
        return [(error["kind"], error["field"], (error["time_us"] - start_us) / 2)
                for error in result["errors"]]

    def test_the_tests_own_encoder_gives_a_recorded_frame(self):
        self.assertEqual(encode("042##10001020304050607").replace("S", "1"),
                         "0000011000010001010100000100000100000100010000010100000100110000011000001"
                         "00101000001110000010111001101110101011010110111101")

    def test_a_frame_is_logged_at_its_sof(self):
        result = self.decode(traffic(A, lead=50))
        self.assertEqual((result.stdout, result.stderr), ("(0.000100) can0 123#1122\n", ""))

    def test_any_sample_points_rates_and_drift(self):
        draw = random.Random(1)
        for data_ns in (2000, 1000, 500, 200, 125):
            for points in ((0.6, 0.8), (0.75, 0.75), (0.8, 0.6), (0.9, 0.7)):
                frames = [random_frame(draw) for _ in range(40)]
                clock = draw.uniform(0.99, 1.01)
                signal = edges(traffic(*frames), 2000 * clock, data_ns * clock, points,
                               draw.uniform(-0.3, 0.3) * data_ns)
                result = self.decode(signal, "--bitrate", "500k",
                                     "--data-bitrate", 10**9 // data_ns)
                self.assertEqual((frames_of(result.stdout), result.stderr), (frames, ""))

    def test_each_error_has_its_time_and_field(self):
        bits = encode(A)
        size = len(bits)
        self.assertEqual(self.errors(bits[:24] + FLAG), [("stuff", "data", 29)])
        self.assertEqual(self.errors(bits[:6] + "1" * 20), [("stuff", "id", 11)])
        self.assertEqual(self.errors(bits[:-1] + "0" + TAIL), [("crc", "crc", size + 2)])
        self.assertEqual(self.errors(bits + FLAG), [("form", "crc delimiter", size)])
        self.assertEqual(self.errors(bits + "11" + FLAG), [("ack", "ack", size + 2)])
        self.assertEqual(self.errors(bits + "10111" + FLAG), [("form", "eof", size + 5)])
        fd = encode("042##0AABB")
        self.assertEqual(self.errors(fd + "111" + FLAG), [("ack", "ack", len(fd) + 3)])

    def test_no_flipped_bit_passes_or_costs_another_frame(self):
        for frame in (A, "042##0AABB"):
            bits, count = on_the_bus(frame), len(encode(frame))
            signal = traffic() + "".join(
                bits[:at] + "10"[int(bits[at])] + bits[at + 1:] + on_the_bus(B)
                for at in range(count))
            result = self.decode(signal)
            self.assertEqual(frames_of(result.stdout), [B] * count)
            self.assertEqual(len(result.stderr.splitlines()), count)

    def test_errors_are_told_and_logged_only_on_request(self):
        bits = traffic() + encode(A)[:24] + FLAG + on_the_bus(A)
        result = self.decode(bits)
        self.assertEqual(frames_of(result.stdout), [A])
        self.assertIn("0.000082 s: stuff error in field data, bit 10 (id 0x123, SOF at 0.000024 s)",
                      result.stderr)
        self.assertEqual(frames_of(self.decode(bits, *RATES, "--error-frames").stdout),
                         ["20000088#0000040A00000000", A])

    def test_overload_frames_and_an_early_sof(self):
        result = self.decode(traffic(A)[:-3] + FLAG + on_the_bus(B)[:-1] + on_the_bus(A))
        self.assertEqual(frames_of(result.stdout), [A, B, A])
        self.assertRegex(result.stderr, r"^[^\n]*overload frame\n$")

    def test_spikes_are_no_frames_and_spoil_none(self):
        changes, end = edges(traffic(A, B, lead=40))
        spikes = [(time + i * 30, i) for time in (9000, 76000, 80000 + 2000 * 57) for i in (0, 1)]
        result = self.decode((sorted(changes + spikes), end))
        self.assertEqual((frames_of(result.stdout), result.stderr), ([A, B], ""))

    def test_a_capture_may_start_and_end_anywhere(self):
        bits = traffic(A, B, A, lead=0)
        self.assertEqual(frames_of(self.decode(bits[:-10]).stdout), [A, B, A])
        for cut in range(1, 50, 4):
            result = self.decode(bits[cut:-cut - 12])
            self.assertEqual(frames_of(result.stdout), [B])
            self.assertIn("starts inside a frame", result.stderr)
            self.assertIn("cut short in field", result.stderr)
            self.assertNotIn("error", result.stderr)

    def test_frames_without_ack_are_kept_with_a_warning(self):
        result = self.decode(traffic() + encode(A) + "1" * 20)
        self.assertEqual(frames_of(result.stdout), [A])
        self.assertIn("no ACK in 1 of 1", result.stderr)

    def test_a_wrong_or_missing_rate_is_named(self):
        result = self.decode(traffic(A, B, A), "--bitrate", "125k", status=1)
        self.assertIn("suggest 500 kbit/s", result.stderr)
        result = self.decode(traffic(A, C, A), "--bitrate", "500k", status=2)
        self.assertEqual(frames_of(result.stdout), [A, A])
        self.assertIn("--data-bitrate", result.stderr)
        self.refused("decode", "bus.vcd", saying="--bitrate")

    def test_half_the_rate_is_not_taken_for_a_rate_switch(self):
        draw = random.Random(3)
        frames = [random_frame(draw, fd=False) for _ in range(1000)]
        result = self.decode("".join(traffic(frame) for frame in frames), "--bitrate", "250k",
                             status=1)
        self.assertIn("no valid frame at 250 kbit/s (its short pulses suggest 500 kbit/s)",
                      result.stderr)

    def test_the_data_rate_is_named_though_few_frames_use_it(self):
        result = self.decode(traffic(*[B] * 40, C, C), "--bitrate", "500k", status=2)
        self.assertIn("2 frames switched to a faster rate (its short pulses suggest 2 Mbit/s)",
                      result.stderr)

    def test_the_bus_is_found_among_other_signals(self):
        bus, end = edges(traffic(A, B, lead=2000))
        self.write("many.vcd", vcd(
            clock=([(time, time // 14 % 2) for time in range(0, end, 14)], end),
            tx=edges(traffic(lead=2000) + encode(A) + "1"), low=(bus, end),
            high=([(t, 1 - v) for t, v in bus], end), idle=([(0, 1)], end)))
        self.assertEqual(self.json("decode", "many.vcd", *RATES)["signal"], "low")
        result = self.canbound("decode", "many.vcd", *RATES, "--signal", "top.HIGH")
        self.assertEqual(frames_of(result.stdout), [A, B])
        self.assertIn("inverted", result.stderr)

    def test_an_unclear_signal_is_refused(self):
        self.write("two.vcd", vcd(body=edges(traffic(A, B)), engine=edges(traffic(B))))
        self.refused("decode", "two.vcd", *RATES, saying=("body, engine", "--signal"))
        self.refused("decode", "two.vcd", *RATES, "--signal", "engin", saying="mean engine")
        self.refused("decode", "two.vcd", "--bitrate", "125k", saying=("no signal", "500 kbit/s"))


harness.main()
