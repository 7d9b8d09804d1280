"""`headroom` and `analyze --against`. Each frame is 135 bits, or 270 us at 500 kbit/s."""
from harness import Case, main

THREE = """buses:
  main:
    bitrate: 500k
    messages:
      A: {id: 0x100, bytes: 8, period: 10ms, deadline: 600us}
      B: {id: 0x200, bytes: 8, period: 10ms}
      C: {id: 0x300, bytes: 8, period: 10ms}
"""


class Headroom(Case):
    def bus(self, text, *options, status=0):
        self.write("in.yaml", text)
        return self.json("headroom", "in.yaml", *options, status=status)["buses"][0]

    def test_figures(self):
        # A needs two frames within 600 us. The three frames fill a period of 810 us.
        bus = self.bus(THREE)
        self.assertEqual((bus["min_bitrate"], bus["min_common_bitrate"]), (450000, 500000))
        self.assertEqual((bus["errors_tolerated"], bus["delay_tolerated_us"]), (0, 60))
        self.assertEqual(bus["tightest"], "A")
        self.assertAlmostEqual(bus["growth_factor"], 10 / 0.81, delta=0.02)
        self.assertLess(bus["growth_factor"], 10 / 0.81)
        self.canbound("analyze", "in.yaml", "--bitrate", 450000)
        self.canbound("analyze", "in.yaml", "--bitrate", 449999, status=1)

    def test_errors(self):
        # Each costs a frame and 31 bits: (10000 - 810) / 332.
        self.assertEqual(self.bus(THREE.replace(", deadline: 600us", ""))["errors_tolerated"], 27)

    def test_the_message_that_one_error_makes_late(self):
        # An error costs 332 us. A has 60 us to spare, and the others over 9 ms.
        self.assertIn("One bus error could make A late.",
                      self.canbound("headroom", self.write("in.yaml", THREE)).stdout)

    def test_a_bus_that_is_late_already(self):
        bus = self.bus(THREE, "--bitrate", "250k", status=1)
        self.assertEqual((bus["min_bitrate"], bus["errors_tolerated"], bus["growth_factor"]),
                         (450000, None, None))
        hopeless = THREE.replace("600us", "600us, jitter: 1ms")
        self.assertIsNone(self.bus(hopeless, status=1)["min_bitrate"])

    def test_nothing_is_timed(self):
        self.assertIsNone(self.bus("buses: {b: {bitrate: 1M, messages: {A: {id: 1, bytes: 1}}}}",
                                   status=3)["min_bitrate"])

    def fit(self, keys, *options, text=THREE, status=0):
        return self.json("headroom", self.write("in.yaml", text), "--add", keys, *options,
                         status=status)["new_message"]

    def test_a_new_message(self):
        # Before A it makes A late, and behind B it is late itself.
        keys = "bytes: 8, period: 10ms, deadline: 900us"
        band = {"first_id": 0x101, "last_id": 0x1FF, "free_ids": 255, "wcrt_us": 810}
        self.assertEqual(self.fit(keys)["ids"], [band])
        fifo = self.fit(keys + ", sender: N", "--controller", "sja1000/linux")
        self.assertEqual(fifo["ids"], [band])
        reserved = self.fit(f"{{{keys}}}", "--reserve", "0x1F0-0x2FF")
        self.assertEqual(reserved["ids"][0]["last_id"], 0x1EF)
        left_out = THREE + "      Event: {id: 0x101, bytes: 8}\n"
        periodic = self.fit(keys, "--periodic-only", text=left_out)
        self.assertEqual(periodic["ids"][0]["first_id"], 0x102)
        self.assertEqual([(b["first_id"], b["last_id"]) for b in self.fit(
            "bytes: 1, extended: true, min_gap: 1s")["ids"]], [(0x100 << 18, 0x1FFFFFFF)])

    def test_a_new_message_that_does_not_fit(self):
        self.assertFalse(self.fit("bytes: 8, period: 280us", status=1)["fits_with_new_ids"])
        crowded = THREE.replace("0x200", "0x101")
        fit = self.fit("bytes: 8, period: 10ms, deadline: 900us", text=crowded, status=1)
        self.assertEqual((fit["fits"], fit["fits_with_new_ids"]), (False, True))

    def test_a_dropped_frame_is_no_room(self):
        single_shot = THREE.replace("deadline: 600us", "retransmit: false")
        self.assertEqual(self.bus(single_shot)["errors_tolerated"], 0)
        # One buffer and a queue of one hold two frames, and no third.
        two = THREE.replace("10ms}", "10ms, sender: N}").replace(", deadline: 600us", "")
        two += "    nodes: {N: {queue: fifo, depth: 1}}\n"
        fit = self.fit("bytes: 8, period: 10ms, sender: N", text=two, status=1)
        self.assertEqual((fit["fits"], fit["fits_with_new_ids"]), (False, False))

    def test_a_new_message_keeps_the_proof_if_it_can(self):
        text = THREE + "      Event: {id: 0x400, bytes: 8}\n"
        fit = self.fit("bytes: 8, period: 10ms", text=text)
        self.assertEqual((fit["ids"][-1]["last_id"], fit["unproven"]), (0x3FF, False))
        fit = self.fit("bytes: 8, period: 10ms", "--reserve", "0-0x3FF", text=text, status=3)
        self.assertEqual((fit["ids"][0]["first_id"], fit["unproven"]), (0x401, True))

    def test_refusals(self):
        path = self.write("in.yaml", THREE)
        self.refused("headroom", path, "--add", "bytes: 8", saying="period")
        self.refused("headroom", path, "--add", "bytes: 8, perod: 1ms", saying=("--add", "period"))
        self.refused("headroom", self.write("two.yaml", THREE + "  other: {bitrate: 1M}\n"),
                     "--add", "bytes: 8, period: 1s", saying="--bus")


