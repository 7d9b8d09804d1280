"""Bad clocks and doubled frames are repaired, or at least named."""
import itertools
import random
import struct

from harness import main
from reading import Reading, blf

DRAW = random.Random(1)
TIMES_US = list(itertools.accumulate(DRAW.randrange(200, 90_000) for _ in range(3000)))


def log(times_us):
    return "".join(f"({time // 10**6}.{time % 10**6:06}) can0 {index % 7:03}#\n"
                   for index, time in enumerate(times_us))


def capture(link_type, packets):
    return struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link_type) + b"".join(
        struct.pack("<4I", 1, time, len(packet), len(packet)) + packet for time, packet in packets)


class Clocks(Reading):
    def test_stamps_that_wrap(self):
        for period, start, warning in ((10**6, 0, "every second"), (60 * 10**6, 0, "every minute"),
                                       (65_536_000, 0, "every 65.536 s"),
                                       (2**32, 2**32 - 10**7, "every 71.6 min"),
                                       (86400 * 10**6, 86390 * 10**6, "")):
            times = [start + time for time in TIMES_US]
            self.reads(log(time % period for time in times), log(times), warning)

    def test_stamps_that_count_down(self):
        start = 70 * 10**6
        for period in 2**32, 2**32 * 100:
            self.reads(log((start - time) % period for time in [0, *TIMES_US]),
                       log(start + time for time in [0, *TIMES_US]), "count down")

    def test_deltas(self):
        deltas = [after - before for before, after in zip([0, *TIMES_US], TIMES_US)]
        self.reads(log(deltas), log(TIMES_US), "distance")
        self.reads(log([0] + [10_000] * 30), log(range(0, 310_000, 10_000)), "distance")

    def test_what_cannot_be_repaired_is_named(self):
        for times, warning in (([5] * 50, "no load"), (TIMES_US + [TIMES_US[-1]] * 300, "still"),
                               ([time % 400_000 + 10**6 * (time // 10**8) + 800_000
                                 for time in TIMES_US], "go back")):
            self.reads(log(times), log(times), warning)

    def test_lines_without_a_stamp_among_others(self):
        bare, stamped = " can0  1A0   [0]\n", " (1600000000.{}00000)  can0  1A0   [0]\n".format
        self.reads(bare * 2 + stamped(1) + bare + stamped(2),
                   "".join(f"(1600000000.{tenths}00000) can0 1A0#\n" for tenths in "11112"),
                   "no time stamp on 3 of 5")
        result = self.canbound("trace", self.write("in", bare * 50000 + stamped(1) + stamped(2)),
                               "--bitrate", "500k")
        self.assertIn("no load", result.stderr)
        self.assertNotIn("%", result.stdout)

    def test_only_users_of_candump_are_told_of_its_option(self):
        for text, is_told in ((" can0  1A0   [0]\n", True), ("ID: 0x1A0 DLC: 1 Data: 11\n", False),
                              (log([5]), False)):
            self.write("in", text * 20)
            learned = self.canbound("trace", "in", "--learn", "out.yaml", status=2).stderr
            for said in self.canbound("trace", "in").stdout, learned:
                self.assertIn("time stamps", said)
                self.assertEqual("-L" in said, is_told)

    def test_a_clock_that_stops_and_does_not_catch_up_is_named(self):
        stopped = log(TIMES_US[:1500] + [TIMES_US[1500]] * 80 + TIMES_US[1501:])
        self.reads(stopped, stopped, "80 frames in a row have the same time stamp")

    def test_sound_clocks_are_left_alone(self):
        coarse = [time // 100_000 * 1000 for time in TIMES_US]
        late = [time + (index % 20 == 0) * 3000 for index, time in enumerate(TIMES_US)]
        for times in TIMES_US, coarse, late:
            self.reads(log(times), log(times))


class Doubles(Reading):
    def test_blf_requests(self):
        def frame(time_us, direction, number):
            return 1, time_us * 1000, struct.pack("<HBBI8x", 1, direction, 0, number)
        queued = [frame(1, 2, 1), frame(2, 2, 1), frame(3, 2, 2), frame(100, 0, 3),
                  frame(200, 1, 1), frame(300, 1, 2), frame(400, 1, 1)]
        sent = ("(0.000100) can0 003#\n(0.000200) can0 001#\n(0.000300) can0 002#\n"
                "(0.000400) can0 001#\n")
        self.reads(blf(*queued), sent)
        self.reads(blf(frame(0, 2, 4), *queued), "(0.000000) can0 004#\n" + sent,
                   "no sent frame follows 1 transmit request")
        pairs = [frame(time + 50 * step, 2 - step, index % 7)
                 for index, time in enumerate(TIMES_US) for step in (0, 1)]
        self.assertEqual(self.json("trace", self.write("in", blf(*pairs)))["frames"], 3000)

    def test_a_capture_without_directions(self):
        packets = [(index * 1000 + echo, struct.pack(">IB3x", index % 7, 0))
                   for index in range(20) for echo in (0, 9)]
        self.reads(capture(227, packets), log(range(10**6, 1_020_000, 1000)), "20 frames twice")

    def test_outgoing_frames_without_an_echo_count(self):
        packets = [(index * 1000, struct.pack(">HH10xH", 4, 280, 12) +
                    struct.pack("<IB3x", index, 0))
                   for index in range(5)]
        self.reads(capture(113, packets), log(range(10**6, 1_005_000, 1000)))

    def test_doubled_lines_are_named(self):
        doubled = "".join(line * 2 for line in log(TIMES_US[:50]).splitlines(True))
        self.reads(doubled, doubled, "wrote them twice")

    def test_lines_that_are_doubled_only_later_are_named(self):
        doubled = "".join(line * (2 if index >= 2000 and index % 7 == 0 else 1)
                          for index, line in enumerate(log(TIMES_US).splitlines(True)))
        self.reads(doubled, doubled, "143 of 3143 frames repeat")

    def test_a_clock_that_stands_still_for_a_while_is_named(self):
        stalled = log(TIMES_US[:1500] + [TIMES_US[1500]] * 30 + TIMES_US[1530:])
        self.reads(stalled, stalled, "30 frames in a row have the same time stamp")


if __name__ == "__main__":
    main()
