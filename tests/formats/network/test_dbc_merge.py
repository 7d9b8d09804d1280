"""convert --onto changes what the network changed, and no other byte of the DBC."""
from harness import Case, by_name, main, needs_corpus, SHARED

DBC = """VERSION ""

BU_: Ecu Dash

BO_ 256 Speed: 4 Ecu
 SG_ Wheel : 0|16@1+ (1,0) [0|0] "km/h" Dash

BO_ 512 Lamp: 1 Dash
 SG_ On : 0|1@1+ (1,0) [0|1] "" Ecu

CM_ SG_ 256 Wheel "Gr\xf6\xdfe";
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 100;
BA_DEF_ BO_ "GenMsgSendType" ENUM "Event","Cyclic";
BA_DEF_ "Baudrate" INT 0 0;
BA_DEF_DEF_ "GenMsgCycleTime" 0;
BA_DEF_DEF_ "GenMsgSendType" "Event";
BA_ "Baudrate" 250000;
BA_ "GenMsgSendType" BO_ 256 1;
BA_ "GenMsgCycleTime" BO_ 256 10;
VAL_ 512 On 0 "off" 1 "on";
"""
COMMAND = ("convert", "n.yaml", "new.dbc", "--onto", "old.dbc")


def saved(text):
    return text.replace("\n", "\r\n").encode("cp1252")


class Merge(Case):
    def prepare(self, bus_keys, dbc=DBC):
        self.write("old.dbc", saved(dbc))
        self.write("n.yaml", f"buses: {{car: {{import: old.dbc, {bus_keys}}}}}")

    def merge(self, bus_keys, dbc=DBC):
        self.prepare(bus_keys, dbc)
        warnings = self.canbound(*COMMAND).stderr
        return (self.folder / "new.dbc").read_bytes(), warnings

    def test_no_change(self):
        self.assertEqual(self.merge("messages: {}"), (saved(DBC), ""))

    def test_id_length_period_and_bit_rate(self):
        new, warnings = self.merge(
            "bitrate: 500k, messages: {Speed: {id: 0x80, bytes: 8, period: 200ms}}")
        expected = (DBC.replace(" 256 ", " 128 ").replace("Speed: 4", "Speed: 8")
                    .replace("128 10;", "128 200;").replace("INT 0 100", "INT 0 200")
                    .replace("250000", "500000"))
        self.assertEqual((new, warnings), (saved(expected), ""))

    def test_a_new_message_takes_an_id_that_another_left(self):
        new, warnings = self.merge(
            "messages: {Lamp: {id: 513}, Yaw: {id: 512, bytes: 6, sender: Imu, period: 5ms}}")
        expected = (DBC.replace(" 512 ", " 513 ").replace("Ecu Dash\n", "Ecu Dash Imu\n")
                    .replace('"" Ecu\n', '"" Ecu\n\nBO_ 512 Yaw: 6 Imu\n')
                    .replace("256 10;\n", '256 10;\nBA_ "GenMsgSendType" BO_ 512 1;\n'
                                          'BA_ "GenMsgCycleTime" BO_ 512 5;\n'))
        self.assertEqual((new, warnings), (saved(expected), ""))

    def test_a_file_without_attributes_gets_their_definitions_first(self):
        new, _ = self.merge("messages: {A: {period: 2.5ms, offset: 1ms}}", "BO_ 1 A: 8 N\n")
        self.assertEqual(new, saved(
            'BO_ 1 A: 8 N\nBA_DEF_ BO_ "GenMsgCycleTime" FLOAT 0 65535;\n'
            'BA_DEF_ BO_ "GenMsgStartDelayTime" INT 0 65535;\n'
            'BA_DEF_DEF_ "GenMsgCycleTime" 0;\nBA_DEF_DEF_ "GenMsgStartDelayTime" 0;\n'
            'BA_ "GenMsgCycleTime" BO_ 1 2.5;\nBA_ "GenMsgStartDelayTime" BO_ 1 1;\n'))

    def test_what_is_not_carried_over_is_named(self):
        _, warnings = self.merge(
            "ignore: [Lamp], messages: {Speed: {deadline: 1ms, sender: Dash, bytes: 1}}")
        for part in ("deadline", "Speed another `sender`", "keeps 1 message", "signals still fit"):
            self.assertIn(part, warnings)

    def test_refusals(self):
        for keys, saying in [("Speed: {period: 2.5ms}", "whole milliseconds"),
                             ("'A b': {id: 1, bytes: 1}", "only letters, digits and _"),
                             ("New: {id: 512, bytes: 1}", "id 0x200 is still in use")]:
            self.prepare(f"messages: {{{keys}}}")
            self.assertIn(saying, self.canbound(*COMMAND, status=2).stderr)
        self.prepare("messages: {}")
        self.refused(*COMMAND[:-1], "n.yaml", saying="this is no DBC")
        self.refused("convert", "n.yaml", "new.csv", *COMMAND[3:], saying="with .dbc")
        self.refused("convert", "n.yaml", "old.dbc", *COMMAND[3:], saying="is an input")
        self.assertFalse((self.folder / "new.dbc").exists())

    @needs_corpus
    def test_real_files_read_back_with_the_changes(self):
        small = [path for path in sorted(SHARED.glob("corpus/**/*.dbc"))
                 if path.stat().st_size < 30000]
        merged = 0
        for path in small[::max(1, len(small) // 40)]:
            self.write("old.dbc", path.read_bytes())
            self.write("n.yaml", "buses: {car: {import: old.dbc, messages: {Added_: {id: 0x1ABCDEF,"
                                 " extended: true, bytes: 3, sender: Newcomer, period: 7ms}}}}")
            shown = self.canbound("show", "old.dbc", status=(0, 2))
            if shown.returncode == 2:
                continue
            with self.subTest(path.name):
                self.canbound(*COMMAND, "--force")
                new = by_name(self.json("show", "new.dbc"))
                self.assertEqual(new.pop("Added_")["period_us"], 7000)
                self.assertEqual(new, by_name(self.json("show", "old.dbc")))
                merged += 1
        self.assertGreater(merged, 10)


if __name__ == "__main__":
    main()
