"""DBC, KCD, SYM and ARXML: the timing that their attributes stand for, and their faults."""
import random

from harness import SOURCE, Case, by_name, main

SEND_TYPES = 'BA_DEF_ BO_ "GenMsgSendType" ENUM "Event","Cyclic","cyclicAndSpontanX","IfActive";\n'


def arxml(*clusters, timing=""):
    def cluster(name, identifier):
        return (f"<CAN-CLUSTER><SHORT-NAME>{name}</SHORT-NAME><BAUDRATE>250000</BAUDRATE>"
                "<CAN-FRAME-TRIGGERING><SHORT-NAME>T</SHORT-NAME><FRAME-REF>/P/M</FRAME-REF>"
                f"<IDENTIFIER>{identifier}</IDENTIFIER></CAN-FRAME-TRIGGERING></CAN-CLUSTER>")

    return ("<AUTOSAR><AR-PACKAGE><SHORT-NAME>P</SHORT-NAME>\n"
            + "".join(cluster(*each) for each in clusters)
            + "<CAN-FRAME><SHORT-NAME>M</SHORT-NAME><FRAME-LENGTH>4</FRAME-LENGTH>"
            "<PDU-REF>/P/Pdu</PDU-REF></CAN-FRAME>\n"
            f"<I-SIGNAL-I-PDU><SHORT-NAME>Pdu</SHORT-NAME>{timing}</I-SIGNAL-I-PDU>"
            "</AR-PACKAGE></AUTOSAR>")


def cyclic(seconds):
    return f"<CYCLIC-TIMING><TIME-PERIOD><VALUE>{seconds}</VALUE></TIME-PERIOD></CYCLIC-TIMING>"


