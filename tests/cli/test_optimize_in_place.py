"""`optimize car.yaml -o car.yaml` changes the values concerned, and nothing else.

The values come from the same search written to another file. The text is checked by hand."""
import json

from harness import Case, by_name, main

# Urgent can wait for only one frame, so it needs the lowest id.
SLOW = "".join(f"      S{i}: {{id: 0x10{i}, bytes: 8, period: 100ms}}  # Tür\n" for i in range(3))
HEAD = "# Our car ✓\nversion: 1\nbuses:\n  main:  # the only one\n    bitrate: 500k\n"
TIMING = "bytes: 8, period: 10ms, deadline: 600us"
DBC = "".join(f'BO_ {256 + i} S{i}: 8 A\nBA_ "GenMsgCycleTime" BO_ {256 + i} 100;\n'
              for i in range(3)) + 'BO_ 1024 Urgent: 8 B\nBA_ "GenMsgCycleTime" BO_ 1024 0.6;\n'


class InPlace(Case):
    def optimized(self, text, *options, name="car.yaml", encoding="utf-8"):
        """The new text, and the messages that the same search writes afresh."""
        path = self.write(name, text.encode(encoding))
        self.canbound("optimize", name, *options, "-o", "fresh.yaml")
        self.canbound("optimize", name, *options, "-o", name)
        self.assertEqual(self.json("show", name), self.json("show", "fresh.yaml"))
        return path.read_bytes().decode(encoding), by_name(self.json("show", "fresh.yaml"))

    def check_id(self, before, after, **how):
        """`after` has @ for the new id of Urgent in hex, or % for it in decimal."""
        text, messages = self.optimized(before, **how)
        new_id = messages["Urgent"]["id"]
        self.assertLess(new_id, 0x100)
        self.assertEqual(text, after.replace("@", f"0x{new_id:03X}").replace("%", str(new_id)))

    def test_an_id_keeps_its_style(self):
        block = "\n        " + TIMING.replace(", ", "\n        ")
        for entry in (f"{{id: @, {TIMING}}}  # was 0x400", f"{{{TIMING}, id: % }}",
                      f"{{id: '@', {TIMING}}}", f"{{id: &urgent @, {TIMING}}}",
                      f"{block}\n        id:   @  # see wiki"):
            after = f"{HEAD}    messages:\n{SLOW}      Urgent: {entry}\n# The end"
            self.check_id(after.replace("@", "0x400").replace("%", "1024"), after)

    def test_encoding_and_line_ends_stay(self):
        after = f"{HEAD}    messages:\n{SLOW}      Urgent: {{id: @, {TIMING}}}\n"
        after = after.replace("\n", "\r\n").replace("✓", "")
        for encoding in "utf-8-sig", "utf-16", "cp1252":
            self.check_id(after.replace("@", "0x400"), after, encoding=encoding)

    def test_an_imported_message_gets_an_override(self):
        dbc = self.write("car.dbc", DBC)
        head = HEAD + "    import: car.dbc  # from the supplier\n"
        new = "    messages:\n      Urgent: {id: @}\n"
        for before, after in (
                ("# The end\n", new + "# The end\n"), ("    messages:\n", new),
                ("    messages: null\n", new),
                ("    messages: {}\n", "    messages: {Urgent: {id: @}}\n"),
                ("    messages:\n      Urgent:\n", new),
                ("    messages:\n      S0:\n        comment: |\n          slow\n\n    ignore: []\n",
                 "    messages:\n      S0:\n        comment: |\n          slow\n"
                 "      Urgent: {id: @}\n\n    ignore: []\n"),
                ("    messages:\n      Urgent:\n        jitter: 1us  # measured\n",
                 "    messages:\n      Urgent:\n        jitter: 1us  # measured\n        id: @\n")):
            with self.subTest(before):
                self.check_id(head + before, head + after)
        self.assertEqual(dbc.read_text(), DBC)

    def test_json_stays_json(self):
        self.write("car.dbc", DBC)
        for name, indent in ("car.json", 2), ("car.json", "\t"), ("car.yaml", None):
            network = {"buses": {"main": {"bitrate": 500000, "import": "car.dbc",
                                          "messages": {"S0": {"comment": "😀", "id": 256}}}}}
            text, messages = self.optimized(json.dumps(network, indent=indent), "--ids",
                                            "--offsets", name=name)
            found = json.loads(text)["buses"]["main"]["messages"]
            self.assertEqual(found.get("Urgent", {}).get("id", 1024), messages["Urgent"]["id"])
            self.assertEqual(found["S0"]["comment"], "😀")
            self.assertTrue(any("offset" in entry for entry in found.values()))

    def test_offsets_do_not_leak_through_anchors(self):
        text, messages = self.optimized(HEAD + """    messages:
      A: &like {id: 1, bytes: 8, sender: N, period: 10ms, offset: &start 0}
      B: {<<: *like, id: 2}
      C: {<<: *like, id: 3, offset: *start}
      D: {<<: *like, id: 4, sender: Other}
""", "--offsets")
        self.assertEqual(len({messages[name]["offset_us"] for name in "ABC"}), 3)
        self.assertEqual(text.count("<<: *like"), 3)

    def test_options_about_the_bus_are_recorded(self):
        self.write("car.dbc", DBC)
        text, _ = self.optimized("buses:\n  main:\n    import: car.dbc  # ours\n",
                                 "--bitrate", "1M",
                                 "--errors", "1/1s", "--controller", "sja1000/linux")
        self.assertIn("import: car.dbc  # ours\n", text)
        self.assertIn("    bitrate: 1M\n", text)

    def test_another_dbc_keeps_its_signals(self):
        self.write("car.yaml", f"{HEAD}    messages:\n{SLOW}")
        self.write("car.dbc", 'BO_ 1 M: 8 A\n SG_ S : 0|8@1+ (1,0) [0|0] "" B\n')
        self.refused("optimize", "car.yaml", "-o", "car.dbc", saying="--force")
        self.canbound("optimize", "car.yaml", "-o", "car.dbc", "--force")

    def test_what_cannot_be_changed_alone_is_refused(self):
        self.write("car.dbc", DBC.replace("S2", "Urgent"))
        text = HEAD + "    import: car.dbc\n"
        path = self.write("car.yaml", text)
        self.refused("optimize", path, "-o", path, saying=("several messages", "another file"))
        self.assertEqual(path.read_text(encoding="utf-8"), text)


main()
