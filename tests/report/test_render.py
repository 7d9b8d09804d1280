"""Users' text stays text in every format, and each format has the same rows."""
import csv
import io
import json
import re
import unicodedata

from harness import SOURCE, Case, by_name, main

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=x", " =x", "a;=b"]
MARKUP = ["<script>x</script>", "a|b", "[x](http://example.org)", "`c`", "**d**", "_e_", "\\"]
OTHERS = ['q"uote', "line\nbreak", "\x1b[31mred", "\u202eevil", "轮速" * 60, "x" * 500]
NAMES = FORMULAS + MARKUP + OTHERS


def width(line):
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in line)


class Render(Case):
    def show(self, form):
        messages = {name: {"id": i, "bytes": 1, "sender": name, "period": "1234567ns"}
                    for i, name in enumerate(NAMES)}
        self.write("n.json", json.dumps({"buses": {"=<b>": {"messages": messages}}}))
        return self.canbound("show", "n.json", "--format", form).stdout

    def test_json_keeps_every_name(self):
        found = by_name(json.loads(self.show("json")))
        self.assertEqual(list(found), NAMES)
        self.assertEqual(found["a|b"]["period_us"], 1234.567)

    def test_csv_has_no_formula(self):
        text = self.show("csv")
        rows = list(csv.DictReader(io.StringIO(text)))
        expected = ["'" + name for name in FORMULAS[:-1]] + FORMULAS[-1:] + MARKUP + OTHERS[:2]
        self.assertEqual([row["name"] for row in rows[:len(expected)]], expected)
        self.assertEqual((rows[1]["id"], rows[1]["period_us"], rows[1]["bus"]),
                         ("0x001", "1234.567", "'=<b>"))
        self.assertIn('"a;=b"', text)
        self.assertNotIn("\x1b", text)

    def test_markdown_has_no_markup_and_whole_rows(self):
        text = self.show("markdown")
        rows = [re.sub(r"\\.", "", line) for line in text.splitlines() if line.startswith("|")]
        self.assertEqual(len(rows), len(NAMES) + 2)
        self.assertEqual({row.count("|") for row in rows}, {6})
        self.assertEqual(set("<>[]`*_\x1b") & set("".join(rows)), set())
        self.assertNotIn("<b>", text)

    def test_text_is_printable_and_fits(self):
        text = self.show("text")
        self.assertEqual({c for c in text if unicodedata.category(c)[0] == "C"}, {"\n"})
        self.assertLessEqual(max(map(width, text.splitlines())), 100)
        self.assertEqual(text.count("轮"), 120)

    def test_a_table_of_many_columns_fits(self):
        text = self.canbound("show", SOURCE / "tests/formats/network/version-1.yaml").stdout
        self.assertLessEqual(max(map(width, text.splitlines())), 100)
        self.assertRegex(text, r"0x120 +Torque +8 .*10 ms")

    def test_the_csv_of_show_is_a_network(self):
        self.write("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" BO_ 1 5;\n'
                            'BA_ "GenMsgSendType" BO_ 1 "Mixed";\nBO_ 2147483649 N: 12 B\n')
        self.canbound("show", "n.dbc", "--format", "csv", "-o", "n.csv")
        self.assertEqual(by_name(self.json("show", "n.csv")), by_name(self.json("show", "n.dbc")))


main()
