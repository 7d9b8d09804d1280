"""`optimize` as users run it. At 500 kbit/s a base frame of 8 bytes takes at most 270 us."""
import re

from harness import SHARED, Case, by_name, main, needs_corpus

RACE_CAR = SHARED / "corpus/networks/dbc/ubc_formula_2024.dbc"

# Urgent waits for three frames, and can wait for only one: it has to come first.
DBC = """VERSION ""\r
BU_: A B\r
BO_ 14 Spare: 8 A\r
BO_ 15 Event: 8 A\r
BO_ 16 Slow1: 8 A\r
BO_ 17 Slow2: 8 A\r
BO_ 18 Slow3: 8 A\r
BO_ 300 Urgent: 8 B\r
 SG_ Gear : 0|8@1+ (1,0) [0|300] "" A\r
\r
CM_ BO_ 300 "not 300 times";\r
BA_DEF_ BO_ "GenMsgCycleTime" FLOAT 0 10000;\r
BA_ "GenMsgCycleTime" BO_ 16 100;\r
BA_ "GenMsgCycleTime" BO_ 17 100;\r
BA_ "GenMsgCycleTime" BO_ 18 100;\r
BA_ "GenMsgCycleTime" BO_ 300 0.6;\r
VAL_ 300 Gear 300 "top" ;\r
"""
PERIODIC = ("--bitrate", "500k", "--periodic-only")


def bus(*messages, more=""):
    lines = "".join(f"      {message}\n" for message in messages)
    return f"version: 1\nbuses:\n  main:\n    bitrate: 500k\n{more}    messages:\n{lines}"


def slow(count, first=0x100, keys=""):
    return [f"S{i}: {{id: {first + 16 * i}, bytes: 8, period: 100ms, {keys}}}"
            for i in range(count)]


URGENT = "Urgent: {id: 0x400, bytes: 8, period: 10ms, deadline: 600us}"


def moved(result):
    return {c["name"]: c["id"] for c in result["changes"] if c["id"] != c["old_id"]}


