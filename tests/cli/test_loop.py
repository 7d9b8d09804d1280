"""`canbound loop`. At 1 Mbit/s, frames of 8, 6 and 4 bytes take up to 135, 115 and 95 us."""
from harness import Case, by_name, main

MOTORS = ("loop", "--bitrate", "1M", "--reply-delay", "100us")


def gains(result, key):
    return {row["change"]: row[key] for row in result["alternatives"]}


class Loop(Case):
    def test_other_frames_fill_the_delay_of_a_reply(self):
        for devices, cycle_us in (1, 370), (3, 810), (8, 2160):
            result = self.json(*MOTORS, "--devices", devices)
            self.assertEqual((result["cycle_us"], result["limit"]), (cycle_us, "bus"))
            self.assertAlmostEqual(result["max_rate_hz"], 1e6 / cycle_us, delta=0.01)
            self.assertLessEqual(result["max_rate_hz"], 1e6 / cycle_us)

    def test_what_a_change_would_give(self):
        rates = gains(self.json(*MOTORS, "--devices", 8), "max_rate_hz")
        self.assertAlmostEqual(rates["A second bus"], 1e6 / (8 * 135), delta=0.01)
        self.assertAlmostEqual(rates["Replies of 4 bytes"], 1e6 / (8 * (135 + 95)), delta=0.01)
        self.assertGreater(rates["CAN FD at 5 Mbit/s"], 1000)

    def test_the_most_devices(self):
        result = self.json(*MOTORS, "--rate", "1kHz")
        self.assertEqual((result["max_devices"], result["cycle_us"]), (3, 810))
        self.assertEqual(gains(result, "max_devices")["A second bus"], 6)
        self.assertEqual(self.json(*MOTORS, "--rate", "5kHz", status=1)["max_devices"], 0)
        self.assertEqual(self.json(*MOTORS, "--rate", "1Hz")["limit"], "ids")

    def test_a_rate_that_is_too_high_fails(self):
        text = self.canbound(*MOTORS, "--devices", 8, "--rate", "1kHz", status=1).stdout
        self.assertRegex(text, "can run at 462 Hz at most.\nIt is set to 1 kHz")
        self.canbound(*MOTORS, "--devices", 8, "--rate", "454Hz")

    def test_the_delay_of_the_host(self):
        result = self.json(*MOTORS, "--devices", 3, "--host-delay", "1ms")
        self.assertEqual((result["cycle_us"], result["limit"]), (1810, "host-delay"))

    def test_a_full_queue_is_no_pass(self):
        """Linux holds one frame in an SJA1000, and ten in its queue."""
        linux = (*MOTORS, "--controller", "sja1000/linux")
        result = self.json(*linux, "--rate", "100Hz")
        self.assertEqual((result["max_devices"], result["limit"]), (11, "driver"))
        self.assertIn("txqueuelen", self.canbound(*linux, "--devices", 12, status=3).stdout)

    def test_devices(self):
        dji = self.json("loop", "--device", "dji", "--devices", 4, "--rate", "1kHz")
        self.assertAlmostEqual(dji["load"], 0.675)
        self.assertEqual(self.json("loop", "--device", "dji", "--rate", "1kHz")["max_devices"], 5)
        self.canbound("loop", "--device", "dji", "--devices", 8, status=1)
        self.canbound("loop", "--device", "dji", "--devices", 8, "--feedback-rate", "500Hz")
        mit = self.json("loop", "--device", "mit", "--bitrate", "1M", "--devices", 3, status=3)
        self.assertEqual(mit["cycle_us"], 3 * (135 + 115))
        canopen = self.json("loop", "--device", "canopen", "--bitrate", "1M", "--devices", 4)
        self.assertEqual(canopen["cycle_us"], 55 + 8 * 135)

    def test_the_network_that_it_writes_keeps_its_rate(self):
        for device in ("moteus", "odrive", "dji", "canopen"):
            with self.subTest(device):
                found = self.json("loop", "--device", device, "--bitrate", "1M", "--devices", 4,
                                  "--host-delay", "50us", "-o", "loop.yaml")
                self.assertEqual(self.json("analyze", "loop.yaml")["verdict"], "met")
                run = by_name(self.json("simulate", "loop.yaml", "--duration", "200ms",
                                        "--stuffing", "worst"))
                self.assertLessEqual(run["Reply4"]["max_us"], found["cycle_us"])

    def test_bad_input(self):
        self.refused("loop", "--devices", 3, saying="--bitrate")
        self.refused(*MOTORS, saying=("--devices", "--rate"))
        self.refused(*MOTORS, "--devices", 3, "--reply", 12, saying="--data-bitrate")
        self.refused(*MOTORS, "--devices", 3, "--controller", "sja100/linux", saying="sja1000")
        self.refused(*MOTORS, "--rate", "1ms", saying="1kHz")
        self.refused("loop", "--device", "dji", "--devices", 9, saying="8")
        self.refused(*MOTORS, "--device", "dji", "--devices", 2, saying="own clock")


if __name__ == "__main__":
    main()