class Against(Case):
    def changes(self, text, status=0):
        result = self.json("analyze", self.write("new.yaml", text), "--against",
                           self.write("old.yaml", THREE), status=status)
        return {c["name"]: (c["change"], c["old_wcrt_us"], c["wcrt_us"]) for c in result["changes"]}

    def test_added_changed_and_removed(self):
        self.assertEqual(self.changes(THREE), {})
        self.assertEqual(self.changes(THREE + "      D: {id: 0x150, bytes: 0, period: 1s}\n"), {
            "D": ("added", None, 650), "B": ("changed", 810, 920), "C": ("changed", 810, 920)})
        self.assertEqual(self.changes(THREE[:THREE.index("      C:")]),
                         {"B": ("changed", 810, 540), "C": ("removed", 810, None)})

    def test_a_message_is_followed_through_a_new_name_or_a_new_id(self):
        self.assertEqual(self.changes(THREE.replace("B:", "Renamed:").replace("main", "bus")),
                         {"Renamed": ("changed", 810, 810)})
        self.assertEqual(self.changes(THREE.replace("0x100", "0x400"), status=1),
                         {"A": ("changed", 540, 810), "B": ("changed", 810, 540)})

    def answer(self, old, new, status):
        return self.canbound("analyze", self.write("new.yaml", new), "--against",
                             self.write("old.yaml", old), status=status).stdout

    def test_a_copy_is_held_against_its_route(self):
        routed = THREE + ("  far:\n    bitrate: 500k\n"
                          "    messages: {D: {id: 1, bytes: 8, deadline: 5ms}}\n"
                          "routes: [{from: main/A, to: far/D, deadline: %dus}]\n")
        self.assertIn("makes 1 message late", self.answer(routed % 810, routed % 809, 1))
        [change] = self.json("analyze", "new.yaml", "--against", "old.yaml", status=1)["changes"]
        self.assertEqual((change["name"], change["deadline_us"], change["status"]),
                         ("D", 809, "missed"))
        self.assertIn("mends 1 miss,", self.answer(routed % 809, routed % 810, 0))

    def test_a_lost_proof_is_no_good_news(self):
        self.assertIn("leaves 2 messages without a proof",
                      self.answer(THREE, THREE + "      D: {id: 0x150, bytes: 0}\n", 3))
        last = THREE + "      D: {id: 0x400, bytes: 8%s}\n"
        text = self.answer(last % ", period: 200us", last % "", 0)
        self.assertIn("leaves 1 message without a proof", text)
        self.assertNotIn("mend", text)

    def test_markdown_keeps_names_as_text(self):
        self.write("old.yaml", THREE)
        self.write("new.yaml", THREE + '      "<b>|*x*": {id: 1, bytes: 8, period: 1s}\n')
        text = self.canbound("analyze", "new.yaml", "--against", "old.yaml", "--format", "markdown",
                             status=1).stdout
        self.assertTrue(text.startswith("**The change makes 1 message late.**"))
        self.assertIn("| A | 600 us | 540 us | 810 us | 270 us | **NOW MISSED** |", text)
        for markup in ("<b>", ">|*", "*x*"):
            self.assertNotIn(markup, text)

    def test_the_old_file_is_not_overwritten(self):
        self.refused("analyze", self.write("new.yaml", THREE), "--against",
                     self.write("old.yaml", THREE), "-o", "old.yaml", saying="old.yaml")


