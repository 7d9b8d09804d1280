"""Converting networks, and what other tools make of the result."""
import json
import logging

import canmatrix.formats
import yaml
from harness import SOURCE, Case, by_name, main

SAMPLE = SOURCE / "tests/formats/network/version-1.yaml"
NAMES = ["yes", "null", "1e3", "0x10", "a: b", "#c", "*d", "e,f", '"g"', "=h", "-", "Tür", "a\nb",
         "x" * 200, "BO_", "1st", "'=i"]


class Convert(Case):
    def test_any_name_survives_yaml_and_csv(self):
        messages = {name: {"id": i, "bytes": 1} for i, name in enumerate(NAMES)}
        self.write("n.json", json.dumps({"buses": {"b": {"messages": messages}}}))
        for target in "out.yaml", "out.csv":
            self.canbound("convert", "n.json", target)
            self.assertEqual(list(by_name(self.json("show", target))), NAMES)
        written = yaml.safe_load((self.folder / "out.yaml").read_text(encoding="utf-8"))
        self.assertEqual(list(written["buses"]["b"]["messages"]), NAMES)

    def test_control_characters_that_a_csv_file_replaces_are_named(self):
        for name, is_lost in (("A\x01", True), ("A", False)):
            messages = {name: {"id": 1, "bytes": 8}}
            self.write("n.json", json.dumps({"buses": {"b": {"messages": messages}}}))
            warnings = self.canbound("convert", "n.json", "out.csv").stderr
            self.assertEqual("control characters" in warnings, is_lost)

    def test_canmatrix_reads_the_dbc(self):
        logging.disable()
        self.canbound("convert", SAMPLE, "out.dbc", "--bus", "drive")
        frames = canmatrix.formats.loadp_flat(str(self.folder / "out.dbc")).frames
        self.assertEqual(
            [(f.arbitration_id.id, f.arbitration_id.extended, f.size, f.cycle_time)
             for f in frames],
            [(5, False, 2, 1000), (6, False, 16, 10), (0x120, False, 8, 10),
             (0x18FECA00, True, 20, 1000), (0x18FF0010, True, 12, 0)])
        self.assertEqual((frames[2].name, frames[2].transmitters), ("Torque", ["Engine"]))
        self.assertTrue(frames[4].is_fd)

    def test_signals_are_lost_only_by_force(self):
        signals = 'BO_ 1 M: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\n'
        arguments = "convert", SAMPLE, "car.dbc", "--bus", "drive"
        for encoding in "utf-8", "utf-16":
            path = self.write("car.dbc", signals.encode(encoding))
            self.refused(*arguments, saying=("1 signal", "--force"))
            self.assertEqual(path.read_text(encoding), signals)
        self.canbound(*arguments, "--force")
        self.assertIn("Torque", path.read_text())
        self.canbound(*arguments)  # it has no signals now

    def test_learning_loses_signals_only_by_force(self):
        signals = 'BO_ 1 M: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\n'
        path = self.write("car.dbc", signals)
        self.write("bus.log", "".join(f"({n}.000000) can0 123#00\n" for n in range(9)))
        self.refused("trace", "bus.log", "--learn", path, saying=("1 signal", "--force"))
        self.assertEqual(path.read_text(), signals)
        self.canbound("trace", "bus.log", "--learn", path, "--force")
        self.assertIn("BO_ 291 ", path.read_text())

    def test_a_loop_loses_signals_only_by_force(self):
        signals = 'BO_ 1 M: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\n'
        path = self.write("car.dbc", signals)
        arguments = "loop", "--bitrate", "1M", "--devices", "2", "-o", path
        self.refused(*arguments, saying=("1 signal", "--force"))
        self.assertEqual(path.read_text(), signals)
        self.canbound(*arguments, "--force")
        self.assertIn("Command2", path.read_text())

    def test_ignored_messages_are_a_loss(self):
        self.write("in.yaml", "buses: {b: {ignore: [B], messages: {A: {id: 1, bytes: 1},"
                   " B: {id: 2, bytes: 1}}}}")
        for target in "out.dbc", "out.csv":
            self.assertIn("ignored (1 message)", self.canbound("convert", "in.yaml", target).stderr)

    def test_losses_are_named(self):
        to_dbc = self.canbound("convert", SAMPLE, "out.dbc", "--bus", "drive").stderr
        to_csv = self.canbound("convert", SAMPLE, "out.csv").stderr
        for lost in "errors (1 bus)", "request (1 message)", "driver and clock (3 nodes)":
            self.assertIn(lost, to_dbc)
            self.assertIn(lost, to_csv)
        self.assertIn("jitter", to_dbc)
        self.assertNotIn("jitter", to_csv)
        self.assertEqual(by_name(self.json("show", "out.csv"))["Torque"]["jitter_us"], 200)
        self.assertEqual(self.canbound("convert", SAMPLE, "out.yaml").stderr, "")

    def test_options_go_into_the_file(self):
        self.canbound("convert", self.write("n.dbc", "BO_ 1 M: 8 A"), "out.yaml", "--bitrate", "1M")
        self.assertEqual(self.json("show", "out.yaml")["buses"][0]["bitrate"], 1000000)

    def test_what_an_option_left_out_is_named(self):
        self.write("n.dbc", "BO_ 1 M: 8 A")
        self.assertIn("left out: M",
                      self.canbound("convert", "n.dbc", "out.yaml", "--periodic-only").stdout)

    def test_nothing_is_lost_on_a_refusal(self):
        self.write("n.dbc", "BO_ 1 M: 8 A")
        self.write("n.yaml", "buses: {a: {import: n.dbc}}")
        self.refused("convert", "n.yaml", "n.dbc", saying="is an input")
        self.refused("convert", SAMPLE, "n.dbc", saying="--bus")
        self.refused("convert", "n.dbc", "out.kcd", saying=".yaml, .dbc or .csv")
        self.assertEqual((self.folder / "n.dbc").read_text(), "BO_ 1 M: 8 A")
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["n.dbc", "n.yaml"])


main()
