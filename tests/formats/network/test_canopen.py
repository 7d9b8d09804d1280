"""EDS and DCF files. The expected values follow from CiA 301 and CiA 306, worked out by hand."""
from harness import SOURCE, Case, by_name, main


def objects(**values):
    """x1800sub1=5 is the section [1800sub1] with the default value 5."""
    return "".join(f"[{name[1:]}]\nDefaultValue={value}\n" for name, value in values.items())


def pdo(index, cob_id, kind, bits=(16,), inhibit=0, timer=0):
    mapping = {f"x{index + 0x200:X}sub{i + 1:X}": 0x20000000 + n for i, n in enumerate(bits)}
    return objects(**{f"x{index:X}sub1": cob_id, f"x{index:X}sub2": kind,
                      f"x{index:X}sub3": inhibit, f"x{index:X}sub5": timer,
                      f"x{index + 0x200:X}sub0": len(bits)}, **mapping)


def bus(nodes, messages=""):
    return f"buses:\n  b:\n    bitrate: 1M\n    nodes: {{{nodes}}}\n    messages: {{{messages}}}\n"


PRODUCER = objects(x1005="0x40000080", x1006=1000)
HEARTBEAT = objects(x1017=100)  # the least urgent frame, which every other can delay
TPDO = pdo(0x1800, "$NODEID+0x180", 1)
ALONE = ("d.eds", "--node-id", "3", "--bitrate", "1M")


