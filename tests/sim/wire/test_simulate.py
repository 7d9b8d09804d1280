"""`simulate --level bit` against the frame level, sigrok-cli and `bit-timing`, and its faults."""
import random
import re
import shutil
import subprocess
import unittest

import harness

DRIVERS = ["", "queue: fifo", "buffers: 2, pick: index", "buffers: 3, abort: true",
           "buffers: 1, copy: 7us", "buffers: 3, poll: 1ms", "buffers: 3, pick: fifo"]
BUSES = ["", "data_bitrate: 2M", "data_bitrate: 5M", "overclock: 5M", "fixed_length: true",
         "overclock: 5M, fixed_length: true", "sync: 100ms"]


def network(bus, nodes, messages):
    def mapping(entries):
        return ", ".join(f"{name}: {{{keys}}}" for name, keys in entries.items())
    return (f"{{version: 1, buses: {{can: {{nodes: {{{mapping(nodes)}}}, "
            f"messages: {{{mapping(messages)}}}, {bus}}}}}}}")


def random_network(seed, bitrate):
    draw, bus = random.Random(seed), BUSES[seed % len(BUSES)]
    messages = {}
    for ident in draw.sample(range(2048), 10):
        keys = [draw.choice([f"id: {ident}", f"id: {ident << 18}, extended: true"]),
                f"period: {draw.choice([5, 7, 10, 20])}ms", f"bytes: {draw.randrange(9)}"]
        if "data" in bus and draw.random() < 0.6:
            keys[2] = f"fd: true, bytes: {draw.choice([0, 8, 12, 64])}"
        keys += draw.sample([f"sender: N{draw.randrange(3)}"] * 4 + ["retransmit: false"], 1)
        if "sync" in bus and draw.random() < 0.5:
            keys.append(f"window: {{start: {draw.randrange(2000)}us, length: 2500us}}")
        elif draw.random() < 0.5:
            keys.append(draw.choice(["jitter: 1ms", "offset: 1300us"]))
        messages[f"M{ident}"] = ", ".join(keys)
    nodes = {f"N{i}": draw.choice(DRIVERS) for i in range(3)}
    return network(f"bitrate: {bitrate}, {bus}", nodes, messages)


def pair(bus="bitrate: 1M", a="", b="", more=""):
    """Two nodes that contend for the bus at nearly the same time, in every phase."""
    return network(bus, {"A": a, "B": b}, {
        "First": f"id: 0x2AA, bytes: 8, sender: A, period: 1ms, jitter: 2us{more}",
        "Second": "id: 0x2AB, bytes: 8, sender: B, period: 1ms, jitter: 2us"})