class Ids(Case):
    def optimize(self, text, *options, status=0):
        return self.json("optimize", self.write("in.yaml", text), *options, status=status)

    def test_one_id_moves_no_further_than_it_must(self):
        result = self.optimize(bus(*slow(3), URGENT), "-o", "out.yaml")
        self.assertEqual(moved(result), {"Urgent": 0xFF})
        self.assertEqual(by_name(result)["Urgent"]["wcrt_us"], 540)
        self.assertEqual(self.json("analyze", "out.yaml")["buses"], result["buses"])

    def test_nothing_moves_if_all_is_met(self):
        self.assertEqual(self.optimize(bus(*slow(3)), "-o", "out.yaml")["changes"], [])
        self.assertTrue((self.folder / "out.yaml").exists())

    def test_pins_ranges_and_reserved_ids(self):
        text = bus(*slow(3, keys="sender: A"), URGENT)
        self.assertEqual(moved(self.optimize(text, "--pin", "Urg*")),
                         {"S0": 0x401, "S1": 0x402, "S2": 0x403})
        self.assertEqual(moved(self.optimize(text, "--range", "0x10-0x20")), {"Urgent": 0x20})
        self.assertEqual(moved(self.optimize(text, "--range", "main/Urgent=7", "--range", "0-99")),
                         {"Urgent": 7})
        self.assertEqual(moved(self.optimize(text, "--reserve", "0xF0-0xFE,0xFF")),
                         {"Urgent": 0xEF})
        stuck = self.optimize(text, "--pin", "0x400,node:A", status=1)
        self.assertEqual((stuck["obstacle"]["kind"], stuck["obstacle"]["proven"]), ("rules", True))
        self.assertIn("Urgent cannot move", stuck["obstacle"]["text"])
        self.assertEqual(stuck["advice"][0]["kind"], "rules")

    def test_an_extended_id_fits_between_adjacent_base_ids(self):
        result = self.optimize(bus(
            "First: {id: 0, bytes: 8, period: 10ms, deadline: 600us}", *slow(3, first=1),
            "Long: {id: 0x1F000000, extended: true, bytes: 8, period: 10ms, deadline: 900us}"))
        self.assertEqual(moved(result), {"Long": 0x3FFFF})

    def test_j1939_changes_the_priority_alone(self):
        for keys, options in (("transport: j1939", ()), ("", ("--j1939",))):
            keys = f"extended: true, {keys}"
            result = self.optimize(bus(
                *slow(3, first=0x0CF00400, keys=keys),
                f"Urgent: {{id: 0x18FEF117, bytes: 8, period: 10ms, deadline: 700us, {keys}}}"),
                *options)
            self.assertEqual(moved(result), {"Urgent": 0x08FEF117})

    def test_messages_on_one_id_move_together(self):
        twins = [f"{name}: {{id: 0x400, bytes: 8, period: 10ms, deadline: 900us}}" for name in "XY"]
        self.assertEqual(moved(self.optimize(bus(*slow(3), *twins))), {"X": 0xFF, "Y": 0xFF})

    def test_an_untimed_message_moves_only_as_a_last_resort(self):
        crash = "Crash: {id: 0x10, bytes: 8}"
        patient = URGENT.replace("600us", "900us")
        result = self.optimize(bus(crash, *slow(2), patient), status=3)
        self.assertEqual(moved(result), {"Urgent": 0xF})
        result = self.optimize(bus(crash, URGENT, *slow(1, first=0x500)), "--pin", "Urgent")
        self.assertEqual(moved(result), {"Crash": 0x501})

    def test_robust_puts_the_least_patient_first(self):
        # An error costs 270 + 62 us. Last, the 2 ms message has 650 us to spare; first, 1460 us.
        text = bus(*slow(4), "Quick: {id: 0x400, bytes: 8, period: 100ms, deadline: 2ms}")
        for options in (("--robust",), ("--tolerate", "delay")):
            result = self.optimize(text, *options)
            self.assertEqual(moved(result), {"Quick": 0xFF})
            self.assertEqual(result["tolerance"], [{"bus": "main", "old_errors": 1, "errors": 4,
                                                    "old_delay_us": 650, "delay_us": 1460}])

    def test_a_fifo_node_moves_as_a_whole(self):
        fifo = ["F1: {id: 1, bytes: 8, sender: F, period: 10ms, deadline: 1ms}",
                "F2: {id: 0x700, bytes: 8, sender: F, period: 100ms}"]
        result = self.optimize(bus(*fifo, *slow(12), more="    nodes: {F: {queue: fifo}}\n"))
        self.assertEqual(list(moved(result)), ["F2"])
        self.assertEqual(by_name(result)["F1"]["wcrt_us"], 810)

    def test_a_route_is_mended_on_the_bus_that_it_starts_from(self):
        text = bus(*slow(12), "Source: {id: 0x400, bytes: 8, period: 10ms}") + (
            "  far: {bitrate: 500k, messages: {Copy: {id: 1, bytes: 8}}}\n"
            "routes: [{from: main/Source, to: far/Copy, deadline: 1ms}]\n")
        self.assertEqual(moved(self.optimize(text)), {"Source": 0xFF})
        self.optimize(text, "--bus", "far", status=1)

    def test_what_helps_when_nothing_works(self):
        text = bus(*slow(1), URGENT.replace("600us", "500us"))
        result = self.optimize(text, "-o", "out.yaml", status=1)
        self.assertFalse((self.folder / "out.yaml").exists())
        self.assertIn("Urgent cannot meet its deadline of 500 us", result["obstacle"]["text"])
        self.assertEqual([(a["text"], a["misses_with_new_ids"]) for a in result["advice"]],
                         [("A deadline of 1 ms for Urgent", 0), ("A bit rate of 800 kbit/s", 0),
                          ("CAN FD throughout, with data at 2 Mbit/s", 0)])
        flood = self.optimize(bus("Flood: {id: 1, bytes: 8, period: 200us}"), status=1)
        self.assertIn("135.0 %", flood["obstacle"]["text"])
        self.assertEqual(flood["advice"][0]["text"], "A period of 400 us for Flood")

    def test_a_driver_is_named(self):
        text = bus(*slow(4, keys="sender: F"), URGENT.replace("}", ", sender: F}"),
                   more="    nodes: {F: {queue: fifo}}\n")
        result = self.optimize(text, status=1)
        self.assertEqual(result["obstacle"]["kind"], "drivers")
        self.assertIn(("driver", "F", 0),
                      [(a["kind"], a["name"], a["misses_with_new_ids"]) for a in result["advice"]])

    def test_refusals(self):
        path = self.write("in.yaml", bus(*slow(3), URGENT))
        self.refused("optimize", path, "--pin", "Urgnet", saying=("--pin", "Urgent"))
        self.refused("optimize", path, "--range", "0x200-0x100", saying="0x200-0x100")
        self.refused("optimize", path, "--step", "1ms", saying="--offsets")
        self.refused("optimize", path, "-o", "out.txt", saying=".yaml")


