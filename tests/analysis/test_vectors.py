"""The bounds against published tables, and against responses that another simulator reached."""
import csv
import json
import statistics
from collections import defaultdict
from pathlib import Path

from harness import by_name, main
from networks import AnalysisCase, timed

VECTORS = Path(__file__).parent / "vectors"


class Published(AnalysisCase):
    def test_sae_benchmark(self):
        with (VECTORS / "sae-response-times.tsv").open() as table:
            rows = list(csv.DictReader(table, delimiter="\t"))
        self.assertEqual(len(rows), 238)
        results = {}
        for row in rows:
            for method in ("revised", "pinho-vasques"):
                options = ("--bitrate", row["bitrate"], "--failed-nodes", row["failed_nodes"],
                           "--errors", row["errors_per_100ms"] + "/100ms", "--method", method)
                if options not in results:
                    results[options] = by_name(
                        self.json("analyze", VECTORS / "sae.yaml", *options, status=(0, 1)))
                expected = row[method.replace("-", "_") + "_us"]
                self.assertEqual(results[options][row["message"]]["wcrt_us"],
                                 int(expected) if expected.isdigit() else None, (row, method))

    def test_pessimism_factors(self):
        """Pinho and Vasques, section 5: F is on time if an error destroys half a frame."""
        def bound_of_f(factors):
            return by_name(self.json("analyze", VECTORS / "sae.yaml", "--errors", "1/100ms",
                                     "--pessimism", factors, status=(0, 1)))["F"]["wcrt_us"]
        self.assertEqual(bound_of_f("1,0.5,1"), 4744)
        self.assertEqual(bound_of_f("1,1,1") - bound_of_f("1,1,0.5"), 3 * 8)

    def test_later_instance_is_worst(self):
        """The counterexample of Davis, Burns, Bril and Lukkien."""
        messages = {name: {"bytes": 7, "period": period}
                    for name, period in (("A", "2.5ms"), ("B", "3.5ms"), ("C", "3.5ms"))}
        self.assertEqual(self.bounds(messages, bitrate="125k"), [2000, 3000, 3500])
        self.assertEqual(self.bounds(messages, None, "--method", "tindell", bitrate="125k"),
                         [2000, 3000, 3000])


class Observed(AnalysisCase):
    def test_transmit_paths(self):
        ratios = defaultdict(list)
        for line in (VECTORS / "transmit-paths.jsonl").read_text().splitlines():
            vector = json.loads(line)
            result = by_name(self.run_on(vector["network"]["buses"]))
            for name, observed_us in vector["observed_us"].items():
                self.assertGreaterEqual(result[name]["wcrt_us"], observed_us, (name, line))
                ratios[vector["kind"]].append(result[name]["wcrt_us"] / observed_us)
        ratios["unpolled"] = [r for kind in ratios if kind != "polled" for r in ratios[kind]]
        for kind, values in ratios.items():
            print(f"{kind}: {len(values)} messages, mean {statistics.mean(values):.3f}, median "
                  f"{statistics.median(values):.3f}, max {max(values):.2f}")
        self.assertLess(statistics.median(ratios["polled"]), 1.3)
        self.assertLess(statistics.mean(ratios["unpolled"]), 1.06)

    def test_one_message_fills_several_buffers(self):
        bounds = self.bounds({"A": timed(65, 860, 96, "N"), "B": timed(135, 246, 173, "N"),
                              "C": timed(95, 277, 74)}, {"N": {"buffers": 2}})
        self.assertTrue(316 <= bounds[0] <= 391, bounds)

    def test_every_poll_gap_admits_a_blocker(self):
        messages = {f"M{i}": timed(135, 5000, 0, "N" if i < 3 else None) for i in range(6)}
        bounds = self.bounds(messages, {"N": {"buffers": 1, "poll": "10us"}})
        self.assertTrue(818 <= bounds[2] <= 840, bounds)

    def test_a_message_overtakes_itself(self):
        messages = {"A": timed(95, 157, 29), "B": timed(135, 497, 53, "N"),
                    "C": timed(135, 2855, 2244, "N")}
        bounds = self.bounds(messages, {"N": {"buffers": 2, "pick": "index"}})
        self.assertTrue(1066 <= bounds[1] <= 1506, bounds)

    def test_a_tie_by_buffer_number_overtakes_too(self):
        """The first instance loads buffer 1. Each later one takes buffer 0, and wins."""
        messages = {"A": timed(135, 1000), "B": timed(135, 200, 0, "N")}
        oldest, numbered = (self.bounds(messages, {"N": {"buffers": 2, "tie": tie}})[1]
                            for tie in ("oldest", "index"))
        self.assertEqual(oldest, 270)
        self.assertGreaterEqual(numbered, oldest)
        messages["B"] = timed(135, 200, 200, "N")
        self.assertGreater(*(self.bounds(messages, {"N": {"buffers": 2, "tie": tie}})[1]
                             for tie in ("index", "oldest")))

    def test_ideal_nodes_suffer_from_held_frames(self):
        """Low waits for four frames, so two of Fast leave its FIFO in a row, then a third."""
        messages = {"Fast": timed(135, 400, 0, "N"), "Victim": timed(55, 10000),
                    **{f"M{i}": timed(135, 10000) for i in range(4)},
                    "Low": timed(135, 10000, 0, "N")}
        ideal, fifo = (self.bounds(messages, {"N": node})[1] for node in ({}, {"queue": "fifo"}))
        self.assertEqual(ideal, 135 + 135 + 55)
        self.assertGreaterEqual(fifo, 135 + 3 * 135 + 55 - 1)

    def test_slow_refill_lets_a_frame_in_each_time(self):
        messages = {f"M{i}": timed(135, 5000, 0, "N" if i < 3 else None) for i in range(6)}
        bounds = self.bounds(messages, {"N": {"buffers": 1, "copy": "10us"}})
        self.assertGreaterEqual(bounds[2], 6 * 135)


if __name__ == "__main__":
    main()