class Rates(Case):
    def test_a_loop_is_varied_alone(self):
        """Sixteen frames of 135 us, and one more urgent one of the other traffic, take 2295 us."""
        messages = "".join(f"""
      Command{n}: {{id: {16 + n}, bytes: 8, sender: Host, period: 1ms, offset: 0}}
      Reply{n}: {{id: {32 + n}, bytes: 8, after: {{message: Command{n}, delay: 100us}}}}"""
                           for n in range(8))
        network = self.write("n.yaml", f"""buses:
  leg:
    bitrate: 1M
    messages:{messages}
      Battery: {{id: 1, bytes: 8, period: 100ms}}""")
        [bus] = self.json("headroom", network, status=1)["buses"]
        self.assertEqual(bus["rate_hz"], 1000)
        self.assertAlmostEqual(bus["max_rate_hz"], 1e6 / 2295, delta=0.1)
        self.assertRegex(self.canbound("headroom", network, status=1).stdout,
                         r"^The loop can run at 435 Hz at most\. It is set to 1 kHz\.")

    def test_without_a_loop_it_is_the_fastest_cycle(self):
        """Three frames of 270 us fit into a period of 810 us."""
        [bus] = self.json("headroom", self.write("n.yaml", THREE))["buses"]
        self.assertEqual(bus["rate_hz"], 100)
        self.assertAlmostEqual(bus["max_rate_hz"], 1e6 / 810, delta=2)


class Transfers(Case):
    FLASH = """buses:
  main:
    bitrate: 1M
    messages:
      Flash: {id: 0x100, bytes: 4095, sender: Tester, deadline: none, transport: isotp,
              min_gap: %s, packet_gap: %s, flow_control: {id: 0x108, sender: Ecu}}
      A: {id: 0x200, bytes: 8, sender: Drive, period: 2ms, deadline: 1ms}
      B: {id: 0x201, bytes: 8, sender: Drive, period: 2ms, deadline: 1ms}
"""

    def missed_while_flashing(self, gap):
        """One transfer follows another at once."""
        result = self.json("simulate", self.write("n.yaml", self.FLASH % ("10ms", gap)),
                           "--duration", "1s", "--stuffing", "worst", status=(0, 1))
        return sum(message["missed"] for message in result["buses"][0]["messages"][1:])

    def test_the_smallest_gap_spares_the_rest(self):
        network = self.write("n.yaml", self.FLASH % ("5s", "5ms"))
        [flash] = self.json("headroom", network, "--total", "2MB")["transfers"]
        gap_us, interval_us = flash["min_packet_gap_us"], flash["min_gap_us"]
        self.assertIn(gap_us, range(100, 1000, 100))
        self.assertEqual(self.missed_while_flashing(f"{gap_us}us"), 0)
        self.assertGreater(self.missed_while_flashing("0"), 0)
        # 585 consecutive frames of 135 us, with a gap between each two. 2 MB is 489 transfers.
        self.assertGreater(interval_us, 585 * 135 + 584 * gap_us)
        self.assertAlmostEqual(flash["total_s"], 489 * interval_us / 1e6)
        self.write("n.yaml", self.FLASH % (f"{interval_us}us", f"{gap_us}us"))
        self.assertEqual(self.json("analyze", network)["verdict"], "met")

    def test_frames_that_are_queued_at_once(self):
        """223 bytes are 32 extended frames of 160 us."""
        network = self.write("n.yaml", "buses: {b: {bitrate: 1M, messages: {Log: {id: 1, extended: "
                             "true, bytes: 223, transport: fast-packet, period: 1s}}}}")
        self.refused("headroom", network, "--total", "1MB", saying="--transfer")
        [log] = self.json("headroom", network, "--transfer", "Log")["transfers"]
        self.assertIsNone(log["min_packet_gap_us"])
        self.assertAlmostEqual(log["min_gap_us"], 32 * 160, delta=10)
        self.refused("headroom", self.write("n.yaml", THREE), "--transfer", "A", saying="A is no")


if __name__ == "__main__":
    main()