class BitLevel(harness.Case):
    def simulate(self, text, *options, level="bit", duration="40ms"):
        self.write("net.yaml", text)
        return self.json("simulate", "net.yaml", "--level", level, "--phases", "zero", "--duration",
                         duration, "--write-log", "bus.log", *options, status=(0, 1))

    def log(self):
        lines = [line.split() for line in (self.folder / "bus.log").read_text().splitlines()]
        return [line[2] for line in lines], [round(1e6 * float(line[0][1:-1])) for line in lines]

    def errors(self, text, *options):
        wire = self.simulate(text, *options)["wire"]
        return sum(count for key, count in wire.items() if key.endswith("_errors"))

    def test_both_levels_log_the_same_frames_at_the_same_times(self):
        for seed in range(28):
            text = random_network(seed, ["125k", "500k", "800k", "1M"][seed % 4])
            self.simulate(text, level="frame")
            frames, times_us = self.log()
            self.simulate(text)
            self.assertGreater(len(frames), 20)
            self.assertEqual(self.log()[0], frames, text)
            self.assertLessEqual(max(abs(a - b) for a, b in zip(self.log()[1], times_us)), 1)

    @unittest.skipUnless(shutil.which("sigrok-cli"), "no sigrok-cli")
    def test_sigrok_and_decode_read_the_logged_frames_from_the_waveform(self):
        for seed in (0, 1):
            self.simulate(random_network(seed, "500k"), "--write-vcd", "bus.vcd", duration="19ms")
            frames = self.log()[0]
            ours = self.json("decode", "bus.vcd", "--bitrate", "500k", "--data-bitrate", "2M")
            self.assertEqual([frame["frame"] for frame in ours["frames"]], frames)
            output = subprocess.run(
                ["sigrok-cli", "-i", self.folder / "bus.vcd", "-A", "can=fields", "-P",
                 "can:can_rx=bus:nominal_bitrate=500000:fast_bitrate=2000000"],
                capture_output=True, text=True, check=True).stdout
            theirs = [(int(re.findall(r"(?:: |Full )Identifier: (\d+)", part)[-1]),
                       "".join(re.findall(r"Data byte \d+: 0x(..)", part)).upper())
                      for part in output.split("Start of frame")[1:]]
            self.assertEqual(theirs, [(int(frame.split("#")[0], 16), re.split("##.|#", frame)[1])
                                      for frame in frames])

    def timing(self, *options, status=0):
        return self.json("bit-timing", "--controller", "mcan", "--clock", "40M", "--bitrate", "1M",
                         *options, status=status)

    def test_arbitration_needs_a_bus_that_bit_timing_allows(self):
        wire = "--transceiver-delay", "150ns", "--no-receiver", "--bus-length"
        longest_m = self.timing()["settings"][0]["max_length_m"]
        self.assertEqual(self.errors(pair(), *wire, f"{longest_m}m"), 0)
        self.assertIn("too long", self.timing("--length", "70m", status=1)["problem"])
        self.assertGreater(self.errors(pair(), *wire, "70m"), 0)

    def test_clocks_need_the_tolerance_that_bit_timing_gives(self):
        def errors(ppm):
            return self.errors(pair(a=f"drift: {ppm:.0f}ppm", b=f"drift: -{ppm:.0f}ppm"))
        tolerance_ppm = 1e6 * self.timing()["settings"][0]["oscillator_tolerance"]
        self.assertEqual(errors(tolerance_ppm), 0)
        self.assertGreater(errors(4 * tolerance_ppm), 0)

    def test_faults(self):
        wire = self.simulate(pair(), "--flip", "data:9,sender=A,from=3,count=2")["wire"]
        self.assertEqual((wire["inverted_bits"], wire["bit_errors"]), (2, 2))
        for fault in (["--stuck", "dominant,from=1ms,for=50us"], ["--wrong-rate", "B=500k"],
                      ["--local-ber", "0.001"], ["--ber", "0.001"], ["--bursts", "1000/s"]):
            self.assertGreater(self.errors(pair(), *fault), 0, fault)
        alone = network("bitrate: 1M", {}, {"M": "id: 1, bytes: 1, sender: A, period: 1ms"})
        result = self.simulate(alone, "--no-receiver")
        self.assertEqual(result["frames"], 0)
        self.assertGreater(result["wire"]["ack_errors"], 16)

    def test_share_repeats_a_frame_that_its_sender_gives_up(self):
        wire = self.simulate(pair(more=", retransmit: false"), "--share",
                             "--flip", "eof:6,seen-by=B,sender=A")["wire"]
        self.assertEqual((wire["inconsistent_frames"], wire["share_repeats"]), (1, 1))

    def test_a_standard_node_rejects_overclocked_frames(self):
        text = pair("bitrate: 1M, overclock: 5M")
        self.assertEqual(self.errors(text), 0)
        self.assertGreater(self.errors(text, "--standard-node"), 0)

    def test_bad_options_are_refused(self):
        self.write("net.yaml", pair())
        for options, saying in ((["--flip", "eof:8"], "7"), (["--flip", "dta:1"], "data"),
                                (["--flip", "ack,seen-by=C"], "no wire has a node"),
                                (["--stuck", "low"], "dominant"), (["--wrong-rate", "A"], "NODE="),
                                (["--stuffing", "worst"], "real bits"),
                                (["--write-vcd", "net.yaml"], "input")):
            self.refused("simulate", "net.yaml", "--level", "bit", *options, saying=saying)


harness.main()