class Databases(Case):
    def timing(self, name, text):
        message = by_name(self.json("show", self.write(name, text)))["M"]
        return message["period_us"], message["min_gap_us"], message["untimed"]

    def test_dbc_send_types(self):
        for send_type, cycle, delay, expected in (
                (1, 10, 5, (10000, None, False)), (0, 0, 5, (None, 5000, False)),
                (0, 10, 0, (10000, None, True)), (2, 10, 5, (10000, 5000, False)),
                (1, 0, 5, (None, None, True)), (3, "12,5", 0, (12500, None, False)),
                (1, -10, 0, (None, None, True)), (0, 0, -5, (None, None, True))):
            with self.subTest(send_type=send_type, cycle=cycle, delay=delay):
                self.assertEqual(self.timing("n.dbc", (
                    f'BO_ 1 M: 8 A\n{SEND_TYPES}BA_ "GenMsgSendType" BO_ 1 {send_type};\n'
                    f'BA_ "GenMsgCycleTime" BO_ 1 {cycle};\nBA_ "GenMsgDelayTime" BO_ 1 {delay};')),
                    expected)

    def test_dbc_defaults_give_no_bit_rate_and_no_offset(self):
        result = self.json("show", self.write("n.dbc", (
            'BO_ 1 M: 8 A\nBA_DEF_DEF_ "Baudrate" 125000;\nBA_DEF_DEF_ "GenMsgCycleTime" 5;\n'
            'BA_DEF_DEF_ "GenMsgStartDelayTime" 0;\n')))
        self.assertIsNone(result["buses"][0]["bitrate"])
        self.assertIsNone(by_name(result)["M"]["offset_us"])

    def test_dbc_offset_of_a_cycle_that_can_pause_draws_a_warning(self):
        for send_type, warns in ((1, False), (3, True)):
            shown = self.canbound("show", self.write("n.dbc", (
                f'BO_ 1 M: 8 A\n{SEND_TYPES}BA_ "GenMsgSendType" BO_ 1 {send_type};\n'
                'BA_ "GenMsgCycleTime" BO_ 1 10;\nBA_ "GenMsgStartDelayTime" BO_ 1 2;\n')))
            self.assertEqual("may start at any time" in shown.stderr, warns)

    def test_dbc_comments_hide_messages(self):
        self.write("n.dbc", "# a BO_ is a message\nBO_ 1 M: 8 A\n// BO_ 2 X: 8 A\n# BO_ 3 Y: 8 A\n"
                            "/* old:\nBO_ 4 Z: 8 A */\nBO_ 5 N: 8 A\n")
        self.assertEqual(list(by_name(self.json("show", "n.dbc"))), ["M", "N"])

    def test_dbc_statements_end_where_they_should(self):
        self.write("n.dbc", 'BO_ 1 A: 8 N\n SG_ S : 0|1@1+ (1,0) [0|1] "m/s;" N BO_ 2 B: 8 N\n'
                            'VAL_ 1 S 0 "a; BO_ 7 X: 8 N" 1 "\\" BO_ 8 Y: 8 N"; BO_ 3 C: 8 N\n'
                            'VAL_ 1 S 0 "x" // 1 "; BO_ 9 Z: 8 N\nBO_ 4 D: 8 N')
        self.assertEqual(list(by_name(self.json("show", "n.dbc"))), ["A", "B", "C", "D"])

    def test_dbc_ways_to_deny_the_rate_switch(self):
        for labels in '"0","1"', '"Off","On"', '"No","Yes"', '"FALSE","TRUE"':
            found = by_name(self.json("show", self.write("n.dbc", (
                f'BO_ 1 Slow: 64 A\nBO_ 2 Fast: 64 A\nBA_DEF_ BO_ "CANFD_BRS" ENUM {labels};\n'
                'BA_ "CANFD_BRS" BO_ 1 0;\nBA_ "CANFD_BRS" BO_ 2 1;\n'))))
            self.assertEqual((found["Slow"]["brs"], found["Fast"]["brs"]), (False, True), labels)

    def test_sym_takes_the_longest_page(self):
        pages = ("Len=12\nBRS=True", "Len=64\nBRS=False", "Len=16\nBRS=True")
        message = by_name(self.json("show", self.write("n.sym", "{SEND}\n" + "".join(
            f"[M]\nID=1h\nType=FDStandard\n{page}\nMux=P{i} 0,8 {i}\n"
            for i, page in enumerate(pages)))))["M"]
        self.assertEqual((message["bytes"], message["brs"]), (64, False))

    def test_sym_takes_the_fastest_page(self):
        for key, expected in (("CycleTime", (10000, None, False)),
                              ("MinInterval", (None, 10000, False))):
            self.assertEqual(self.timing("n.sym", "{SEND}\n" + "".join(
                f"[M]\nID=1h\n{key}={time}\nMux=P{i} 0,8 {i}\n"
                for i, time in enumerate((100, 10, 0, 50)))), expected)

    def test_dbc_messages_on_one_id_share_the_busier_timing(self):
        values = ("CycleTime", 10), ("SendType", 2), ("DelayTime", 5), ("StartDelayTime", 1), \
            ("CycleTime", 100), ("SendType", 1), ("DelayTime", 50), ("StartDelayTime", 2)
        text = f"BO_ 1 M: 8 A\nBO_ 1 N: 8 A\n{SEND_TYPES}" + "".join(
            f'BA_ "GenMsg{name}" BO_ 1 {value};\n' for name, value in values)
        self.assertEqual(self.timing("n.dbc", text), (10000, 5000, False))
        self.assertIsNone(by_name(self.json("show", "n.dbc"))["M"]["offset_us"])

    def test_dbc_send_types_that_are_not_plainly_cyclic(self):
        for label, saying in (("dualCycle", "--fast-cycles"), ("CSX", "unknown send type"),
                              ("Cyclic", None)):
            warnings = self.canbound("show", self.write("n.dbc", (
                f'BO_ 1 M: 8 A\nBA_ "GenMsgSendType" BO_ 1 "{label}";\n'
                'BA_ "GenMsgCycleTime" BO_ 1 100;\nBA_ "GenMsgCycleTimeFast" BO_ 1 10;'))).stderr
            self.assertTrue(saying in warnings if saying else not warnings, label)

    def test_arxml_sends_in_the_format_of_the_sender(self):
        for sent, fd in ("CAN-20", False), ("CAN-FD", True):
            self.write("n.arxml", arxml(("A", 1)).replace("<IDENTIFIER>", (
                "<CAN-FRAME-RX-BEHAVIOR>CAN-FD</CAN-FRAME-RX-BEHAVIOR>"
                f"<CAN-FRAME-TX-BEHAVIOR>{sent}</CAN-FRAME-TX-BEHAVIOR><IDENTIFIER>")))
            self.assertEqual(by_name(self.json("show", "n.arxml"))["M"]["fd"], fd)

    def test_arxml_immediate_network_management_is_a_fast_cycle(self):
        for count, period_us in (5, 20000), (0, 1000000):
            self.write("n.arxml", arxml(("A", 1)).replace("</AR-PACKAGE>", (
                "<CAN-NM-CLUSTER><SHORT-NAME>Nm</SHORT-NAME><CAN-NM-NODE><SHORT-NAME>N</SHORT-NAME>"
                "<TX-NM-PDU-REF>/P/Pdu</TX-NM-PDU-REF></CAN-NM-NODE>"
                "<NM-IMMEDIATE-NM-CYCLE-TIME>0.02</NM-IMMEDIATE-NM-CYCLE-TIME>"
                f"<NM-IMMEDIATE-NM-TRANSMISSIONS>{count}</NM-IMMEDIATE-NM-TRANSMISSIONS>"
                "<NM-MSG-CYCLE-TIME>1</NM-MSG-CYCLE-TIME></CAN-NM-CLUSTER></AR-PACKAGE>")))
            result = self.json("analyze", "n.arxml", "--fast-cycles")
            self.assertEqual(by_name(result)["M"]["period_us"], period_us)

    def test_arxml_takes_the_fastest_mode(self):
        event = "<EVENT-CONTROLLED-TIMING/>"
        for timing, expected in (
                (cyclic(0.1) + cyclic("2E-2"), (20000, None, False)),
                (cyclic(0.1) + event, (100000, None, True)),
                (f"<MINIMUM-DELAY>0.005</MINIMUM-DELAY>{event}", (None, 5000, False))):
            self.assertEqual(self.timing("n.arxml", arxml(("A", 1), timing=timing)), expected)

    def test_arxml_offset_holds_unless_the_mode_can_switch(self):
        def condition(kind):
            return (f"<TRANSMISSION-MODE-CONDITION><DATA-FILTER><DATA-FILTER-TYPE>{kind}"
                    "</DATA-FILTER-TYPE></DATA-FILTER></TRANSMISSION-MODE-CONDITION>")

        true = cyclic(0.1).replace("<TIME-P", "<TIME-OFFSET>0.01</TIME-OFFSET><TIME-P")
        false = "<TRANSMISSION-MODE-FALSE-TIMING>{}</TRANSMISSION-MODE-FALSE-TIMING>"
        for other, offset_us in (
                ("", 10000), (false.format(""), None), (false.format(true), None),
                (condition("MASKED-NEW-EQUALS-X"), None),
                ("<MODE-DRIVEN-TRANSMISSION-MODE-CONDITION/>", None),
                (condition("NEVER") + condition("ALWAYS") + false.format(""), 10000)):
            self.write("n.arxml", arxml(("A", 1), timing=other + true))
            self.assertEqual(by_name(self.json("show", "n.arxml"))["M"]["offset_us"], offset_us)

    def test_arxml_may_be_longer_than_the_limit_on_a_tag(self):
        for filler in (f"<A>{'x' * 1000}</A>" * 34000 + f"<!--{'x' * 70000}-->" * 30,
                       f"<!--{'x' * (15 << 20)}-->"):
            text = arxml(("A", 1), timing=filler + cyclic(0.1))
            self.assertEqual(self.timing("n.arxml", text), (100000, None, False))

    def test_dbc_cycle_times_of_signals(self):
        head = 'BO_ 1 M: 8 A\n' + "".join(f' SG_ {s} : 0|8@1+ (1,0) [0|0] "" B\n' for s in "ST")
        signal = 'BA_ "GenSigCycleTime" SG_ 1 S 20;\n'
        for attributes, period_us in (
                (signal, 20000), (signal + 'BA_ "GenMsgCycleTime" BO_ 1 0;', 20000),
                (signal + 'BA_ "GenMsgCycleTime" BO_ 1 50;', 50000),
                (signal + 'BA_DEF_DEF_ "GenMsgCycleTime" 100;', 20000),
                (signal + 'BA_DEF_DEF_ "GenSigCycleTime" 5;', 5000)):
            self.assertEqual(self.timing("n.dbc", head + attributes)[0], period_us, attributes)

    def test_dbc_attribute_given_twice_counts_with_its_safer_value(self):
        head = f'BO_ 1 M: 8 A\n{SEND_TYPES}BA_DEF_DEF_ "GenMsgSendType" "Event";\n'
        for line, values, key, expected in (
                ('BA_ "GenMsgCycleTime" BO_ 1', (10, 50), "period_us", 10000),
                ('BA_ "GenMsgCycleTime" BO_ 1', (10, 0), "period_us", 10000),
                ('BA_DEF_DEF_ "GenMsgCycleTime"', (10, 50), "period_us", 10000),
                ('BA_ "GenMsgDelayTime" BO_ 1', (5, 9), "min_gap_us", 5000),
                ('BA_ "GenMsgDelayTime" BO_ 1', (5, 0), "min_gap_us", None),
                ('BA_ "GenMsgCycleTime" BO_ 1 9; BA_ "GenMsgSendType" BO_ 1', (0, 1), "untimed",
                 True),
                ('BA_ "GenMsgCycleTime" BO_ 1 9; BA_ "GenMsgStartDelayTime" BO_ 1', (1, 2),
                 "offset_us", None),
                ('BA_ "Baudrate"', (250000, 500000), "bitrate", 250000)):
            for order in values, values[::-1]:
                with self.subTest(line, order=order):
                    self.write("n.dbc", head + "".join(f"{line} {value};\n" for value in order))
                    bus = self.json("show", "n.dbc")["buses"][0]
                    self.assertEqual((bus | bus["messages"][0])[key], expected)
                    self.assertIn("twice", self.canbound("show", "n.dbc").stderr)
        self.write("n.dbc", head + 'BA_ "GenMsgCycleTime" BO_ 1 10;\n' * 2)
        self.assertEqual(self.canbound("show", "n.dbc").stderr, "")

    def test_dbc_from_a_word_processor(self):
        for line in ('BA_ “GenMsgCycleTime” BO_ 1 10;', 'BA_ "GenMsgCycleTime” BO_ 1 10;',
                     'BA_ „GenMsgCycleTime“ BO_ 1 10;', 'BA_ "GenMsgCycleTime" BO_\xa01\xa010;'):
            for encoding in ("utf-8",) if "\xa0" in line else ("utf-8", "cp1252"):
                text = f"BO_ 1 M: 8 A\n{line}\n".encode(encoding)
                self.assertEqual(self.timing("n.dbc", text)[0], 10000, text)

    def test_no_dbc_that_is_cut_inside_a_line_passes_silently(self):
        whole = (SOURCE / "examples/racecar.dbc").read_text()
        inside = [i for i in range(1, len(whole))
                  if whole[i] != "\n" and not whole[i - 1].isspace()]
        for end in random.Random(1).sample(inside, 150):
            run = self.canbound("show", self.write("n.dbc", whole[:end]), status=(0, 2))
            self.assertIn("cut short", run.stderr, whole[end - 40:end])

    def test_several_buses(self):
        self.write("n.arxml", arxml(("A", "0x10"), ("B", "017")))
        self.write("n.kcd", "<NetworkDefinition>" + "".join(
            f'<Bus name="{name}" baudrate="250000"><Message name="M" id="{id}"/></Bus>'
            for name, id in (("A", "0x10"), ("B", 15))) + "</NetworkDefinition>")
        for name in "n.arxml", "n.kcd":
            self.assertEqual([(bus["name"], bus["bitrate"], bus["messages"][0]["id"])
                              for bus in self.json("show", name)["buses"]],
                             [("A", 250000, 16), ("B", 250000, 15)])
            self.assertEqual(by_name(self.json("show", name, "--bus", "B"))["M"]["id"], 15)

    def test_warnings(self):
        for name, text, saying in (
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "CycleTime" BO_ 1 5;', '"CycleTime" is not read'),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" BO_ 1 -5;', "negative"),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTimeFast" BO_ 1 5;', "--fast-cycles"),
                ("n.dbc", "BO_ 1 M: 8 A\nBO_TX_BU_ 1 : A,B;", "several senders"),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgNrOfRepetition" BO_ 1 3;', "repetitions"),
                ("n.dbc", 'BO_ 1 M: 8 A\nB0_ 2 N: 8 A\n', "n.dbc:2: this line starts with no"),
                ("n.dbc", 'BO_ 1 M: 8 A\n+BO_ 2 N: 8 A\n', "n.dbc:2: this line starts with no"),
                ("n.dbc", 'BO_ 1 M: 8 A\nCM_ "";\n> BA_ "GenMsgCycleTime" BO_ 1 5;', ":3: this"),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" BO_ 2 5;', "that no message has"),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" 1 5;', "incomplete or mistyped"),
                ("n.dbc", 'BO_ 1 M: 8 A\n\0\0\0\0'.rjust(99), "NUL bytes"),
                ("n.sym", "{SEND}\n[M]\n<<<<<<< a\nID=1h\n=======\n>>>>>>> b\n", "merge"),
                ("n.dbc", "BO_ 1 M: 20 A", "no FD mark"),
                ("n.kcd", '<NetworkDefinition><Bus><Message id="1" interval="5" triggered="true"/>'
                          "</Bus></NetworkDefinition>", "triggered"),
                ("n.sym", "{SEND}\n[M]\nID=1h\n[Draft]\nLen=8\n", "no id"),
                ("n.sym", "{SEND}\n[M]\nID=1h\nCycleTime=10\nMux=A 0,8 1\n[M]\nCycleTime=10\n"
                          "Mux=B 0,8 2\n", "each multiplexed page"),
                ("n.arxml", arxml(("A", 1)).replace("/P/M", "/Q/M"), "lead out of this file")):
            with self.subTest(saying):
                self.assertIn(saying, self.canbound("show", self.write(name, text)).stderr)

    def test_faults(self):
        bus = '<NetworkDefinition><Bus name="A">\n{}</Bus></NetworkDefinition>'
        for name, text, saying in (
                ("n.dbc", "BU_: A\nBO_ x1 M: 8 A", ("n.dbc:2", '"x1"', "BO_ 288 Name: 8")),
                ("n.dbc", "BU_: A\nBO_ 1 M:\n", ("n.dbc:2", "length")),
                ("n.dbc", 'BO_ 1 M: 8 A\nCM_ BO_ 1 "cut', ("n.dbc:2", "cut short")),
                ("n.dbc", 'BO_ 1 M: 8 A\nBA_ "GenMsgCycleTime" BO_ 1 1e30;', ("n.dbc:2", "1e30")),
                ("n.dbc", f"BO_ 1 M: 8 {'A' * 2000}", "1024 bytes"),
                ("n.yaml", "buses:\n<<<<<<< a\n  x: {}\n=======\n", ("n.yaml:2", "merge")),
                ("n.kcd", bus.format("<<<<<<< a\n"), ("n.kcd:2", "merge")),
                ("n.dbc", "hello", "no DBC"),
                ("n.yaml", "```yaml\nbuses: {}\n```\n", ("n.yaml:1", "Markdown")),
                ("n.sym", "{SEND}\n[M]\nID=GGh", ("n.sym:3", '"GGh"')),
                ("n.sym", "{SEND}\n[M]\nID=1h\nCycleTime=-5", ("n.sym:4", '"-5"')),
                ("n.sym", "{SEND}\n[M]\nID=0h-1FFFFFFFh", "200000 messages"),
                ("n.kcd", bus.format('<Message id="1" interval="-1"/>'), ("n.kcd:2", '"-1"')),
                ("n.kcd", bus.format('<Message name="M"/>'), ("n.kcd:2", "id")),
                ("n.kcd", "\n\r\n " + bus.format('<Message name="M"/>'), "n.kcd:4"),
                ("n.kcd", bus.format("<a>" * 300), "256 deep"),
                ("n.kcd", '<!DOCTYPE a [<!ENTITY b "c">]>' + bus, "entities"),
                ("n.arxml", arxml(("A", -1)), ("n.arxml:2", '"-1"')),
                ("n.arxml", arxml(("A", 1), timing=cyclic(-1)), ("n.arxml:3", '"-1"')),
                ("n.arxml", arxml(("A", 1))[:-20], "cut short"),
                ("n.arxml", arxml(), "no CAN-CLUSTER"),
                ("n.dbc", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull")):
            with self.subTest(text[:80]):
                self.refused("show", self.write(name, text), saying=saying)


main()
