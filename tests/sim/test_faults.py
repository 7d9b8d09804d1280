"""Errors, and what the error counters of ISO 11898-1 make of them."""
import math

from harness import by_name, main
from scenes import bus, EXACT, message, nodes_of, Scene

# A CRC error is flagged after the ACK delimiter: 125 bits, the error frame and the intermission.
ATTEMPT_US = 125 + 20 + 3
SUSPEND_US = 8
OFF_AT_US = 32 * ATTEMPT_US + 16 * SUSPEND_US
STEADY = {"M": message(1, "A", period="1ms")}


class Counters(Scene):
    def error_ends(self, main_bus, *options, duration="10ms"):
        frames = self.log(self.network(main=main_bus), *EXACT, "--duration", duration, *options)
        return [end for end, _, can_id, _ in frames if can_id >> 29]

    def health(self, name="A"):
        node = nodes_of(self.result)[name]
        return node["max_tec"], node["times_passive"], node["times_bus_off"]

    def test_a_failing_node_turns_passive_then_bus_off_and_recovers(self):
        ends = self.error_ends(bus({"M": message(1, "A")}), "--failing", "A", duration="6500us")
        gaps = [b - a for a, b in zip([0] + ends, ends)]
        self.assertEqual(gaps, [ATTEMPT_US] * 16 + [SUSPEND_US + ATTEMPT_US] * 16
                         + [128 * 11 + ATTEMPT_US])
        self.assertEqual(self.health(), (256, 1, 1))

    def test_without_recovery_it_stays_off(self):
        main_bus = bus({"M": message(1, "A")}, {"A": {"recover": False}})
        ends = self.error_ends(main_bus, "--failing", "A", duration="3s")
        self.assertEqual((len(ends), ends[-1]), (32, OFF_AT_US))
        self.assertEqual(by_name(self.result)["M"]["missed"], 2)

    def test_a_passive_sender_lets_a_less_urgent_frame_in(self):
        main_bus = bus({"M": message(1, "A"), "Low": message(2, "B")})
        self.timeline(main_bus, "--failing", "A")
        self.assertEqual(by_name(self.result)["Low"]["max_us"], 16 * ATTEMPT_US + 135)

    def test_a_frame_counts_as_one_pause_toward_recovery(self):
        """The idle 110 us before the frame are 10 pauses, and its end is one more."""
        main_bus = bus({"M": message(1, "A"), "Other": message(2, "B", OFF_AT_US + 110)})
        ends = self.error_ends(main_bus, "--failing", "A")
        self.assertEqual(ends[32], OFF_AT_US + 110 + 135 + 117 * 11 + ATTEMPT_US)

    def test_a_fault_starts_at_its_time(self):
        self.assertEqual(self.timeline(bus(STEADY), "--failing", "A@2ms", duration="2200us"),
                         "M 135, M 1135, error 2148")

    def test_a_lone_node_turns_passive_but_never_bus_off(self):
        self.timeline(bus(STEADY), "--no-receiver", duration="100ms")
        self.assertEqual(self.health(), (128, 1, 0))
        self.assertEqual(self.result["frames"], 0)
        self.timeline(bus(STEADY, {"Listener": {}}), "--no-receiver")
        self.assertEqual(self.result["frames"], 10)

    def test_single_shot_drops_what_an_error_hits(self):
        for main_bus in (bus({"M": message(1, "A", period="1ms", retransmit=False)}),
                         bus(STEADY, {"A": {"controller": "bxcan/hal"}})):
            self.assertEqual(self.timeline(main_bus, "--failing", "A", duration="2ms"),
                             "error 148, error 1148")
            self.assertEqual(by_name(self.result)["M"]["dropped"], 2)

    def test_a_babbling_node_starves_only_what_is_less_urgent(self):
        messages = {name: message(i, name, period="10ms") for i, name in enumerate("ABC")}
        result = self.simulate(bus(messages), *EXACT, "--babbling", "B@1s", status=1)
        self.assertEqual([by_name(result)[name]["sent"] for name in "AC"], [1000, 100])
        self.assertLess(by_name(result)["A"]["max_us"], 270)
        self.assertEqual(by_name(result)["C"]["missed"], 899)

    def test_an_unknown_node_is_refused(self):
        self.refused("simulate", self.network(main=bus({"M": message(1, "Brake")})),
                     "--failing", "Brak", saying=("--failing", "Brake"))


class Rates(Scene):
    def assert_share(self, hits, trials, chance):
        self.assertAlmostEqual(hits, trials * chance,
                               delta=4 * math.sqrt(trials * chance * (1 - chance)))

    def single_shots(self, *options, **keys):
        """How many of 50,000 frames are lost."""
        messages = {"M": message(1, "A", period="1ms", retransmit=False, **keys)}
        result = self.simulate(bus(messages, data_bitrate="4M"), *EXACT, "--duration", "50s",
                               *options)
        return by_name(result)["M"]["dropped"]

    def test_bit_error_rate(self):
        self.assert_share(self.single_shots("--ber", "2e-4"), 50000, 1 - (1 - 2e-4) ** 132)

    def test_the_data_phase_has_a_rate_of_its_own(self):
        self.assert_share(self.single_shots("--fast-ber", "5e-5", fd=True, bytes=64), 50000,
                          1 - (1 - 5e-5) ** 680)

    def test_a_burst_destroys_every_frame_that_it_meets(self):
        self.assert_share(self.single_shots("--bursts", "50/s", "--burst-length", "400us"), 50000,
                          1 - math.exp(-50 * (400 + 132) * 1e-6))

    def test_a_destroyed_frame_is_sent_again(self):
        result = self.simulate(bus(STEADY), *EXACT, "--ber", "1e-4")
        m, errors = by_name(result)["M"], result["buses"][0]["error_frames"]
        self.assertEqual((m["sent"], m["dropped"], m["min_us"]), (10000, 0, 135))
        self.assert_share(errors, 10000 + errors, 1 - (1 - 1e-4) ** 132)
        self.assertTrue(135 + 23 < m["max_us"] <= 135 + 4 * 155, m)

    def test_counted_errors_keep_their_distance(self):
        frames = self.log(self.network(main=bus(STEADY)), *EXACT, "--errors", "1/100ms")
        ends = [end for end, _, can_id, _ in frames if can_id >> 29]
        self.assertGreater(len(ends), 95)
        self.assertGreater(min(b - a for a, b in zip(ends, ends[1:])), 100000 - 2)

    def test_a_failed_node_spoils_32_frames(self):
        result = self.simulate(bus(STEADY), "--failed-nodes", 1)
        self.assertEqual(result["buses"][0]["error_frames"], 32)


if __name__ == "__main__":
    main()
