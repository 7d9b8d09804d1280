"""`papers`, and the page of the manual that holds its result."""
from harness import SOURCE, Case, main

MARK = "<!-- From here on: canbound papers --format markdown -->\n\n"


class Papers(Case):
    def ours(self, key, column):
        return [value["ours"] for value in self.json("papers", key)[key]
                if value["column"] == column]

    def test_the_manual_holds_the_output(self):
        page = (SOURCE / "docs/papers.md").read_text()
        self.assertEqual(page.partition(MARK)[2],
                         self.canbound("papers", "--format", "markdown").stdout)

    def test_22_of_the_212_response_times_differ(self):
        tables = self.json("papers", "pinho_table")
        printed = [value for table in tables.values() for value in table if value["printed"]]
        # The columns for 125 and 250 kbit/s of Table 4 repeat those of Tables 2 and 3.
        again = [value for value in printed if value["column"] in ("125 kbit/s", "250 kbit/s")]
        once = [value for value in printed if value not in again]
        self.assertEqual((len(once), sum(not value["agrees"] for value in once)), (212, 22))

    def test_fixed_length_frames(self):
        self.assertEqual(self.ours("thesis_table_7_1", "Ideal"), [35 + 2 * n for n in range(1, 16)])

    def test_the_study_of_windows(self):
        # From the manual, which the first test holds to the output: the study is slow.
        lines = (SOURCE / "docs/papers.md").read_text().splitlines()
        for name, saving, bits in (("Benign/Normal", 2.7, 280), ("Normal/Aggressive", 12.0, 410),
                                   ("Aggressive/Hostile", 29.1, 810)):
            row = next(line for line in lines if line.startswith(f"| {name} |"))
            ours = [float(cell.strip(" \\!")) for cell in row.split("|")[3:-1:2]]
            self.assertAlmostEqual(ours[0], saving, delta=0.15)
            self.assertAlmostEqual(ours[2], bits, delta=2)

    def test_every_mode_delivers_1875_without_faults(self):
        for column in ("Least", "Most"):
            self.assertEqual(self.ours("thesis_table_9_2_quiet", column), [1875] * 6)

    def test_a_mistyped_table(self):
        self.refused("papers", "slides_paylaod", saying="slides_payload")


main()
