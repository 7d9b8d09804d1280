"""Public files of every format, against the answers that come with them."""
import csv
from decimal import Decimal

from harness import SANITIZED, SHARED, Case, main, needs_corpus

NETWORKS = SHARED / "corpus/networks"
STRIDE = 3 if SANITIZED else 1
HELD_BY_ALL = ("name", "id", "extended", "bytes", "fd", "sender", "period_us", "min_gap_us",
               "offset_us", "fast_period_us", "untimed", "brs", "transport")
# The tables give an ARXML's TRUE mode, but the fastest mode counts. These are the FALSE modes.
FASTER_MODES_US = {("cantools_system_4_2.arxml", "Message2"): 100000}


def samples():
    return sorted(path for path in NETWORKS.glob("*/*")
                  if path.suffix in (".dbc", ".kcd", ".sym", ".arxml"))


def expected_rows(sample):
    table = sample.with_suffix(".expected.tsv")
    with table.open(encoding="utf-8", newline="") as file:
        return [(int(row["extended"]), int(row["id"]), row["name"], int(row["bytes"]),
                 int(row["fd"]), row["sender"], float(Decimal(row["cycle_ms"] or 0) * 1000))
                for row in csv.DictReader(file, delimiter="\t")]


def messages(result):
    return [message for bus in result["buses"] for message in bus["messages"]]


@needs_corpus
class Corpus(Case):
    def test_every_file_reads_as_expected(self):
        self.assertGreater(len(samples()), 60)
        for sample in samples():
            with self.subTest(sample.name):
                found = [(m["extended"], m["id"], m["name"], m["bytes"], m["fd"], m["sender"] or "",
                          m["period_us"] or 0) for m in messages(self.json("show", sample))]
                expected = [(*row[:-1], FASTER_MODES_US.get((sample.name, row[2]), row[-1]))
                            for row in expected_rows(sample)]
                self.assertEqual(sorted(found), sorted(expected))

    def test_every_file_survives_yaml(self):
        for sample in samples()[::STRIDE]:
            with self.subTest(sample.name):
                self.canbound("convert", sample, "out.yaml")
                self.assertEqual(self.json("show", "out.yaml"), self.json("show", sample))

    def test_every_file_survives_csv_and_dbc(self):
        def held(path):
            return [[m[key] for key in HELD_BY_ALL] for m in messages(self.json("show", path))]

        for sample in samples()[::STRIDE]:
            original = held(sample)
            for target in "out.csv", "out.dbc":
                with self.subTest(sample.name, target=target):
                    if "one timing for each id" not in self.canbound("convert", sample,
                                                                     target).stderr:
                        self.assertEqual(held(target), original)


main()
