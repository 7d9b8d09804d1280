"""Message lists as people keep them, in CSV and xlsx."""
import datetime
import zipfile

import openpyxl
from harness import Case, by_name, main

EXPECTED = [("Tür", 0x1A0, 8, "Body", 2500), ("Oil", 0x400, 2, "Engine", 1000000)]
HEADER = ["Name", "ID", "Bytes", "Sender", "Period (ms)"]
ROWS = [["Tür", "0x1A0", 8, "Body", 2.5], ["Oil", "0x400", 2, "Engine", 1000]]


def listed(result, bus=0):
    return [(m["name"], m["id"], m["bytes"], m["sender"], m["period_us"])
            for m in result["buses"][bus]["messages"]]


class Csv(Case):
    def read(self, text, *options):
        return self.json("show", self.write("n.csv", text), *options)

    def test_ways_to_write_one_list(self):
        for text in (
                "name,id,bytes,sender,period\nTür,0x1A0,8,Body,2.5ms\nOil,400h,2,Engine,1 s",
                "sep=;\nBus plan, v2;;\n\nNachricht;ID (hex);Länge;Sender;Zykluszeit [ms]\n"
                "Tür;1A0;8;Body;2,5\n;;;;\nOil;400;2;Engine;1.000\nSumme;;10;;\n",
                ' MSG_NAME , CAN-ID , DLC , Tx Node , CycleTimeMs\r\n Tür , "1a0" , 8 , Body , '
                '"2,5"\r\nOil , 400 , 2 bytes , Engine , 1 000\r\n',
                "Message\tID (dec)\tLength (bits)\tTransmitter\tRate (Hz)\n"
                "Tür\t416\t64\tBody\t400\nOil\t1024.0\t16\tEngine\t1\n",
                "ID,Name,CAN ID,Size,Node,Cycle\n,,dec,bytes,,us\nBody messages\n"
                "1,Tür,416,8,Body,2500\nID,Name,CAN ID,Size,Node,Cycle\n2,Oil,1024,2,Engine,1e6\n",
                '"Msg Name\n报文名称",Msg ID,Msg Length,周期(ms),Signal Name,Length,Body,Engine\n'
                "Tür,0x1A0,8,2.5,,,S,R\n,,,,Open,1,S,R\nOil,0x400,2,1000,Level,8,r,Tx\n"
                "Oil,0x400,2,1000,Heat,8,r,Tx\n"):
            with self.subTest(text):
                self.assertEqual(listed(self.read(text)), EXPECTED)

    def test_what_stands_around_a_list(self):
        head, door, oil = (",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
        whole = head + door + oil
        for text, saying in (
                (whole + "Bus load,,,,12%\nTotal bytes,,10,,\nNumber of messages:,2,,,\n", ""),
                (whole + "Checked by,Ann,May 2\n", '"Checked by" is left out'),
                (whole + "\nNode,Address,Count\nBody,1,8\nEngine,2,4\n", "another table"),
                (whole + "\nSignal,ID,Length,Unit,Start\nOpen,0x1A0,1,-,0\n", "another table"),
                (head + door + "\nSlow messages,from the engine\n" + oil, ""),
                (head + door + "\nID,Period (s),Node,Name,DLC\n0x400,1,Engine,Oil,2\n", "same bus"),
                ("ID,Date,Change,Size\n1,May 2,first,3\n\n" + whole, "history"),
                (f"{head[:-1]},,{head}{door[:-1]},,{oil}", "side by side"),
                (",,,,Timing [ms]\n" + whole.replace(" (ms)", ""), ""),
                (whole + '"Fan,0x500,1,Body,10"\n', "one cell"),
                (head[:-1] + ",Note\n" + door[:-1] + ',"a\nb, 1, 2, 3, 4, 5"\n' + oil, "")):
            with self.subTest(text):
                self.assertEqual(listed(self.read(text)), EXPECTED)
                warnings = self.canbound("show", "n.csv").stderr
                self.assertTrue(saying in warnings if saying else not warnings, warnings)

    def test_a_cut_row_draws_a_warning(self):
        self.write("n.csv", "name,id,dlc,period_ms\nA,0x1,8,10\nB,0x2,8")
        self.assertIn("cut short", self.canbound("show", "n.csv").stderr)

    def test_no_control_character_is_written(self):
        self.write("n.yaml", r'buses: {b: {messages: {"A\x9bB\u202eC": {id: 1, bytes: 8}}}}')
        for command in ("convert", "n.yaml", "-", "--to"), ("show", "n.yaml", "--format"):
            self.assertIn("A\ufffdB\ufffdC", self.canbound(*command, "csv").stdout)

    def test_a_long_name_draws_a_warning(self):
        name = "x" * 1025
        self.write("n.yaml", "buses: {b: {messages: {A: {id: 1, bytes: 8, name: " + name + "}}}}")
        self.assertIn("the limit is 1024", self.canbound("show", "n.yaml").stderr)

    def test_encodings(self):
        text = "\r\n".join(",".join(map(str, row)) for row in [HEADER, *ROWS])
        for encoding in "utf-8-sig", "utf-16", "cp1252":
            self.assertEqual(listed(self.read(text.encode(encoding))), EXPECTED)
        self.assertEqual(listed(self.read(text.encode("cp850"), "--encoding", "CP850")), EXPECTED)
        self.assertEqual(listed(self.json("show", "-", stdin=text)), EXPECTED)

    def test_options_settle_ambiguity(self):
        text = "id,dlc,period\n100,8,10\n"
        self.refused("show", self.write("n.csv", text), saying=("n.csv:2", "100", "--id-base"))
        self.refused("show", "n.csv", "--id-base", "hex", saying=("n.csv:2", "10", "--time-unit"))
        self.assertEqual(listed(self.read(text, "--id-base", "hex", "--time-unit", "ms")),
                         [("0x100", 256, 8, None, 10000)])
        self.assertEqual(listed(self.read(text, "--id-base", "decimal", "--time-unit", "us")),
                         [("0x064", 100, 8, None, 10)])

    def test_other_ids_settle_the_base(self):
        for other, expected, warns in (("1A0,", 256, False), ("419364880,", 100, False),
                                       ("900,no", 100, False), ("900,", 100, True),
                                       ("0x200,", 100, True)):
            with self.subTest(other):
                text = f"name,dlc,id,extended\nA,8,100,\nB,8,{other}\n"
                self.assertEqual(by_name(self.read(text))["A"]["id"], expected)
                self.assertEqual("--id-base" in self.canbound("show", "n.csv").stderr, warns)

    def test_frame_kinds(self):
        found = by_name(self.read(
            "Name,ID,DLC,Frame type\nA,0x1,8,Standard\nB,0x2,8,Extended\nC,0x3x,0,\n"
            "D,0x800,9,CAN FD\nE,0x80000004,15,ExtendedCAN_FD\n"))
        self.assertEqual(
            {name: (m["id"], m["extended"], m["fd"], m["bytes"]) for name, m in found.items()},
            {"A": (1, False, False, 8), "B": (2, True, False, 8), "C": (3, True, False, 0),
             "D": (0x800, True, True, 12), "E": (4, True, True, 64)})

    def test_event_sends_are_never_dropped(self):
        found = by_name(self.read(
            "Name,ID,DLC,Send type,Period ms,Min gap ms,Deadline ms,Jitter us\nA,1,8,Cyclic,10,2\n"
            "B,2,8,CE,10,2\nC,3,8,Cyclic+Event,10\nD,4,8,,on change,2,1,50\nE,5,8,Event,0,-\n"))
        self.assertEqual([(m["period_us"], m["min_gap_us"], m["untimed"]) for m in found.values()],
                         [(10000, None, False), (10000, 2000, False), (10000, None, True),
                          (None, 2000, False), (None, None, True)])
        self.assertEqual((found["D"]["deadline_us"], found["D"]["jitter_us"]), (1000, 50))

    def test_a_denied_cycle_is_an_event(self):
        for word in ("acyclic", "not cyclic", "non-periodic", "azyklisch", "nicht zyklisch",
                     "非周期"):
            found = by_name(self.read(f"Name,ID,DLC,Send type,Min gap ms\nA,1,8,{word},2\n"))
            self.assertEqual(found["A"]["min_gap_us"], 2000, word)

    def test_a_blank_beside_ticks_is_no_rate_switch(self):
        for cells, expected in ((("x", "", "-"), [True, False, False]),
                                (("no", "", "no"), [False, True, False])):
            found = by_name(self.read("ID,Bytes,FD,BRS\n" + "".join(
                f"{i},64,x,{cell}\n" for i, cell in enumerate(cells))))
            self.assertEqual([m["brs"] for m in found.values()], expected)

    def test_words_in_a_period(self):
        found = by_name(self.read(
            "Name,ID,DLC,Transmit interval (ms),Transmitting ECU\nA,0x18FE_F100,8,10 + event,E\n"
            "B,0x2,8,20ms / on change,E\nC,0x3,8,Once at startup,E\n"))
        self.assertEqual([(m["id"], m["sender"], m["period_us"], m["untimed"])
                          for m in map(found.get, "ABC")],
                         [(0x18FEF100, "E", 10000, True), (2, "E", 20000, True),
                          (3, "E", None, True)])

    def test_the_strictest_signal_row_counts(self):
        found = by_name(self.read(
            "Name,ID,DLC,Period ms,Send type,Min gap ms,Deadline ms,Jitter us,Signal\n"
            "A,1,8,10,cyclic,,10,5,a\nA,1,8,10,event,3,4,,b\n,,,,,,2,50,c\n,,,,,,6,,d\n"
            "B,2,8,10,cyclic,3,9,,e\nB,2,8,10,,3,,,f\n"))
        self.assertEqual([(m["min_gap_us"], m["deadline_us"]) for m in found.values()],
                         [(3000, 2000), (None, 9000)])
        self.assertEqual(found["A"]["jitter_us"], 50)

    def test_words_of_a_format(self):
        for words, expected in (("Non-FD,", (False, False)), ("CAN (no CAN FD),", (False, False)),
                                ("non-ISO FD,", (False, True)), ("Ext FD,", (True, True)),
                                ("CAN ext.,", (True, False)), ("29bit,ISO 11898", (True, False)),
                                ("Extended,standard", (True, False)), ("Text,", (False, False))):
            message = by_name(self.read(f"Name,ID,DLC,Format,Protocol\nA,1,8,{words}\n"))["A"]
            self.assertEqual((message["extended"], message["fd"]), expected, words)
        self.assertFalse(by_name(self.read("Name,ID,DLC,Format\nA,1,8,FD (no BRS)\n"))["A"]["brs"])
        self.write("n.csv", "ID,Bytes,Protocol\n0x18FF0000,40,ISOBUS\n")
        self.assertIn("transport: j1939",
                      self.canbound("convert", "n.csv", "-", "--to", "yaml").stdout)

    def test_a_list_of_senders_is_no_node(self):
        result = self.read('ID,DLC,Sender\n1,8,Body\n2,8,"Body , Door"\n')
        self.assertEqual([row[3] for row in listed(result)], ["Body", "Body"])
        self.assertIn("several senders", self.canbound("show", "n.csv").stderr)

    def test_a_row_of_sums_is_no_message(self):
        text = "Name,ID (dec),Bytes\nA,1,8\nB,2,4\nTotal,3,{}\n"
        self.assertEqual(list(by_name(self.read(text.format(12)))), ["A", "B"])
        self.assertEqual(list(by_name(self.read(text.format(8)))), ["A", "B", "Total"])

    def test_case_splits_no_bus_and_no_node(self):
        result = self.read("ID,DLC,Node,Bus,Period (ms)\n1,8,Door,Body,１０\n2,8,DOOR,body\n")
        self.assertEqual(listed(result),
                         [("0x001", 1, 8, "Door", 10000), ("0x002", 2, 8, "Door", None)])

    def test_an_unknown_column_is_named(self):
        self.write("n.csv", "id,dlc,Jiter (ms)\n1,8,2\n")
        self.assertIn('not used: "Jiter (ms)"', self.canbound("show", "n.csv").stderr)

    def test_faults(self):
        head = "name,id,dlc,period_ms\n"
        for text, saying in (
                (head + "A,0x1,8,2,5\n", ("n.csv:2", "5 fields", '"2,5"')),
                (head + "A,,8,10\n", ("n.csv:2", '"id"', "empty")),
                (head + "A,0x1,,10\n", ("n.csv:2", '"dlc"', "empty")),
                (head + "A,TBD,8,10\n", ("n.csv:2", '"TBD"')),
                (head + "A,0x20000000,8,10\n", "0x1FFFFFFF"),
                (head + "A,1.00E+03,8,10\n", "scientific"),
                (head + "A,1A0,8,1\nB,419364880,8,1\n", ("n.csv:3", "line 2")),
                (head + "A,0x1,8,10/20\n", '"10/20"'),
                (head + "A,0x1,8,-10\n", '"-10"'),
                (head + "A,0x1,8.5,10\n", '"8.5"'),
                (head + '\n"A,0x1,8,10\n', ("n.csv:3", "never closed")),
                (head + "A,0x1,8,10\n" * 9 + "\0B,0x2,8,10\n", "zero byte"),
                ("id,dlc\n" + "1,8\n" * 200005, ("n.csv:200002", "200000 messages")),
                (head, "no message"),
                ("id;dlc;period_ms\n1;8;1.000\n", ('"1.000"', "thousands")),
                ("name,id\nA,1\n", "length"),
                ("id,dlc,period_ms,Period (ms)\n1,8,1,2\n", "two columns"),
                ("id,dlc,bus\n1,8,A\n2,8,\n", ("n.csv:3", "bus")),
                ("Timestamp,ID,DLC\n0.1,0x1,8\n", "canbound trace"),
                ("a,b\n1,2\n", "Name, ID, Bytes")):
            with self.subTest(text[:100]):
                self.refused("show", self.write("n.csv", text), saying=saying)


class Xlsx(Case):
    def book(self, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        return book

    def save(self, book):
        book.save(self.folder / "n.xlsx")
        return "n.xlsx"

    def test_only_visible_lists_count(self):
        book = self.book(Cover=[["Car"], ["Revision", 3]], Body=[["Title"], [], HEADER, *ROWS],
                         Old=[HEADER, ROWS[0]], Signals=[["Msg ID", "Msg Name", "Signal", "Length"],
                                                         ["0x1A0", "Tür", "Open", 1]])
        book["Old"].sheet_state = "hidden"
        result = self.json("show", self.save(book))
        self.assertEqual([bus["name"] for bus in result["buses"]], ["Body"])
        self.assertEqual(listed(result), EXPECTED)
        self.assertIn("sheet Old is left out", self.canbound("show", "n.xlsx").stderr)
        self.assertEqual(listed(self.json("show", "n.xlsx", "--sheet", "old")), EXPECTED[:1])
        self.refused("show", "n.xlsx", "--sheet", "Bdy", saying='did you mean "Body"')

    def test_sheets_are_buses_unless_a_column_says_otherwise(self):
        self.save(self.book(A=[HEADER, ROWS[0]], B=[HEADER, ROWS[1]]))
        self.assertEqual(listed(self.json("show", "n.xlsx"), 1), EXPECTED[1:])
        self.assertIn("a bus of its own", self.canbound("show", "n.xlsx").stderr)
        self.save(self.book(A=[HEADER + ["Bus"], ROWS[0] + ["X"]],
                            B=[HEADER + ["Bus"], ROWS[1] + ["X"]]))
        self.assertEqual(listed(self.json("show", "n.xlsx")), EXPECTED)

    def test_merged_cells(self):
        book = self.book(A=[HEADER + ["Content"], ["A", "0x1", 8, "Body", 10, "x"],
                            [None] * 5 + ["y"], ["B", "0x2", 4]])
        for cells in "A2:A3", "B2:B3", "C2:C3", "D2:D4", "E2:E4":
            book["A"].merge_cells(cells)
        self.assertEqual(listed(self.json("show", self.save(book))),
                         [("A", 1, 8, "Body", 10000), ("B", 2, 4, "Body", 10000)])

    def test_what_a_spreadsheet_made_of_a_value(self):
        for period, saying in ((datetime.date(2024, 5, 2), "date"), ("=5*2", "formula")):
            self.save(self.book(A=[HEADER, ["A", "0x1", 8, "Body", period]]))
            self.refused("show", "n.xlsx", saying=("n.xlsx:2", "sheet A", "Period", saying))
        book = self.book(A=[HEADER, ["A", 1000, 8]])
        book["A"]["B2"].number_format = "0.00E+00"
        self.refused("show", self.save(book), "--id-base", "hex", saying="1E3")

    def test_units_in_the_format_of_a_cell(self):
        for code, period_us in (('0 "ms"', 10000), (r"0.0\ \u\s", 10), ('#,##0" Hz";-0', 100000)):
            book = self.book(A=[["ID", "DLC", "Period"], [100, 8, 10]])
            book["A"]["A2"].number_format = '"0x"000'
            book["A"]["C2"].number_format = code
            self.assertEqual(listed(self.json("show", self.save(book))),
                             [("0x100", 256, 8, None, period_us)])
        book["A"]["C2"].number_format = '0,"s"'  # the comma shows thousands
        self.refused("show", self.save(book), saying="no unit")

    def test_damaged_archives(self):
        whole = (self.folder / self.save(self.book(A=[HEADER, *ROWS]))).read_bytes()
        self.refused("show", self.write("cut.xlsx", whole[:-100]), saying="cut short")
        with zipfile.ZipFile(self.folder / "n.ods", "w") as archive:
            archive.writestr("content.xml", "<a/>")
        self.refused("show", "n.ods", saying="save it as xlsx")
        size = whole.rindex(b"xl/workbook.xml") - 22
        self.write("big.xlsx", whole[:size] + (1 << 30).to_bytes(4, "little") + whole[size + 4:])
        self.refused("show", "big.xlsx", saying="the limit is")


main()
