"""The priority inversions of Di Natale's sections 3.1.2 and 3.1.3, and the other node keys."""
from harness import by_name, main, SOURCE
from scenes import bus, message, nodes_of, Scene

# While Busy has the bus, node A queues its frames least urgent first, and B two that lie between.
CROWD = {
    "Busy": message(0x400, "B"),
    "Low": message(0x300, "A", 10), "Mid": message(0x280, "A", 20), "High": message(0x100, "A", 30),
    "B1": message(0x200, "B", 40), "B2": message(0x201, "B", 40),
}
BY_PRIORITY = "Busy 135, High 270, B1 405, B2 540, Mid 675, Low 810"
BY_AGE = "Busy 135, B1 270, B2 405, Low 540, Mid 675, High 810"


class Inversions(Scene):
    def crowd(self, **node):
        return self.timeline(bus(CROWD, {"A": node}))

    def lost_us(self):
        return nodes_of(self.result)["A"]["inversion_us"]

    def test_an_ideal_node_loses_nothing(self):
        self.assertEqual(self.crowd(), BY_PRIORITY)
        self.assertEqual(self.lost_us(), 0)
        self.assertEqual(nodes_of(self.result)["A"]["deepest_queue"], 3)

    def test_fifo_queue(self):
        self.assertEqual(self.crowd(queue="fifo"), BY_AGE)
        self.assertEqual(self.lost_us(), 4 * 135)

    def test_index_order(self):
        self.assertEqual(self.crowd(buffers=3, pick="index"), BY_AGE)
        self.assertEqual(self.crowd(buffers=3, pick="highest-index"), BY_PRIORITY)
        self.assertEqual(self.crowd(buffers=3, pick="id"), BY_PRIORITY)

    def test_a_refilled_buffer_overtakes_by_index_but_not_by_age(self):
        self.assertEqual(self.crowd(buffers=2, pick="index"),
                         "Busy 135, B1 270, B2 405, Low 540, High 675, Mid 810")
        self.assertEqual(self.crowd(buffers=2, pick="fifo"), BY_AGE)

    def test_no_abort(self):
        self.assertEqual(self.crowd(buffers=1),
                         "Busy 135, B1 270, B2 405, Low 540, High 675, Mid 810")
        self.assertEqual(self.lost_us(), 3 * 135)
        self.assertEqual(self.crowd(buffers=2),
                         "Busy 135, B1 270, B2 405, Mid 540, High 675, Low 810")
        self.assertEqual(self.crowd(buffers=1, abort=True), BY_PRIORITY)

    def test_buffers_pinned_in_order_of_priority_cure_index_order(self):
        for order, expected in (("High Mid Low", BY_PRIORITY), ("Low Mid High", BY_AGE)):
            pinned = {name: {**CROWD[name], "buffer": i} for i, name in enumerate(order.split())}
            node = {"buffers": 3, "pick": "index"}
            self.assertEqual(self.timeline(bus(CROWD | pinned, {"A": node})), expected)

    def test_a_pinned_message_passes_the_fifo(self):
        messages = CROWD | {"High": {**CROWD["High"], "buffer": 0}}
        self.assertEqual(self.timeline(bus(messages, {"A": {"queue": "fifo", "buffers": 2}})),
                         "Busy 135, High 270, B1 405, B2 540, Low 675, Mid 810")

    def test_copy_time_with_one_buffer(self):
        """Figure 3.6: one frame slips in while High evicts Mid, and one while Mid comes back."""
        messages = {"Busy": message(0x400, "B"), "Mid": message(0x2A8, "A", 20),
                    "High": message(0x180, "A", 130),
                    "L1": message(0x500, "B", 5), "L2": message(0x501, "B", 5)}
        self.assertEqual(
            self.timeline(bus(messages, {"A": {"buffers": 1, "abort": True, "copy": "10us"}})),
            "Busy 135, L1 270, High 405, L2 540, Mid 675")

    def eviction_near_the_end_of_a_frame(self, buffers):
        messages = {"First": message(0x180, "A"), "Mid": message(0x340, "A", 20),
                    "Spare": message(0x350, "A", 40), "High": message(0x200, "A", 140),
                    "Low": message(0x500, "B", 30)}
        node = {"buffers": buffers, "abort": True, "copy": "10us"}
        return self.timeline(bus(messages, {"A": node}))

    def test_copy_time_with_two_buffers(self):
        """Figure 3.7: one buffer sends and the other is rewritten, so neither competes."""
        self.assertEqual(self.eviction_near_the_end_of_a_frame(2),
                         "First 145, Low 280, High 415, Mid 550, Spare 685")

    def test_three_buffers_let_no_other_node_in(self):
        self.assertEqual(self.eviction_near_the_end_of_a_frame(3),
                         "First 145, Mid 280, High 415, Spare 550, Low 685")

    def test_two_queues(self):
        """Figure 3.10: the other queue's frame gets in while the urgent buffer is reloaded."""
        messages = {f"{i:X}": message(i, "A") for i in (0x11A, 0x138, 0x157, 0x20A, 0x335)}
        self.assertEqual(self.timeline(bus(messages, {"A": {"split": 0x200, "copy": "10us"}})),
                         "11A 145, 20A 280, 138 415, 335 550, 157 685")
        self.assertEqual(self.timeline(bus(messages, {"A": {"split": 0x200}})),
                         "11A 135, 138 270, 157 405, 20A 540, 335 675")

    def test_two_queues_shield_the_urgent_one(self):
        self.assertEqual(self.crowd(queue="fifo", split=0x200),
                         "Busy 135, High 270, B1 405, B2 540, Low 675, Mid 810")

    def test_polling(self):
        """Figure 3.11: a tick loads what buffers are free, and another node may have the bus."""
        messages = {f"A{i}": message(i, "A", 10) for i in (1, 2, 3)}
        messages["Low"] = message(0x500, "B", 1990)
        self.assertEqual(self.timeline(bus(messages, {"A": {"buffers": 1, "poll": "1ms"}})),
                         "A1 1135, Low 2125, A2 2260, A3 3135")
        self.assertEqual(self.timeline(bus(messages, {"A": {"buffers": 2, "poll": "1ms"}})),
                         "A1 1135, A2 1270, Low 2125, A3 2260")

    def test_a_full_queue_drops_the_newcomer(self):
        self.assertEqual(self.crowd(queue="fifo", depth=1),
                         "Busy 135, B1 270, B2 405, Low 540, Mid 675")
        high = by_name(self.result)["High"]
        self.assertEqual((high["sent"], high["dropped"]), (0, 1))

    def test_a_tie_by_index_lets_an_instance_overtake(self):
        """The second instance waits in buffer 1, while the third and fourth pass through 0."""
        messages = {"Busy": message(1, "B"), "M": message(2, "A", 10, period="100us")}
        for tie, extremes in (("oldest", (260, 540 - 210)), ("index", (405 - 210, 260))):
            self.timeline(bus(messages, {"A": {"buffers": 2, "tie": tie}}), duration="550us")
            result = by_name(self.result)["M"]
            self.assertEqual((result["min_us"], result["max_us"]), extremes, tie)


