"""What a transfer with a packet gap takes from a less urgent frame. At 1 Mbit/s a frame of n bytes
takes 55 + 10n us, and 25 more with an extended id.

A run of ISO-TP frames without a gap is three frames, such as the first frame, the flow control and
a packet. The bound allows for a packet before those too."""
import json

from harness import by_name, main
from networks import AnalysisCase

SLOW = {"period": "1s"}
LOW = {"Low": {"id": 0x7F0, **SLOW}}


def isotp(gap, first_id=0x700, **keys):
    return {"id": first_id, "bytes": 4095, "transport": "isotp", "min_gap": "10s",
            "packet_gap": gap, "flow_control": {"id": first_id + 8}, **keys}


def others(count, **keys):
    return {f"Other{i}": SLOW | keys for i in range(count)}


class PacketGaps(AnalysisCase):
    def low(self, messages, nodes=None, **keys):
        return self.analyze(messages | LOW, nodes, **keys)["Low"]["wcrt_us"]

    def replay(self, messages, releases):
        """The response of Low, if these messages are queued at these times in us."""
        network = {"version": 1, "buses": {"main": self.network(messages | LOW)}}
        witness = {"witness": 1, "message": "main/Low",
                   "delays": [{"message": "main/M", "from_instance": 0, "delay": "0us"}],
                   "releases": [{"message": f"main/{name}", "event": f"{us}us", "queued": f"{us}us"}
                                for name, us in releases]}
        run = self.json("simulate", self.write("n.yaml", json.dumps(network)), "--witness",
                        self.write("w.yaml", json.dumps(witness)), status=(0, 1))
        return by_name(run)["Low"]["max_us"]

    def test_each_other_frame_lets_one_packet_through(self):
        for count in (0, 1, 5):
            self.assertEqual(self.low(others(count) | {"M": isotp("50us")}),
                             (4 + 2 * count + 1) * 135)

    def test_a_replay_comes_within_one_frame(self):
        """Low is queued with the first frame, and each other frame during a packet. The delays
        around the flow control frame are 0."""
        releases = [("M", 0), ("Low", 0)] + [(f"Other{i}", 300 + 270 * i) for i in range(3)]
        self.assertEqual(self.replay(others(3) | {"M": isotp("50us")}, releases),
                         (3 + 2 * 3 + 1) * 135)

    def test_a_connection(self):
        """RTS, CTS, the acknowledgement and a packet, and one more for each other frame."""
        connection = {"id": 0x18EF2010, "extended": True, "transport": "j1939", "bytes": 1785,
                      "min_gap": "10s", "packet_gap": "50us"}
        self.assertEqual(self.low(others(3) | {"M": connection}), (4 + 3) * 160 + (3 + 1) * 135)

    def test_a_long_gap_takes_several_frames_to_fill(self):
        """Seven frames of 55 us fill three gaps of 120 us."""
        self.assertEqual(self.low(others(7, bytes=0) | {"M": isotp("120us")}),
                         7 * 55 + (4 + 3 + 1) * 135)

    def test_a_gap_of_one_bit_is_none(self):
        self.assertEqual(self.low({"M": isotp("1us")}), 588 * 135)

    def test_the_first_packet_of_a_block_needs_no_gap(self):
        """Blocks of three have two gaps. Four gaps can have three flow control frames around them,
        each with its packet. Blocks of one have no gaps."""
        self.assertEqual(self.low(others(4) | {"M": isotp("50us", block_size=3)}),
                         (4 + 2 + 4 + 2 * 3 + 1) * 135)
        self.assertEqual(self.low({"M": isotp("50us", block_size=1, bytes=6 + 7 * 50)}),
                         (1 + 2 * 50 + 1) * 135)

    def test_the_blocking_frame_fills_no_gap(self):
        self.assertEqual(self.low({"M": isotp("50us"), "Lowest": {"id": 0x7F1, **SLOW}}), 6 * 135)

    def test_an_error_fills_a_gap(self):
        self.assertEqual(self.low({"M": isotp("50us")}, errors={"count": 2, "per": "1s"}),
                         2 * (31 + 135) + (4 + 2 + 1) * 135)

    def test_replies_to_one_frame_come_together(self):
        """Without a delay they share its gap. A packet can start within a delay of 100 us, and a
        second one within 200 us: 111 us without stuff bits, and 49 us of its gap."""
        for delay, gaps in (("0us", 1), ("100us", 2), ("200us", 3)):
            replies = {f"R{i}": {"after": {"message": "Sync", "delay": delay}} for i in range(6)}
            self.assertEqual(self.low({"Sync": SLOW} | replies | {"M": isotp("50us")}),
                             (7 + 4 + gaps + 1) * 135)

    def test_less_urgent_replies_fill_a_gap_each(self):
        replies = {f"R{i}": {"id": 0x710 + i, "after": "Sync"} for i in range(6)}
        self.assertEqual(self.low({"Sync": SLOW} | replies | {"M": isotp("50us")}),
                         (7 + 4 + 7 + 1) * 135)

    def test_so_do_those_of_a_node_that_errors_can_make_passive(self):
        replies = {f"R{i}": {"after": "Sync", "sender": "Ecu"} for i in range(6)}
        messages = {"Sync": SLOW} | replies | {"M": isotp("50us")}
        low = self.low(messages, {"Ecu": {"buffers": 8}}, errors={"count": 1, "per": "1s"})
        self.assertEqual(low, 31 + 135 + (7 + 4 + 8 + 1) * 135)

    def test_two_transfers_fill_each_others_gaps(self):
        """Each has 20 packets."""
        messages = {"M": isotp("50us", bytes=146), "N": isotp("50us", 0x710, bytes=146)}
        self.assertEqual(self.low(messages), (2 * 22 + 1) * 135)
        self.assertGreater(self.replay(messages, [("M", 0), ("N", 0), ("Low", 0)]), 40 * 135)

    def test_transfers_that_take_turns_do_not(self):
        transfer = isotp("50us", sender="Tester")
        self.assertEqual(self.low({"M": transfer, "N": transfer}), (2 * 4 + 1) * 135)

    def test_a_longer_gap_gives_no_higher_bound(self):
        for keys in ({}, {"errors": {"count": 1, "per": "10ms"}}):
            bounds = [self.low(others(4, period="5ms") | {"M": isotp(f"{gap}us", block_size=8),
                                                          "N": isotp("1ms", 0x710)}, **keys)
                      for gap in (0, 50, 100, 200, 300, 500, 1000)]
            self.assertEqual(bounds, sorted(bounds, reverse=True))

    def test_a_pace_that_errors_make_too_fast_gives_way_to_the_events(self):
        """By its pace the transfer takes 85 % of the bus, and errors take 17 %. But it has only 102
        frames. Low's driver has gaps, which the bound by the packet gaps does not cover."""
        messages = {"M": isotp("48us", bytes=706), "Low": LOW["Low"] | {"sender": "Ecu"},
                    "Lowest": {"id": 0x7F1, "sender": "Ecu", **SLOW}}
        low = self.analyze(messages, {"Ecu": {"buffers": 1, "copy": "10us", "controller": "ideal"}},
                           errors={"count": 1, "per": "1ms"})["Low"]
        self.assertTrue(102 * 135 < low["wcrt_us"] < 104 * 135 / (1 - 0.166) + 1000, low)

    def test_the_odds_of_errors_know_the_gaps(self):
        """By its pace the transfer takes 58 % of the bus, and Low could wait over 3 ms."""
        messages = others(8) | {"M": isotp("120us"), "Low": LOW["Low"] | {"deadline": "3ms"}}
        self.assertEqual(self.analyze(messages)["Low"]["status"], "met")
        odds = self.json("reliability", "network.yaml", "--ber", "1e-9", status=(0, 1, 3))
        self.assertLess(by_name(odds)["Low"]["miss_probability"], 1e-3)

    def test_a_node_that_catches_up_leaves_the_gaps_unproven(self):
        """Errors can make Ecu passive, and its bursts then fill more gaps."""
        messages = {"Other": {"period": "1ms", "sender": "Ecu"}, "M": isotp("50us"),
                    "Low": LOW["Low"] | {"deadline": "20ms"}}
        low = self.analyze(messages, {"Ecu": {"buffers": 3}}, errors={"count": 1, "per": "5ms"})
        self.assertLess(low["Low"]["wcrt_us"], 20000)
        self.assertEqual(low["Low"]["cause"], "catching-up")

    def test_the_parts_of_an_explanation(self):
        messages = others(2) | {"M": isotp("50us")} | LOW
        result = self.run_on({"main": self.network(messages)}, "--explain", "Low")["explain"]
        self.assertEqual([(part["message"], part["count"]) for part in result["parts"]],
                         [("Other0", 1), ("Other1", 1), ("M", 1), ("M", 4), ("M", 1), ("Low", 1)])
        self.assertIn("other frames fill the gaps",
                      self.canbound("analyze", "network.yaml", "--explain", "Low").stdout)


if __name__ == "__main__":
    main()
