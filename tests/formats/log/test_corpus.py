"""Public logs, and small ones that each trip a known reader, against independent counts."""
import csv
import gzip
import random

from harness import SHARED, SOURCE, Case, main, needs_corpus

CASES = SOURCE / "tests/formats/log/cases"
LOGS = SHARED / "corpus/logs"


def table(path):
    with path.open() as rows:
        return list(csv.DictReader(rows, delimiter="\t"))


class Logs(Case):
    def counts(self, path):
        result = self.json("trace", path)
        ids = {(m["id"], m["extended"]) for bus in result["buses"] for m in bus["messages"]}
        return [result["frames"], result["error_frames"], len(ids),
                result["payload_bytes"]], result["span_s"]

    def check(self, path, row, span):
        expected = [int(row[key])
                    for key in ("frames", "error_frames", "distinct_ids", "payload_bytes")]
        counts, seen = self.counts(path)
        self.assertEqual(counts, expected, path)
        self.assertAlmostEqual(seen, float(span), delta=2e-6, msg=path)

    def check_every_form(self, path, row, span):
        self.check(path, row, span)
        self.check(self.write("packed", gzip.compress(path.read_bytes(), 1)), row, span)
        for name in ("converted.log", "converted.asc"):
            self.canbound("convert", path, name)
            self.check(self.folder / name, row, span)

    def test_cases(self):
        for row in table(CASES / "expected.tsv"):
            self.check_every_form(CASES / row["file"], row, row["span_s"])

    @needs_corpus
    def test_public_logs(self):
        spans = {row["file"]: row["max_minus_min_s"] for row in table(LOGS / "crosscheck.tsv")}
        for row in table(LOGS / "expected.tsv"):
            self.check_every_form(LOGS / row["file"], row, spans[row["file"]])

    @needs_corpus
    def test_a_cut_log_gives_its_start_and_a_warning(self):
        for name in ("asc/kona_bms_30s.asc", "blf/derived_kona_zlib.blf", "pcap/robot_sll.pcap",
                     "candump/derived_screen.txt", "gvret/subaru_dir_column.csv",
                     "mf4/canedge_unfinalised.mf4", "pcap/css_fd_2ch_is_pcapng.pcap",
                     "trc/v1_1_scion_tc.trc", "busmaster/hex_system.log"):
            content = (LOGS / name).read_bytes()
            end = len(content) * 3 // 4 | 1
            if not name.startswith(("blf", "pcap", "mf4")):
                end = content.index(b"\n", end) + 22
            whole = self.canbound("convert", LOGS / name, "-").stdout
            cut = self.canbound("convert", self.write("cut", content[:end]), "-")
            self.assertTrue(whole.startswith(cut.stdout), name)
            self.assertGreater(len(cut.stdout), len(whole) / 2, name)
            self.assertRegex(cut.stderr, r"cut(:\d+|: byte \d+): .*cut off here", name)
            self.assertIn("1 record skipped", cut.stderr, name)

    @needs_corpus
    def test_a_hole_costs_only_the_frames_near_it(self):
        for name in ("asc/kona_bms_30s.asc", "blf/derived_kona_zlib.blf", "pcap/robot_sll.pcap",
                     "candump/genesis_soft_stamps.log", "gvret/subaru_dir_column.csv",
                     "pcap/css_fd_2ch_is_pcapng.pcap", "trc/v1_1_scion_tc.trc"):
            content = bytearray((LOGS / name).read_bytes())
            middle = len(content) // 2
            content[middle:middle + 300] = random.Random(1).randbytes(300)
            whole = self.canbound("convert", LOGS / name, "-").stdout.splitlines()
            holed = self.canbound("convert", self.write("holed", bytes(content)), "-")
            lines = holed.stdout.splitlines()
            self.assertEqual(lines[-1], whole[-1], name)
            self.assertGreater(len(lines), len(whole) * (0.75 if "blf" in name else 0.95), name)
            self.assertRegex(holed.stderr, r"\d+ records? skipped", name)


if __name__ == "__main__":
    main()