class Files(Case):
    def test_a_dbc_keeps_every_other_byte_and_left_out_ids_stay_taken(self):
        self.canbound("optimize", self.write("in.dbc", DBC), *PERIODIC, "-o", "out.dbc")
        self.assertEqual((self.folder / "out.dbc").read_bytes().decode(),
                         re.sub(r"(BO_|VAL_) 300", r"\1 13", DBC))
        self.assertEqual((self.folder / "in.dbc").read_bytes().decode(), DBC)

    def test_an_input_is_replaced_if_it_is_named(self):
        self.canbound("optimize", self.write("in.dbc", DBC), *PERIODIC, "-o", "in.dbc")
        self.canbound("analyze", "in.dbc", *PERIODIC)

    def test_yaml_takes_the_facts_and_keeps_what_was_left_out(self):
        self.canbound("optimize", self.write("in.dbc", DBC), "--bitrate", "1M", "--periodic-only",
                      "--controller", "sja1000/linux", "--errors", "1/1s", "-o", "out.yaml")
        result = self.json("analyze", "out.yaml", status=3)["buses"][0]
        self.assertEqual((result["bitrate"], len(result["messages"])), (1000000, 6))
        self.assertEqual(result["nodes"][0]["controller"], "sja1000/linux")
        self.assertGreater(result["load_with_errors"], result["load"])

    def test_an_import_with_ignored_messages(self):
        self.write("in.dbc", DBC)
        self.write("in.yaml",
                   "buses: {main: {import: in.dbc, bitrate: 500k, ignore: [Sp*, Event]}}")
        self.assertEqual(moved(self.json("optimize", "in.yaml", "-o", "out.yaml")), {"Urgent": 13})
        self.assertIn("Spare: {id: 0x00E", (self.folder / "out.yaml").read_text())
        self.assertEqual(len(by_name(self.json("analyze", "out.yaml"))), 4)
        self.assertIn("import the new file",
                      self.canbound("optimize", "in.yaml", "-o", "out.dbc").stderr)
        self.assertEqual((self.folder / "out.dbc").read_bytes().decode(),
                         re.sub(r"(BO_|VAL_) 300", r"\1 13", DBC))

    def test_what_an_imported_network_ignores_stays_taken(self):
        self.write("in.dbc", DBC)
        self.write("base.yaml", "buses: {main: {import: in.dbc, bitrate: 500k, ignore: [Sp*]}}")
        self.write("in.yaml", "buses: {main: {import: base.yaml, ignore: [Event]}}")
        self.assertEqual(moved(self.json("optimize", "in.yaml", "-o", "out.yaml")), {"Urgent": 13})
        self.assertIn("Spare: {id: 0x00E", (self.folder / "out.yaml").read_text())
        self.assertEqual(len(by_name(self.json("analyze", "out.yaml"))), 4)

    def test_other_buses_stay_in_the_file(self):
        text = bus(*slow(3), URGENT) + "  other: {messages: {Lone: {id: 1, bytes: 1}}}\n"
        self.canbound("optimize", self.write("in.yaml", text), "--bus", "main", "-o", "out.yaml")
        self.assertIn("Lone", by_name(self.json("show", "out.yaml"), 1))
        self.canbound("optimize", "in.yaml", "--bus", "main", "-o", "out.dbc")
        self.assertEqual(by_name(self.json("show", "out.dbc"))["Urgent"]["id"], 0xFF)

    def test_routes_that_leave_the_chosen_bus_are_named(self):
        text = bus(*slow(3), URGENT, "Back: {id: 0x500, bytes: 8}") + (
            "  other:\n    bitrate: 500k\n"
            "    messages: {Copy: {id: 1, bytes: 8}, Own: {id: 2, bytes: 8, period: 1s}}\n"
            "routes: [{from: other/Own, to: main/Back}%s]\n")
        for more, count in (("", "1 route"), (", {from: main/S0, to: other/Copy}", "2 routes")):
            warnings = self.canbound("optimize", self.write("in.yaml", text % more), "--bus",
                                     "main", "-o", "out.dbc", status=(0, 3)).stderr
            self.assertIn(f"routes ({count})", warnings)
            self.assertEqual("analyze the whole result" in warnings, bool(more))

    def test_an_id_that_the_import_cannot_take_is_named(self):
        self.write("in.dbc", DBC)
        self.write("in.yaml", "buses: {main: {import: in.dbc, bitrate: 500k, ignore: [Sp*, Event],"
                   " messages: {Urgent: {id: 0x10000000, extended: true}}}}")
        warnings = self.canbound("optimize", "in.yaml", "--pin", "Slow*", "-o", "out.dbc").stderr
        self.assertIn("Urgent has changed, but has an id of the other width", warnings)

    def test_a_pipe(self):
        text = self.canbound("optimize", "-", "-o", "-", stdin=bus(*slow(3), URGENT)).stdout
        self.canbound("analyze", "-", stdin=text)
        result = self.canbound("optimize", "-", *PERIODIC, "-o", "out.dbc", stdin=DBC)
        self.assertIn("no signals", result.stderr)

    @needs_corpus
    def test_the_race_car(self):
        import canmatrix.formats

        def signals(path):
            frames = canmatrix.formats.loadp_flat(str(path)).frames
            return {f.name: (f.size, f.cycle_time, f.comment, f.transmitters,
                             [(s.name, s.start_bit, s.size, s.factor, s.offset, s.values, s.comment,
                               s.attributes, s.receivers) for s in f.signals]) for f in frames}

        result = self.json("optimize", RACE_CAR, *PERIODIC, "-o", "ids.dbc")
        self.assertEqual(sum(c["old_status"] == "missed" for c in result["changes"]), 5)
        self.assertLessEqual(len(moved(result)), 7)
        self.canbound("optimize", RACE_CAR, *PERIODIC, "--offsets", "-o", "offsets.dbc")
        before = signals(RACE_CAR)
        self.assertEqual(len(before), 75)
        for name in ("ids.dbc", "offsets.dbc"):
            self.canbound("analyze", name, *PERIODIC)
            self.assertEqual(signals(self.folder / name), before)


