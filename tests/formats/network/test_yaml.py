"""The network file: imports, and every kind of mistake."""
import gzip
import json

from harness import Case, by_name, main

DBC = """BO_ 256 Torque: 8 Engine
BO_ 257 Twin: 1 Engine
BO_ 258 Twin: 2 Brake
BO_ 768 RESERVED_1: 99 Brake
BA_ "Baudrate" 250000;
BA_ "GenMsgCycleTime" BO_ 256 10;
"""
HEAD = "version: 1\nbuses:\n  main:\n    bitrate: 500k\n    messages:\n"


class Imports(Case):
    def show(self, bus, status=0):
        self.write("car.dbc", DBC)
        return self.json("show", self.write("n.yaml", f"buses: {{b: {{{bus}}}}}"), status=status)

    def test_half_a_preset_is_completed(self):
        self.write("n.csv", "id,dlc\n1,8\n")
        for typed, saying in (("SocketCAN", '"sja1000/linux" or "mcp2515/linux" or'),
                              ("fdcan", 'mean "fdcan/linux" or "fdcan/zephyr" or')):
            self.refused("show", "n.csv", "--controller", typed, saying=saying)

    def test_a_preset_keeps_the_imported_installation(self):
        self.write("base.yaml", "buses: {b: {nodes: {N: {copy: 2ms, poll: 5ms, depth: 4}}}}")
        self.write("n.yaml", "buses: {b: {import: base.yaml, nodes: {N: {controller: can2040}}}}")
        self.assertIn("{controller: can2040, copy: 2ms, poll: 5ms, depth: 4}",
                      self.canbound("convert", "n.yaml", "-", "--to", "yaml").stdout)

    def test_errors_without_a_count_draw_a_warning(self):
        self.write("n.yaml", "buses: {b: {errors: {per: 10ms}}}")
        self.assertIn("none are assumed", self.canbound("show", "n.yaml").stderr)

    def test_overrides_additions_and_ignore(self):
        result = self.show("import: car.dbc, ignore: ['RES*'], messages: {Torque: {jitter: 1ms}, "
                           "Twin: {id: 258, period: 5ms}, New: {id: 1, bytes: 3, min_gap: 2ms}}")
        self.assertEqual(result["buses"][0]["bitrate"], 250000)
        self.assertEqual(
            [(m["name"], m["bytes"], m["period_us"], m["jitter_us"], m["deadline_us"])
             for m in result["buses"][0]["messages"]],
            [("New", 3, None, 0, 2000), ("Torque", 8, 10000, 1000, 10000),
             ("Twin", 1, None, 0, None), ("Twin", 2, 5000, 0, 5000)])

    def test_null_removes_an_imported_value(self):
        result = self.show("import: car.dbc, bitrate: 1M, messages: {Torque: {period: null}}")
        self.assertEqual(result["buses"][0]["bitrate"], 1000000)
        self.assertTrue(by_name(result)["Torque"]["untimed"])

    def test_paths_are_relative_to_the_importing_file(self):
        (self.folder / "a/b").mkdir(parents=True)
        self.write("a/b/car.dbc.gz", gzip.compress(DBC.encode()))
        self.write("a/mid.yaml", r"buses: {x: {import: b\car.dbc.gz}, y: {bitrate: 1M}}")
        self.write("top.yaml", "buses: {b: {import: a/mid.yaml, import_bus: x}}")
        self.assertIn("Torque", by_name(self.json("show", "top.yaml")))

    def test_mistakes(self):
        self.write("car.dbc", DBC)
        self.write("back.yaml", "buses: {b: {import: n.yaml}}")
        self.write("two.yaml", "buses: {x: {}, y: {}}")
        for bus, saying in (
                ("import: back.yaml", ("cycle", "n.yaml imports", "back.yaml imports")),
                ("import: n.yaml", "cycle"),
                ("import: gone.dbc", ("n.yaml:1", "gone.dbc")),
                ("import: two.yaml", "import_bus"),
                ("sheet: A", "no `import`"),
                ("import: car.dbc, messages: {Torqe: {jitter: 1ms}}", 'did you mean "Torque"'),
                ("import: car.dbc, messages: {Twin: {jitter: 1ms}}", ("0x101", "0x102"))):
            with self.subTest(bus):
                self.write("n.yaml", f"buses: {{b: {{{bus}}}}}")
                self.refused("show", "n.yaml", saying=saying)

    def test_what_is_probably_not_meant_draws_a_warning(self):
        self.write("car.dbc", DBC)
        self.write("n.yaml", "buses: {b: {import: car.dbc, ignore: [X*], nodes: {Engin: {buffers: "
                             "1}}, messages: {Same: {id: 256, bytes: 1}}}}")
        warnings = self.canbound("show", "n.yaml").stderr
        for part in '"X*" matches no message', "node Engin", "the same id 0x100":
            self.assertIn(part, warnings)


