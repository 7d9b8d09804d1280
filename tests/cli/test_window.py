"""`window` against the thesis's own recurrence in 200-digit arithmetic, and against enumeration."""
import itertools
import math
import random
from decimal import Decimal, getcontext

from harness import Case, main

getcontext().prec = 200

# bits, ber, target, window_bits, failure, copies
VECTORS = [
    (5, "0.2", "0.1", 19, 9.313820e-02, 6),
    (166, "2.6e-7", "2.78e-14", 498, 1.364262e-14, 4),
    (166, "1e-9", "1e-20", 498, 7.762160e-22, 3),
    (191, "1e-9", "2.8e-16", 550, 2.760015e-16, 3),
    (166, "1e-7", "1e-18", 647, 9.737629e-19, 4),
    (86, "1e-3", "1e-15", 827, 9.972186e-16, 14),
    (166, "1e-4", "1e-12", 904, 9.854926e-13, 7),
    (191, "1e-3", "2.8e-16", 2485, 2.793596e-16, 21),
    (166, "1e-11", "1e-6", 166, 1.660000e-09, 1),
]


def exact_window(bits, ber, target):
    ber, target = Decimal(ber), Decimal(target)
    clean = (1 - ber) ** bits
    failures = [Decimal(1)] * bits + [1 - clean]
    while failures[-1] > target:
        failures.append(failures[-1] - failures[-bits - 1] * ber * clean)
    copies = next(count for count in itertools.count(1) if (1 - clean) ** count <= target)
    return len(failures) - 1, float(failures[-1]), copies


def failure_by_enumeration(bits, ber, burst, window):
    total = 0
    for starts in itertools.product((0, 1), repeat=window + burst - 1):
        spoiled = "".join(str(max(starts[at:at + burst])) for at in range(window))
        if "0" * bits not in spoiled:
            total += math.prod(ber if start else 1 - ber for start in starts)
    return total


class Window(Case):
    def size(self, bits, ber, target, *more, status=0):
        return self.json("window", "--bits", bits, "--ber", ber, "--target", target, *more,
                         status=status)

    def check(self, bits, ber, target, window, failure, copies):
        with self.subTest(bits=bits, ber=ber, target=target):
            result = self.size(bits, ber, target)
            self.assertEqual((result["window_bits"], result["copies"]), (window, copies))
            self.assertAlmostEqual(result["failure"] / failure, 1, delta=1e-6)

    def test_check_values(self):
        for vector in VECTORS:
            self.check(*vector)

    def test_random_values_down_to_1e_60(self):
        draw = random.Random(1)
        for _ in range(30):
            case = (draw.randint(1, 250), f"{10 ** draw.uniform(-14, -2.3):.3e}",
                    f"{10 ** draw.uniform(-60, -1):.3e}")
            self.check(*case, *exact_window(*case))

    def test_windows_of_more_than_256_frames(self):
        for case in ((20, "0.2", "1e-40"), (3, "0.8", "1e-9"), (1, "0.9", "1e-40")):
            self.check(*case, *exact_window(*case))

    def test_a_tie_meets_the_target(self):
        self.check(1, "0.1", "0.001", 3, 0.001, 3)

    def test_bursts(self):
        result = self.size(3, 0.1, 0.05, "--burst", 3)
        window = result["window_bits"]
        self.assertAlmostEqual(result["failure"], failure_by_enumeration(3, 0.1, 3, window))
        self.assertLessEqual(result["failure"], 0.05)
        self.assertGreater(failure_by_enumeration(3, 0.1, 3, window - 1), 0.05)

    def test_payload_rate_and_period_stand_for_bits_and_target(self):
        result = self.json("window", "--bytes", 8, "--ber", "2.6e-7", "--failure-rate", "1e-9/h",
                           "--period", "100ms", "--bitrate", "500k")
        self.assertEqual((result["bits"], result["window_bits"], result["window_us"]),
                         (166, 498, 996))

    def test_deadline(self):
        case = (166, "2.6e-7", "2.78e-14", "--bitrate", "1M", "--deadline")
        self.assertEqual(self.size(*case, "498us")["window_bits"], 498)
        for deadline in ("497us", "100us"):
            result = self.size(*case, deadline, status=1)
            self.assertIsNone(result["window_bits"])
            self.assertGreater(result["failure"], 2.78e-14)

    def test_a_long_deadline_does_not_lengthen_the_period(self):
        case = (166, "2.6e-7", "2.78e-14", "--bitrate", "1M", "--deadline", "1s", "--period")
        self.assertEqual(self.size(*case, "498us")["window_bits"], 498)
        self.assertIsNone(self.size(*case, "497us", status=1)["window_bits"])

    def test_hopeless_targets_are_answered(self):
        for ber, target in (("0.5", "1e-9"), ("1", "0.5"), ("1e-7", "0"), ("0.999", "1e-40")):
            text = self.canbound("window", "--bits", 166, "--ber", ber, "--target", target,
                                 status=1).stdout
            self.assertTrue(text.startswith("No window"), text)

    def test_without_errors_one_frame_is_enough(self):
        result = self.size(166, 0, 0)
        self.assertEqual((result["window_bits"], result["failure"], result["copies"]), (166, 0, 1))

    def test_bad_values(self):
        good = {"--bits": "166", "--ber": "1e-7", "--target": "1e-9"}
        for option, value in (("--ber", "1.5"), ("--ber", "-0.1"), ("--target", "2"),
                              ("--target", "nan"), ("--bits", "0"), ("--burst", "0")):
            self.refused("window", *itertools.chain(*{**good, option: value}.items()),
                         saying=(option, value))
        self.refused("window", "--bits", 166, "--ber", "1e-7", saying="--target")
        self.refused("window", *itertools.chain(*good.items()), "--deadline", "1ms",
                     saying="--bitrate")


