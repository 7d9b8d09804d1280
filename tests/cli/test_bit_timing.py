"""`bit-timing`, against the ranges and register layouts of the chips' drivers and python-can."""
import re
import unittest

import harness

try:
    from can import BitTiming
except ImportError:
    BitTiming = None


def sja1000(p, t1, t2, sjw, _, sjw_at=6):
    return [sjw << sjw_at | p, t2 << 4 | t1]


def esp32(sjw_at):
    return lambda p, *rest: sja1000(p // 2, *rest, sjw_at)


# The greatest prescaler, TSEG1, TSEG2 and SJW; and the registers, from those lengths less one and
# the propagation segment.
NOMINAL = {
    "sja1000": ((64, 16, 8, 4), sja1000),
    "esp32": ((128, 16, 8, 4), esp32(6)),
    "esp32-c3": ((16384, 16, 8, 4), esp32(14)),
    "esp32-s2": ((32768, 16, 8, 4), esp32(14)),
    "mcp2515": ((64, 16, 8, 4),
                lambda p, t1, t2, j, prop: [j << 6 | p, 0x80 | t1 - prop << 3 | prop - 1, t2]),
    "mcp2518fd": ((256, 256, 128, 128), lambda p, t1, t2, j, _: [p << 24 | t1 << 16 | t2 << 8 | j]),
    "bxcan": ((1024, 16, 8, 4), lambda p, t1, t2, j, _: [j << 24 | t2 << 20 | t1 << 16 | p]),
    "mcan": ((512, 256, 128, 128), lambda p, t1, t2, j, _: [j << 25 | p << 16 | t1 << 8 | t2]),
    "mcan-3.0": ((1024, 64, 16, 16), lambda p, t1, t2, j, _: [p << 16 | t1 << 8 | t2 << 4 | j]),
    "flexcan": ((256, 16, 8, 4), lambda p, t1, t2, j, prop:
                [p << 24 | j << 22 | t1 - prop << 19 | t2 << 16 | prop - 1]),
    "flexcan-fd": ((1024, 96, 32, 16), lambda p, t1, t2, j, prop:
                   [1 << 31 | p << 21 | j << 16 | prop - 1 << 10 | t1 - prop << 5 | t2]),
    "ccan": ((1024, 16, 8, 4),
             lambda p, t1, t2, j, _: [t2 << 12 | t1 << 8 | j << 6 | p & 63, p >> 6]),
    "dcan": ((1024, 16, 8, 4),
             lambda p, t1, t2, j, _: [p >> 6 << 16 | t2 << 12 | t1 << 8 | j << 6 | p & 63]),
}
DATA = {
    "mcp2518fd": ((256, 32, 16, 16), NOMINAL["mcp2518fd"][1]),
    "mcan": ((32, 32, 16, 16), NOMINAL["mcan-3.0"][1]),
    "mcan-3.0": ((32, 16, 8, 4), NOMINAL["mcan-3.0"][1]),
    "flexcan-fd": ((1024, 39, 8, 4), lambda p, t1, t2, j, prop:
                   [p << 20 | j << 16 | prop << 10 | t1 - prop << 5 | t2]),
}
KEYS = "prescaler", "tseg1", "tseg2", "sjw"


class BitTimingCommand(harness.Case):
    def settings(self, chip, clock, *options):
        return self.json("bit-timing", "--controller", chip, "--clock", clock, *options)["settings"]

    def registers(self, setting, phase, most, layout, clock, rate):
        lengths = prescaler, tseg1, tseg2, sjw = [setting[phase + key] for key in KEYS]
        self.assertTrue(all(1 <= n <= limit for n, limit in zip(lengths, most)), setting)
        self.assertEqual(prescaler * (1 + tseg1 + tseg2) * rate, clock)
        self.assertLessEqual(sjw, min(tseg1, tseg2))
        self.assertAlmostEqual(setting[phase + "sample_point"], (1 + tseg1) / (1 + tseg1 + tseg2))
        return layout(*(n - 1 for n in lengths), setting[phase + "prop_seg"])

    def test_every_setting_is_legal_exact_and_reads_back(self):
        for chip, nominal in NOMINAL.items():
            for clock, rate in ((24_000_000, 20_000), (40_000_000, 500_000), (48_000_000, 10**6)):
                fast = chip in DATA and rate > 20_000
                settings = self.settings(chip, clock, "--bitrate", rate,
                                         *(("--data-bitrate", "2M") if fast else ()))
                for setting in settings:
                    values = self.registers(setting, "", *nominal, clock, rate)
                    if fast:
                        values += self.registers(setting, "data_", *DATA[chip], clock, 2_000_000)
                    self.assertEqual([int(word.split("=")[1], 16)
                                      for word in setting["registers"].split()], values, chip)
                again = self.settings(chip, clock, "--registers", settings[0]["registers"])[0]
                self.assertEqual(again, settings[0] | {"registers": None}, chip)

    def test_the_best_has_the_usual_or_the_given_sample_point(self):
        for options, point in ((["500k"], 0.875), (["800k"], 0.8), (["1M"], 0.75),
                               (["500k", "--sample-point", "62.5%"], 0.625)):
            best = self.settings("bxcan", "48M", "--bitrate", *options)[0]
            self.assertEqual(best["sample_point"], point)

    def test_the_thesis_example_is_offered(self):
        settings = self.settings("sja1000", "48M", "--bitrate", "1M", "--length", "20m",
                                 "--transceiver-delay", "150ns")
        self.assertIn((2, 12, 3, 8), [(s["prescaler"], s["prop_seg"], s["phase_seg1"], s["tseg2"])
                                      for s in settings])

    def test_the_longest_bus_fills_the_propagation_segment(self):
        for s in self.settings("bxcan", "36M", "--bitrate", "250k", "--transceiver-delay", "200ns",
                               "--repeater-delay", "300ns", "--cable-delay", "6ns"):
            one_way_ns = s["prop_seg"] * s["prescaler"] / 0.036 / 2
            self.assertAlmostEqual(s["max_length_m"], (one_way_ns - 500) / 6, delta=0.1)

    def test_the_advised_wire_has_the_advised_resistance(self):
        copper_milliohm_mm2_per_m = 17.2
        for length in ("30m", "200m", "500m", "900m"):
            text = self.canbound("bit-timing", "--controller", "bxcan", "--clock", "8M",
                                 "--bitrate", "50k", "--length", length).stdout
            section, limit = map(float, re.search(r"pair of ([\d.]+) to .* (\d+) milliohm",
                                                  " ".join(text.split())).groups())
            self.assertTrue(0.8 < copper_milliohm_mm2_per_m / section / limit <= 1, length)

    def test_well_known_registers(self):
        for chip, crystal, registers, rate, point in (
                ("sja1000", "16M", "0x00,0x1C", 500_000, 0.875),
                ("sja1000", "12M", "0x00,0x21", 1_000_000, 0.5),
                ("mcp2515", "16M", "0x00,0xF0,0x86", 500_000, 0.5625),
                ("bxcan", "36M", "0x001E0003", 500_000, 16 / 18)):
            setting = self.json("bit-timing", "--controller", chip, "--crystal", crystal,
                                "--registers", registers)["settings"][0]
            self.assertEqual((setting["bitrate"], setting["sample_point"]), (rate, point))

    @unittest.skipUnless(BitTiming, "no python-can")
    def test_python_can_reads_the_same_from_an_sja1000s_registers(self):
        for s in self.settings("sja1000", "8M", "--bitrate", "125k"):
            btr0, btr1 = (int(word[-4:], 16) for word in s["registers"].split())
            make = getattr(BitTiming, "from_registers", BitTiming)
            theirs = make(f_clock=8_000_000, btr0=btr0, btr1=btr1)
            self.assertEqual([theirs.brp, theirs.tseg1, theirs.tseg2, theirs.sjw],
                             [s[key] for key in KEYS])

    def test_it_says_why_nothing_fits(self):
        for options, saying in ((["mcp2515", "--crystal", "8M", "--bitrate", "1M"], "at least 6"),
                                (["bxcan", "--clock", "7.3728M", "--bitrate", "1M"], "nearest"),
                                (["sja1000", "--clock", "80M", "--bitrate", "10k"], "at most 1600"),
                                (["bxcan", "--clock", "8M", "--bitrate", "1M", "--length", "100m"],
                                 "At 500 kbit/s it would fit")):
            result = self.json("bit-timing", "--controller", *options, status=1)
            self.assertEqual(result["settings"], [])
            self.assertIn(saying, result["problem"])

    def test_bad_requests_are_refused(self):
        for options, saying in ((["sja100", "--bitrate", "1M"], "mean sja1000"),
                                (["STM32F4", "--bitrate", "1M"], "a bxcan or an fdcan"),
                                (["bxcan"], "--bitrate"),
                                (["bxcan", "--bitrate", "1M", "--data-bitrate", "2M"], "classical"),
                                (["sja1000", "--registers", "0x00"], "BTR1 is missing"),
                                (["sja1000", "--registers", "00,14"], "in hex")):
            self.refused("bit-timing", "--clock", "8M", "--controller", *options, saying=saying)


harness.main()