class Canopen(Case):
    def read(self, text):
        self.write("d.eds", text)
        return by_name(self.json("show", *ALONE))

    def analysed(self, *arguments, status=0):
        return by_name(self.json("analyze", *arguments, status=status))

    def test_transmission_types(self):
        for kind, inhibit, timer, status, deadline_us, says in (
                (0, 50, 0, 0, 1000, "sync_delay"), (1, 0, 7, 0, 1000, "sync_delay"),
                (240, 0, 0, 0, 240000, "sync_delay"), (241, 50, 0, 3, None, "reserved"),
                ("", 50, 0, 3, None, "missing"), (252, 50, 0, 3, None, "master asks"),
                (253, 0, 0, 3, None, "master asks"), (254, 50, 100, 0, 5000, "defaults"),
                (255, 0, 100, 3, 100000, "inhibit time of 0"),
                (255, 0, 0, 3, None, "inhibit time of 0")):
            with self.subTest(kind=kind, inhibit=inhibit, timer=timer):
                self.write("d.eds",
                           PRODUCER + HEARTBEAT + pdo(0x1800, 0x183, kind, (8,), inhibit, timer))
                found = self.analysed(*ALONE, status=status)["Node3_TPDO1"]
                self.assertEqual(found["deadline_us"], deadline_us)
                self.assertIn(says, self.canbound("show", *ALONE).stderr)

    def test_a_reply_to_sync_ends_after_both_frames(self):
        self.write("d.eds", PRODUCER + TPDO)  # 55 bits without data, and 75 with two bytes
        self.assertEqual(self.analysed(*ALONE)["Node3_TPDO1"]["wcrt_us"], 130)
        self.write("n.yaml", bus("A: {import: d.eds, node_id: 3, sync_delay: 40us}"))
        self.assertEqual(self.analysed("n.yaml")["A_TPDO1"]["wcrt_us"], 170)

    def test_the_window_is_a_deadline_but_never_a_longer_one(self):
        for window_us, status, deadline_us in (60, 1, 60), (500, 0, 500), (5000, 0, 1000):
            self.write("d.eds", PRODUCER + TPDO + objects(x1007=window_us))
            found = self.analysed(*ALONE, status=status)["Node3_TPDO1"]
            self.assertEqual(found["deadline_us"], deadline_us)

    def test_cob_ids(self):
        for written, expected in (
                ("0x180 + $NodeID ; note", 0x183), ("$NODEID+384", 0x183), ("0603", 0x183),
                ("0x40000190", 0x190), ("0x180", 0x183), ("", 0x183), ("0x20012345", 0x12345),
                ("$NODEID+0x80000180", None), ("0", None)):
            with self.subTest(written):
                found = self.read(PRODUCER + pdo(0x1800, written, 1)).get("Node3_TPDO1")
                self.assertEqual(found and (found["id"], found["extended"]),
                                 expected and (expected, expected > 0x7FF))

    def test_lengths(self):
        head = objects(x1800sub1=0x183, x1800sub2=1)
        for text, length in (
                (pdo(0x1800, 0x183, 1, (1,) * 17), 3), (pdo(0x1800, 0x183, 1, (32, 32)), 8),
                (pdo(0x1800, 0x183, 1, ()), None), (head, 8), (head + objects(x1A00sub0=254), 8),
                (head + "[1A00]\nCompactSubObj=8\n[1a00value]\nNrOfEntries=2\n1=0x108\n2=0x210", 3),
                (head + "[OptionalObjects]\n1=0x1A00\n[1A00]\nCompactSubObj=0\n[1A00Value]", None),
                (pdo(0x1800, 0x183, 1, ()) + "[SupportedModules]\nNrOfEntries=1", 8),
                (head + "[1A00]\nCompactSubObj=3\nDefaultValue=0x60000110", 6),
                ("[DeviceInfo]\nCompactPDO=3\nNrOfTXPDO=1\n"
                 + objects(x1A00sub0=1, x1A00sub1=8), 1)):
            with self.subTest(text):
                self.assertEqual(self.read(text).get("Node3_TPDO1", {}).get("bytes"), length)

    def test_services(self):
        found = self.read(PRODUCER + objects(x1019=4, x1017=50, x100C=20, x1014="$NODEID+0x80",
                                             x1015=100, x1012="0x40000100"))
        self.assertEqual(
            {name: (m["id"], m["bytes"], m["period_us"], m["min_gap_us"])
             for name, m in found.items()},
            {"SYNC": (0x80, 1, 1000, None), "Node3_EMCY": (0x83, 8, None, 10000),
             "Node3_TIME": (0x100, 6, None, None), "Node3_Heartbeat": (0x703, 1, 50000, None)})
        guarded = self.read(objects(x1017=0, x100C=20))
        self.assertEqual(guarded["Node3_Guarding"]["period_us"], 20000)

    def test_loose_text_away_from_the_timing_is_skipped(self):
        found = self.read("[Comments]\nLine1=Speed\nin [rpm]\n" + HEARTBEAT)
        self.assertEqual(found["Node3_Heartbeat"]["period_us"], 100000)

    def test_a_dcf_gives_node_id_name_and_bit_rate(self):
        self.write("d.dcf", "[DeviceComissioning]\nNodeID=0x10\nNodeName=Pump\nBaudrate=250\n"
                            "[1017]\nDefaultValue=0\nParameterValue=20\n")
        result = self.json("show", "d.dcf")
        self.assertEqual(result["buses"][0]["bitrate"], 250000)
        self.assertEqual(by_name(result)["Pump_Heartbeat"]["id"], 0x710)

    def test_the_master_feeds_what_no_file_sends(self):
        self.write("a.eds", pdo(0x1800, 0x181, 1) + pdo(0x1400, 0x310, 1, (8,)))
        self.write("b.eds",
                   objects(x1007=700) + pdo(0x1400, 0x181, 0) + pdo(0x1401, 0x310, 1, (32,)))
        nodes = "A: {import: a.eds, node_id: 1}, B: {import: b.eds, node_id: 2}"
        self.write("n.yaml", bus(nodes))
        self.assertIn("SYNC period", self.canbound("analyze", "n.yaml", status=3).stderr)
        for name, entry in (("SYNC", "{period: 1ms, sender: Plc}"),
                            ("Tick", "{id: 0x80, bytes: 0, period: 1ms, sender: Plc}")):
            self.write("n.yaml", bus(nodes, f"{name}: {entry}"))
            self.assertNotIn("SYNC period", self.canbound("show", "n.yaml").stderr)
            self.assertEqual(
                {key: (m["sender"], m["bytes"], m["deadline_us"])
                 for key, m in self.analysed("n.yaml").items()},
                {name: ("Plc", 0, 1000), "A_TPDO1": ("A", 2, 700), "A_RPDO1": ("Plc", 4, 700)})

    def test_the_masters_dcf_counts_before_the_defaults_of_an_eds(self):
        manager = "[DeviceComissioning]\nNodeID=1\nCANopenManager=1\n" + PRODUCER + HEARTBEAT
        self.write("n.yaml", bus("M: {import: m.dcf}, A: {import: a.eds, node_id: 2}"))
        for default, expected, bits, status, deadline_us, length in (
                (255, 1, (32, 16), 0, 1000, 6), (5, 2, (16,), 0, 2000, 2),
                (1, 255, (16,), 3, None, 2), (255, 254, (32,), 0, 100000, 4)):
            with self.subTest(default=default, expected=expected):
                self.write("m.dcf", manager + pdo(0x1400, 0x182, expected, bits))
                self.write("a.eds", pdo(0x1800, 0x182, default, inhibit=1000))
                found = self.analysed("n.yaml", status=status)["A_TPDO1"]
                self.assertEqual((found["deadline_us"], found["bytes"]), (deadline_us, length))
                warnings = self.canbound("show", "n.yaml").stderr
                self.assertIn("as the master's DCF expects", warnings)
                self.assertIn("a.eds: an EDS holds", warnings)
        self.write("a.eds", pdo(0x1800, 0x182, 1) + "[1017]\nParameterValue=0")
        self.assertEqual(self.analysed("n.yaml")["A_TPDO1"]["bytes"], 2)

    def test_an_open_rate_leaves_deadlines_unproven(self):
        self.write("d.eds", PRODUCER + HEARTBEAT + pdo(0x1400, 0x203, 255, inhibit=10, timer=10))
        self.canbound("analyze", *ALONE, status=3)
        self.write("d.eds", PRODUCER + TPDO)
        self.write("n.yaml", bus("A: {import: d.eds, node_id: 1}, B: {import: d.eds, node_id: 2}"))
        self.assertIn("both produce SYNC", self.canbound("analyze", "n.yaml", status=3).stderr)

    def test_errors_name_the_place(self):
        for text, saying in (
                ("[1017]\nDefaultValue=fast", ("d.eds:2", "[1017]", "fast")),
                ("[1017]\nDefaultValue=65536", ("d.eds:2", "65535")),
                ("[1017]\nDefaultValue=1\nDefaultValue=2", ("d.eds:3", "line 2")),
                ("[1000]\n[1017\n", "d.eds:2"), ("[1000]\n1017]\n", "d.eds:2"),
                ("[1017]\nDefaultValue 5", "d.eds:2"), ("[1800subX]", "d.eds:1"),
                ("[1000]\n<<<<<<< HEAD\n", ("d.eds:2", "merge")),
                ("[1000]\n[OptionalObjects]\n1=0x1800\n", ("d.eds:3", "cut short")),
                ("[1800]\n", ("d.eds:1", "[1800sub1]")), ("[File]\nA=1\n", "no CANopen"),
                (pdo(0x1800, 0x800, 1), ("d.eds:2", "0x7FF")),
                (pdo(0x1800, 0x183, 1, (64, 1)), ("d.eds:10", "65 bits")),
                (objects(x1800sub1=0x183, x1A00sub0=1), ("d.eds:4", "[1A00sub1]"))):
            with self.subTest(text):
                self.write("d.eds", text)
                self.refused("show", *ALONE, saying=saying)
        self.refused("show", self.write("d.eds", TPDO), saying="--node-id")
        self.write("n.dbc", "BO_ 1 M: 8 A\n")
        for nodes, saying in (("A: {import: d.eds}", ("n.yaml:4", "node_id")),
                              ("A: {import: d.eds, node_id: 128}", "127"),
                              ("A: {import: n.dbc}", "imported by the bus"),
                              ("A: {sync_delay: 1ms}", "no `import`"),
                              ("A: &a {import: d.eds, node_id: 1}, B: *a", "both have")):
            self.refused("show", self.write("n.yaml", bus(nodes)), saying=saying)

    def test_results_survive_convert(self):
        machine = SOURCE / "examples/machine.yaml"
        self.canbound("convert", machine, "flat.yaml")
        self.assertEqual(self.analysed("flat.yaml", status=1), self.analysed(machine, status=1))

    def test_optimize_moves_only_writable_pdos(self):
        slow = "".join(pdo(0x1801 + n, 0x182 + n, 255, (64,), 1000) for n in range(4))
        fast = pdo(0x1800, 0x400, 255, (8,), 4).replace("]\n", "]\nAccessType=ro\n", 1)
        self.write("d.eds", objects(x1017=100) + slow + fast)
        self.canbound("convert", "d.eds", "flat.yaml", *ALONE[1:])
        for source in ALONE, ("flat.yaml",):
            self.assertIn("CANopen", self.canbound("optimize", *source, "-o", "new.yaml").stdout)
            ids = {name: m["id"] for name, m in self.analysed("new.yaml").items()}
            self.assertEqual((ids.pop("Node3_Heartbeat"), ids["Node3_TPDO1"]), (0x703, 0x400))
            self.assertTrue(all(0x181 <= each <= 0x57F for each in ids.values()), ids)


main()
