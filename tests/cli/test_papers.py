"""`papers`: canbound's values equal the printed ones, except where a paper is known to be wrong."""
from harness import Case, main


def cells(rows, *columns):
    return {(row, column) for row in rows for column in columns}


LONG_WITH_A_FAILED_NODE = "ILMNOPQ"
# For each table: how many values are printed, and those that do not follow from the paper.
TABLES = {
    "pinho_table_2": (76, cells("KLMNOPQ", "1 error") | cells("IJ", "2 errors") |
                      cells("GH", "3 errors") | cells("FG", "4 errors") |
                      cells(LONG_WITH_A_FAILED_NODE, "Station")),
    "pinho_table_3": (102, {("M", "2 errors")}),
    "pinho_table_4": (68, {("E", "500 kbit/s")} | cells(LONG_WITH_A_FAILED_NODE, "125 kbit/s")),
    "pinho_figure_4": (2, set()),
    "slides_inaccessibility": (10, set()),
    "slides_payload": (16, {("1", "Base")}),
    "slides_bus_length": (6, {("1000", "Length")}),
    "thesis_table_6_1": (5, {("Benign", "At 4 V")}),
    "thesis_table_8_1": (20, {("13", "Success")}),
}


class Papers(Case):
    def table(self, key):
        return self.json("papers", key)[key]

    def ours(self, key, column):
        return [value["ours"] for value in self.table(key) if value["column"] == column]

    def test_only_the_known_values_differ(self):
        for key, (count, wrong) in TABLES.items():
            with self.subTest(key):
                printed = [value for value in self.table(key) if value["printed"] is not None]
                self.assertEqual(len(printed), count)
                self.assertEqual({(value["row"], value["column"]) for value in printed
                                  if not value["agrees"]}, wrong)

    def test_response_times_as_printed(self):
        """The first rows of Pinho and Vasques's Table 3, typed from the paper."""
        self.assertEqual(self.ours("pinho_table_3", "0 errors")[:6],
                         [0.684, 0.976, 1.228, 1.520, 1.772, 2.064])
        self.assertEqual(self.ours("pinho_table_3", "Station")[:6],
                         [9.068, 9.360, 9.904, 10.992, 11.828, 12.624])

    def test_the_differing_response_times_are_printed_too_long(self):
        for key in "pinho_table_2", "pinho_table_3", "pinho_table_4":
            for value in self.table(key):
                if (value["row"], value["column"]) in TABLES[key][1]:
                    self.assertLess(value["ours"], value["printed"] - 0.001, value)
                elif value["printed"]:
                    self.assertAlmostEqual(value["ours"], value["printed"], delta=0.0005, msg=value)

    def test_loads(self):
        """What errors add agrees at the paper's real interval. The base load is 84.2 %."""
        printed = [value for value in self.table("pinho_loads") if value["printed"]]
        self.assertEqual([value["agrees"] for value in printed if value["column"] != "Load"],
                         [True] * 8)
        self.assertAlmostEqual(self.ours("pinho_loads", "Load")[0], 84.2, delta=0.05)

    def test_fixed_length_frames(self):
        self.assertEqual(self.ours("thesis_table_7_1", "Ideal"), [35 + 2 * n for n in range(1, 16)])

    def test_the_study_of_windows(self):
        """The streams are random, so the means are held to the printed ones with a tolerance."""
        table = self.table("thesis_table_8_2")
        for column, printed, delta in (("Mean saving %", (2.7, 12.0, 29.1), 0.15),
                                       ("Mean bits", (280, 410, 810), 2)):
            ours = [value["ours"] for value in table if value["column"] == column]
            self.assertEqual(len(ours), len(printed))
            for one, other in zip(ours, printed):
                self.assertAlmostEqual(one, other, delta=delta)

    def test_every_mode_delivers_1875_without_faults(self):
        for column in ("Least", "Most"):
            self.assertEqual(self.ours("thesis_table_9_2_quiet", column), [1875] * 6)

    def test_a_difference_is_marked(self):
        self.assertRegex(self.canbound("papers", "slides_payload").stdout, r"71\.1 +! 72\.1")

    def test_a_mistyped_table(self):
        self.refused("papers", "slides_paylaod", saying="slides_payload")


main()
