"""Transfers and replies, in logs that are laid out by hand from the protocols' frame formats."""
import random

from harness import SHARED, Case, by_name, main, needs_corpus

PAYLOAD = bytes(range(256)) * 4


def isotp(size, address=b""):
    room = 7 - len(address)
    first = address + bytes([0x10 | size >> 8, size & 0xFF]) + PAYLOAD[:room - 1]
    return [first] + [address + bytes([0x20 | number % 16]) + PAYLOAD[start:start + room]
                      for number, start in enumerate(range(room - 1, size, room), 1)]


def fast_packet(size, sequence):
    data = bytes([size]) + PAYLOAD[:size] + b"\xff" * 7
    return [bytes([sequence % 8 << 5 | number]) + data[start:start + 7]
            for number, start in enumerate(range(0, size + 1, 7))]


def with_tails(size, transfer, toggle):
    starts = range(0, size + 2, 7)
    return [PAYLOAD[start:min(start + 7, size + 2)] + bytes(
        [(number == 0) << 7 | (number == len(starts) - 1) << 6 | (toggle + number) % 2 << 5
         | transfer % 32]) for number, start in enumerate(starts)]


def j1939_packets(size):
    return [bytes([number + 1]) + PAYLOAD[number * 7:number * 7 + 7]
            for number in range((size + 6) // 7)]


def spaced(start_us, gap_us, can_id, frames):
    return [(start_us + index * gap_us, can_id, data) for index, data in enumerate(frames)]


def diagnosis(start_us, gap_us=2300, size=62):
    """A request, and a response whose receiver asks for an STmin of 2 ms."""
    first, *rest = isotp(size)
    return [(start_us, 0x7E0, bytes.fromhex("0322F19000000000")), (start_us + 5000, 0x7E8, first),
            (start_us + 6000, 0x7E0, bytes.fromhex("3000020000000000")),
            *spaced(start_us + 7000, gap_us, 0x7E8, rest)]


class Recording(Case):
    def trace(self, frames, *options):
        self.write("bus.log", "".join(
            f"({1 + time / 1e6:.6f}) can0 {can_id:0{3 if can_id < 0x800 else 8}X}#{data.hex()}\n"
            for time, can_id, data in sorted(frames)))
        result = self.json("trace", "bus.log", "--bitrate", "500k", *options)
        self.assertEqual((result["incidents"], result["buses"][0]["findings"]), ([], []))
        return result["buses"][0]

    def summary(self, bus):
        return [(each["id"], each["transport"], each["count"], each["aborted"], each["max_bytes"])
                for each in bus["transfers"]]


class Transfers(Recording):
    def test_a_stranger_is_not_taken_for_flow_control(self):
        for can_id, data in (0x107D552A, "3005640000000000"), (0x123, "3005C80000000000"):
            frames = [frame for start in range(0, 500000, 100000) for frame in diagnosis(start)]
            (found,) = self.trace(frames + [(5500, can_id, bytes.fromhex(data))])["transfers"]
            self.assertEqual((found["flow_control_id"], found["st_min_us"],
                              found["gaps_below_st_min"]), (0x7E0, 2000, 0))

    def test_isotp(self):
        frames = [frame for index in range(10) for frame in diagnosis(index * 500000)]
        bus = self.trace(frames + diagnosis(5000000, 1000) + diagnosis(5500000)[:-2]
                         + diagnosis(6000000))
        self.assertEqual(self.summary(bus), [(0x7E8, "isotp", 12, 1, 62)])
        (seen,) = bus["transfers"]
        self.assertEqual((seen["flow_control_id"], seen["st_min_us"], seen["gaps_below_st_min"],
                          seen["max_time_us"]), (0x7E0, 2000, 7, 2000 + 7 * 2300))
        self.assertEqual(seen["bytes_per_s"], round(12 * 62 / (11 * 0.0181 + 0.009)))
        self.assertEqual([(each["id"], each["after_id"], each["count"]) for each in bus["replies"]],
                         [(0x7E8, 0x7E0, 13)])

    def test_a_flash_without_pauses_is_no_babbling(self):
        first, *rest = isotp(1000, b"\xf1")
        bus = self.trace([(0, 0x612, first), (900, 0x6F1, b"\x12\x30\0\0"),
                          *spaced(2000, 270, 0x612, rest)])
        self.assertEqual(self.summary(bus), [(0x612, "isotp", 1, 0, 1000)])

    def test_protocols_on_one_id(self):
        for name, can_id, frames_of in (
                ("fast-packet", 0x0DF80501, lambda index: fast_packet(43, index)),
                ("cyphal", 0x107D552A, lambda index: with_tails(43, index, 1)),
                ("dronecan", 0x1804060A, lambda index: with_tails(43, index, 0))):
            with self.subTest(name):
                bus = self.trace([frame for index in range(20) for frame in
                                  spaced(index * 250000, 300, can_id, frames_of(index))],
                                 "--learn", "seen.yaml")
                self.assertEqual(self.summary(bus), [(can_id, name, 20, 0, 43)])
                (learned,) = by_name(self.json("analyze", "seen.yaml")).values()
                self.assertEqual((learned["bytes"], learned["period_us"], learned["frame_count"]),
                                 (43, 250000, 7))

    def test_j1939(self):
        frames = []
        for start in range(0, 6000000, 1000000):
            frames += [(start, 0x1CECFF00, bytes.fromhex("20140003FFCAFE00")),
                       *spaced(start + 50000, 50000, 0x1CEBFF00, j1939_packets(20)),
                       (start + 300000, 0x1CEC2100, bytes.fromhex("101E0005FF00EF00")),
                       (start + 301000, 0x1CEC0021, bytes.fromhex("110501FFFF00EF00"))]
            frames += [(start + 302000, 0x1CEC0021, bytes.fromhex("FF01FFFFFF00EF00"))] \
                if start == 2000000 else [
                *spaced(start + 302000, 1000, 0x1CEB2100, j1939_packets(30)),
                (start + 308000, 0x1CEC0021, bytes.fromhex("131E0005FF00EF00"))]
        bus = self.trace(frames, "--learn", "seen.yaml")
        self.assertEqual(self.summary(bus),
                         [(0x1CFECA00, "j1939", 6, 0, 20), (0x1CEF2100, "j1939", 5, 1, 30)])
        learned = self.json("analyze", "seen.yaml")["buses"][0]
        self.assertEqual([(each["id"], each["bytes"], each["period_us"])
                          for each in learned["messages"]],
                         [(0x1CEF2100, 30, 1000000), (0x1CFECA00, 20, 1000000)])
        self.assertLess(learned["load"], 1.4 * bus["load"])

    def test_counters_multiplexers_and_noise_are_no_transfers(self):
        rng = random.Random(1)
        bus = self.trace([(index * 10000 + offset, can_id, data) for index in range(600)
                          for offset, can_id, data in (
            (0, 0x18FF0001, bytes([index % 256, 20]) + bytes(6)),
            (2000, 0x18FF0002, bytes([index % 3, 20]) + bytes(6)),
            (4000, 0x18FF0003, bytes(7) + bytes([index % 256])),
            (6000, 0x18FF0004, rng.randbytes(8)), (8000, 0x123, rng.randbytes(8)))])
        self.assertEqual((bus["transfers"], bus["replies"]), ([], []))

    def test_a_learned_diagnosis_has_about_the_load_of_its_log(self):
        bus = self.trace([frame for index in range(40) for frame in diagnosis(index * 100000)],
                         "--learn", "seen.yaml")
        self.assertRegex((self.folder / "seen.yaml").read_text(), "after: .*0x7E0")
        load = self.json("analyze", "seen.yaml")["buses"][0]["load"]
        self.assertTrue(bus["load"] < load < 1.3 * bus["load"], load)


class Simulated(Case):
    def test_what_is_simulated_is_recognised_and_learned(self):
        self.write("bus.yaml", """version: 1
buses:
  can0:
    bitrate: 500k
    messages:
      Beat: {id: 0x100, bytes: 8, sender: A, period: 10ms}
      Flash: {id: 0x7E0, bytes: 200, sender: A, period: 500ms, transport: isotp, packet_gap: 1ms,
              block_size: 8, flow_control: {id: 0x7E8, sender: B, delay: 500us}}
      Faults: {id: 0x18FECA00, extended: true, bytes: 30, sender: C, period: 1s, transport: j1939}
      Data: {id: 0x18EF2101, extended: true, bytes: 60, sender: D, period: 200ms, transport: j1939}
      Fix: {id: 0x0DF80502, extended: true, bytes: 43, sender: E, period: 100ms,
            transport: fast-packet}
      Pose: {id: 0x107D552A, extended: true, bytes: 40, sender: F, period: 50ms, transport: cyphal}
      Esc: {id: 0x1804060A, extended: true, bytes: 14, sender: G, period: 50ms, transport: dronecan}
""")
        self.canbound("simulate", "bus.yaml", "--duration", "10s", "--write-log", "bus.log")
        result = self.json("trace", "bus.log", "--network", "bus.yaml")
        self.assertEqual((result["incidents"], result["buses"][0]["findings"]), ([], []))
        self.assertCountEqual([(each["transport"], each["max_bytes"], each["aborted"])
                               for each in result["buses"][0]["transfers"]],
                              [("isotp", 200, 0), ("j1939", 30, 0), ("j1939", 60, 0),
                               ("fast-packet", 43, 0), ("cyphal", 40, 0), ("dronecan", 14, 0)])
        designed = self.json("analyze", "bus.yaml")
        for names in (["--network", "bus.yaml"], ["--bitrate", "500k"]):
            self.canbound("trace", "bus.log", *names, "--learn", "seen.yaml")
            self.assertAlmostEqual(self.json("analyze", "seen.yaml")["buses"][0]["load"]
                                   / designed["buses"][0]["load"], 1, delta=0.005)
            self.canbound("trace", "bus.log", "--network", "seen.yaml")
        text = (self.folder / "bus.yaml").read_text()
        self.write("bus.yaml", text.replace("200ms", "1s").replace("bytes: 43", "bytes: 20"))
        self.assertCountEqual([(each["name"], each["kind"]) for each in self.json(
            "trace", "bus.log", "--network", "bus.yaml", status=1)["violations"]],
            [("Data", "rate"), ("Fix", "length")])


class Replies(Recording):
    def replies(self, bus):
        return [(each["id"], each["after_id"], each["every"]) for each in bus["replies"]]

    def test_pdos_follow_a_sync(self):
        frames = [frame for index in range(200) for frame in (
            (index * 10000, 0x80, b""), (index * 10000 + 400, 0x181, bytes(8)),
            *[(index * 10000 + 900, 0x282, bytes(8))] * (index % 2),
            (index * 10000 + 7000, 0x701, b"\5"))]
        bus = self.trace(frames, "--learn", "seen.yaml")
        self.assertEqual(self.replies(bus), [(0x181, 0x80, 1), (0x282, 0x80, 2)])
        self.assertRegex((self.folder / "seen.yaml").read_text(), "after: .*0x080.*every: 2")
        self.json("analyze", "seen.yaml")

    def test_an_answer_to_an_event(self):
        rng, time, frames = random.Random(2), 0, []
        for _ in range(60):
            time += rng.randint(30000, 200000)
            frames += [(time, 0x321, b"\1"), (time + rng.randint(1200, 2000), 0x322, b"\1")]
        bus = self.trace(frames)
        self.assertEqual(self.replies(bus), [(0x322, 0x321, 1)])
        # The stamps mark the ends of frames, and the reply takes about 115 us.
        self.assertTrue(1080 <= bus["replies"][0]["min_delay_us"] < 1200)
        self.assertTrue(1800 < bus["replies"][0]["max_delay_us"] <= 1890)

    def test_motors_answer_their_commands(self):
        rng = random.Random(3)
        bus = self.trace([frame for start in range(0, 2000000, 5000) for motor in (1, 2, 3)
                          for frame in ((start + motor * 1200, motor, bytes(8)),
                                        (start + motor * 1200 + rng.randint(320, 500),
                                         0x10 + motor, bytes(8)))])
        self.assertEqual(self.replies(bus), [(0x11, 1, 1), (0x12, 2, 1), (0x13, 3, 1)])

    def test_offsets_of_one_node_are_no_replies(self):
        self.assertEqual(self.trace([(start + 600 * index, 0x100 + index, bytes(8))
                                     for start in range(0, 2000000, 10000)
                                     for index in range(4)])["replies"], [])

    @needs_corpus
    def test_a_real_ecu_answers_its_tester(self):
        bus = self.json("trace", SHARED / "corpus/logs/asc/kona_bms_30s.asc")["buses"][0]
        self.assertEqual((self.replies(bus), bus["findings"]), ([(0x7EC, 0x7E4, 1)], []))


if __name__ == "__main__":
    main()