class Mistakes(Case):
    def test_in_a_message(self):
        for keys, saying in (
                ("id: 1, bytes: 8, perod: 1ms", ('"perod"', 'did you mean "period"')),
                ("id: 1, bytes: 8, id: 2", ('"id" is repeated', "remove")),
                ("id: 1, bytes: 8, period: 10", ('"10" has no unit', "2.5ms")),
                ("id: 1, bytes: 8, period: 0ms", ('"0ms" is zero', "above 0")),
                ("id: 1, bytes: 8, period: 0.0001ns", "out of range"),
                ("id: 1, bytes: 8, period: 9999999999999999999s", ("out of range", "2400h")),
                ("id: 1, bytes: 8, jitter: -1ms", ("-1ms", "out of range")),
                ("id: 1, bytes: 8, period: [1ms]", "a single value"),
                ("id: 1, bytes: 8, period: ", "no value"),
                ("id: 0x800, bytes: 8", ("0x800", "extended: true")),
                ("id: 0x20000000, extended: true, bytes: 8", ("0x20000000", "0x1FFFFFFF")),
                ("id: 1.5, bytes: 8", ('"1.5"', "whole number")),
                ("id: 1, bytes: 12", ("bytes is 12", "fd: true")),
                ("id: 1, bytes: 65, fd: true", ("65", "at most 64")),
                ("id: 1", '"bytes" is missing'),
                ("id: 1, bytes: 8, fd: maybe", '"maybe"'),
                ("id: 1, bytes: 2, data: AA", "has 1 bytes"),
                ("id: 1, bytes: 2, period: 1ms, window: {start: 0, length: 1ms}", "sync")):
            with self.subTest(keys):
                self.write("n.yaml", f"{HEAD}      M: {{{keys}}}\n")
                parts = (saying,) if isinstance(saying, str) else saying
                self.refused("show", "n.yaml", saying=("n.yaml:6:", *parts))

    def test_in_the_file(self):
        message = "      M: {id: 1, bytes: 1}\n"
        for text, saying in (
                ("", "empty"), ("- 1\n", "mapping"), ("version: 1\n", '"buses" is missing'),
                ("version: 2\nnew: 1\n", "upgrade"), ("buses:\n\ta: {}\n", ("n.yaml:2", "tabs")),
                (HEAD + message * 2, ("n.yaml:7", "first on line 6")),
                (HEAD + message + "---\nbuses: {}\n", "second document"),
                (HEAD + message + "routes: [{from: main/M, to: main/N}]", ("n.yaml:7", "main/N")),
                (HEAD + message + "routes: [{from: main/M, to: main/M}]", "cycle"),
                (HEAD.replace("500k", "500"), ("n.yaml:4", '"500"', "bit/s")),
                (HEAD + "      M: {id: 1", "not valid YAML"),
                ("```yaml\n" + HEAD, ("n.yaml:1", '"```yaml"')),
                (HEAD.replace(": 1", ":\xa01"), "no-break space"),
                (b"\x00\x01\x02\x03\x04", "binary")):
            with self.subTest(text):
                self.refused("show", self.write("n.yaml", text), saying=saying)

    def test_limits(self):
        laughs = "".join(f"x-{i + 1}: &a{i + 1} [{f'*a{i}, ' * 10}]\n" for i in range(9))
        copies = "".join(f"      M{i}: {{id: 1, bytes: 1, comment: *a}}\n" for i in range(2000))
        for text, saying in (("buses: " + "[" * 5000, "32 levels"),
                             ("buses:\nx-0: &a0 x\n" + laughs, "5000000 values"),
                             (f"x-a: &a {'x' * 200000}\n{HEAD}{copies}", "5000000 values"),
                             ("buses:\n" + "".join(f" b{i}:\n" for i in range(257)), "256 buses")):
            with self.subTest(saying):
                self.refused("show", self.write("n.yaml", text), saying=saying)


class Saving(Case):
    def test_encodings_and_line_ends(self):
        text = HEAD + "      Tür: {id: 1, bytes: 1, period: 250µs}\n"
        for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
            for end in "\n", "\r\n":
                self.write("n.yaml", text.replace("\n", end).encode(encoding))
                self.assertEqual(by_name(self.json("show", "n.yaml"))["Tür"]["period_us"], 250)

    def test_json_as_programs_write_it(self):
        name = "\U0001F697 \\ud83d\\ude97"
        network = {"version": 1.0, "buses": {"a": {"messages": {name: {"id": 5.0, "bytes": 1}}}}}
        self.write("n.json", json.dumps(network, indent="\t"))
        self.assertEqual(by_name(self.json("show", "n.json"))[name]["id"], 5)

    def test_standard_input(self):
        self.assertIn("Torque", by_name(self.json("show", "-", stdin=DBC)))


main()