class Overclock(Case):
    RATES = ("overclock", "--bitrate", "1M", "--overclock", "5M")

    def frames(self, *more):
        return {frame["kind"]: frame for frame in self.json(*self.RATES, *more)["frames"]}

    def test_frame_times(self):
        frames = self.frames("--bytes", 8)
        self.assertEqual({kind: frame["frame_us"] for kind, frame in frames.items()},
                         {"classical": 135, "overclocked": 51, "fixed-length": 51, "fd": 55})
        self.assertEqual(frames["fixed-length"]["spread_us"], 0)

    def test_long_payloads_take_several_standard_frames(self):
        frames = self.frames("--bytes", 1024)
        self.assertEqual([frame["count"] for frame in frames.values()], [128, 1, 1, 16])
        self.assertIn("CRC-15", self.canbound(*self.RATES, "--bytes", 1024).stdout)

    def test_the_estimate_of_the_thesis(self):
        for volts, printed in (("2V", 3.0e-3), ("4", 3.0e-9)):
            result = self.json(*self.RATES, "--environment", "benign", "--voltage", volts)
            self.assertAlmostEqual(result["estimated_fast_ber"] / printed, 1, delta=0.1)

    def test_each_zone_has_its_rate(self):
        frame = self.frames("--ber", "1e-4", "--fast-ber", "1e-2")["overclocked"]
        self.assertAlmostEqual(frame["failure"], 1 - 0.9999 ** 30 * 0.99 ** 105)

    def test_it_says_that_the_frames_are_not_standard(self):
        self.assertIn("not standard CAN", self.canbound(*self.RATES).stdout)

    def test_bad_values(self):
        self.refused(*self.RATES, "--bytes", 1025, saying="1024")
        self.refused(*self.RATES, "--voltage", "0", saying="voltage")
        self.refused("overclock", "--bitrate", "1M", "--overclock", "500k", saying="at least")


main()