class Offsets(Case):
    FOUR = bus(*[f"M{i}: {{id: {i}, bytes: 8, sender: A, period: 8ms}}" for i in range(4)])

    def test_four_equal_cycles_never_meet(self):
        self.write("in.yaml", self.FOUR)
        result = self.json("optimize", "in.yaml", "--offsets", "-o", "o.yaml")
        self.assertEqual(sorted(c["offset_us"] for c in result["changes"]), [0, 2000, 4000, 6000])
        self.assertEqual(moved(result), {})
        self.assertEqual(by_name(result)["M3"]["wcrt_us"], 270)
        self.assertEqual(result["simulated"]["mean_max_us"], 270)
        self.assertGreater(result["simulated"]["old_mean_max_us"], 270)
        self.assertEqual(self.json("optimize", "o.yaml", "--offsets")["changes"], [])

    def test_steps_and_pins(self):
        text = self.FOUR.replace("id: 0,", "id: 0, offset: 250us,")
        result = self.json("optimize", self.write("in.yaml", text), "--offsets", "--step", "250us",
                           "--pin", "M0")
        self.assertEqual({c["offset_us"] for c in result["changes"]} - {250}, {2250, 4250, 6250})

    def test_a_miss_that_remains_is_reported_and_ids_can_follow(self):
        self.write("in.yaml", bus(*slow(3, keys="sender: A"), *slow(6)[3:], URGENT))
        self.assertIn("--ids", self.canbound("optimize", "in.yaml", "--offsets", status=1).stdout)
        result = self.json("optimize", "in.yaml", "--offsets", "--ids")
        self.assertEqual(list(moved(result)), ["Urgent"])


if __name__ == "__main__":
    main()