class Losses(Scene):
    """Both levels drop the same frames."""

    def check(self, messages, node, sent, dropped):
        network = self.network(main=bus(messages, {"A": node}))
        names = {keys["id"]: name for name, keys in messages.items()}
        for level in ("frame", "bit"):
            frames = self.log(network, "--phases", "zero", "--duration", "990us", "--level", level)
            self.assertEqual(" ".join(names[frame[2]] for frame in frames), sent, level)
            counts = {name: result["dropped"] for name, result in by_name(self.result).items()}
            self.assertEqual({name: n for name, n in counts.items() if n}, dropped, level)

    def test_without_a_queue_a_frame_needs_a_free_buffer(self):
        five = {f"M{i}": message(i + 1, "A") for i in range(5)}
        for node in ({"controller": "bxcan/hal"}, {"buffers": 3, "depth": 0, "copy": "5us"}):
            self.check(five, node, "M0 M1 M2", {"M3": 1, "M4": 1})
        self.check(five, {"buffers": 3, "depth": 1}, "M0 M1 M2 M3", {"M4": 1})

    def test_a_single_shot_that_loses_arbitration_is_dropped(self):
        """Next is not offered until Loser has gone, and so has the bus to itself."""
        messages = {"Winner": message(1, "B"), "Loser": message(2, "A"), "Next": message(3, "A")}
        for node in ({"controller": "bxcan/hal"}, {"retransmit": False, "rearbitrate": False}):
            self.check(messages, node, "Winner Next", {"Loser": 1})
        for node in ({"retransmit": False}, {"controller": "bxcan/hal", "retransmit": True}):
            self.check(messages, node, "Winner Loser Next", {})

    def test_a_waiting_frame_is_overwritten(self):
        """Three frames hold the bus past 330 us. M's of 0 us waits in the queue behind Loaded."""
        messages = {"B1": message(1, "B"), "B2": message(2, "B"), "B3": message(3, "B"),
                    "Loaded": message(4, "A", bytes=0), "M": message(5, "A", period="300us")}
        self.check(messages, {"controller": "autosar/canif"}, "B1 B2 B3 Loaded M M", {"M": 1})
        self.check(messages, {"buffers": 1}, "B1 B2 B3 Loaded M M M", {})


class Presets(Scene):
    def test_each_behaves_as_the_keys_that_it_lists(self):
        presets = self.json("controllers")["controllers"]
        for preset in presets:
            keys = {key: preset[key] for key in ("queue", "depth", "buffers", "pick", "tie",
                                                 "abort", "overwrite", "retransmit", "rearbitrate")}
            self.assertEqual(self.timeline(bus(CROWD, {"A": {"controller": preset["name"]}})),
                             self.timeline(bus(CROWD, {"A": keys})), preset["name"])

    def test_linux_keeps_request_order_on_every_chip(self):
        for chip in ("sja1000", "mcp2515", "mcp2518fd", "bxcan", "mcan", "flexcan", "ccan"):
            self.assertEqual(self.timeline(bus(CROWD, {"A": {"controller": f"{chip}/linux"}})),
                             BY_AGE, chip)

    def test_the_list_says_what_is_unconfirmed(self):
        presets = {p["name"]: p for p in self.json("controllers")["controllers"]}
        self.assertIsNone(presets["sja1000/linux"]["unconfirmed"])
        self.assertIn("TXQ", presets["mcp2518fd/zephyr"]["unconfirmed"])
        self.assertFalse(presets["bxcan/hal"]["retransmit"])
        self.refused("controllers", "sja100/linux", saying="sja1000/linux")

    def test_the_option_spares_described_nodes(self):
        described = bus(CROWD, {"A": {"queue": "priority"}})
        self.assertEqual(self.timeline(described, "--controller", "sja1000/linux"), BY_PRIORITY)
        self.assertEqual(self.timeline(bus(CROWD), "--controller", "sja1000/linux"), BY_AGE)

    def test_the_example_meets_its_deadline_only_on_paper(self):
        example = SOURCE / "examples/linux-driver.yaml"
        self.canbound("simulate", example, "--runs", 50)
        result = self.json("simulate", example, "--runs", 50, "--controller", "sja1000/linux",
                           status=1)
        self.assertEqual([name for name, m in by_name(result).items() if m["missed"]],
                         ["SteerCommand"])


if __name__ == "__main__":
    main()
