"""What the HTML report says, read without a browser."""
import re
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import samples
from harness import SHARED, SOURCE, Case, by_name, main, needs_corpus

UNITS_US = {"us": 1, "ms": 1e3, "s": 1e6}


class Reader(HTMLParser):
    """Stricter than a browser: every element must be closed, and in order."""

    def __init__(self):
        super().__init__()
        self.builder, self.open = TreeBuilder(), []

    def handle_starttag(self, tag, attrs):
        self.builder.start(tag, {key: value or "" for key, value in attrs})
        self.open.append(tag)
        if tag in ("meta", "link"):
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag, (tag, self.getpos())
        self.builder.end(tag)

    def handle_data(self, data):
        if self.open:
            self.builder.data(data)


def text(element):
    return "".join(element.itertext())


def section(page, name):
    return page.find(f".//section[@id='{name}']")


def sections(page):
    return [element.get("id") for element in page.iter("section")]


def styled(element, style):
    return [child for child in element.iter() if child.get("class") == style]


def rows(element, key):
    table = element.find(".//table")
    titles = [text(title) for title in table.iter("th")]
    found = [dict(zip(titles, map(text, row))) for row in table.find("tbody")]
    return {row[key]: row for row in found}


def microseconds(label):
    number, unit = label.split()
    return float(number) * UNITS_US[unit]


class ReportCase(Case):
    def report(self, network, *options, status):
        if isinstance(network, str):
            network = self.write("net.yaml", network).name
        self.canbound("report", network, *options, "-o", "out.html", status=status)
        reader = Reader()
        reader.feed((self.folder / "out.html").read_text(encoding="utf-8"))
        self.assertEqual(reader.open, [])
        page = reader.builder.close()
        for svg in page.iter("svg"):
            for element in svg.iter():
                self.assertNotRegex(" ".join(element.attrib.values()), r"(?<![a-z])(nan|inf)")
        anchors = {element.get("id") for element in page.iter()}
        for link in page.iter("a"):
            self.assertIn(link.get("href")[1:], anchors)
        return page


class Content(ReportCase):
    def test_a_transfer_has_its_throughput(self):
        page = self.report("buses: {b: {bitrate: 1M, messages: {Long: {id: 1, extended: true, "
                           "bytes: 13, period: 10ms, transport: fast-packet}}}}", status=0)
        table = list(page.find(".//section[@id='bounds']").iter("table"))[-1]
        # Two extended frames of 160 bits carry 13 bytes in 320 us.
        self.assertEqual([text(cell) for cell in table.find("tbody")[0]],
                         ["Long", "fast-packet", "13", "2", "320 us", "40625"])

    def test_warnings_about_the_network_are_on_the_page(self):
        network = self.write("n.dbc", "BO_ 1 A: 8 X\nBO_ 1 B: 8 X\n")
        page = self.report(network, "--bitrate", "500k", status=3)
        self.assertIn("A and B have the same id", text(section(page, "assumptions")))

    def test_a_late_message(self):
        page = self.report(samples.LATE, status=1)
        self.assertEqual(sections(page), ["verdict", "load", "bounds", "worst-case", "simulation",
                                          "fix", "assumptions"])
        self.assertRegex(text(section(page, "verdict")), r"^\s*1 of 5 messages can be late")
        loads = rows(section(page, "load"), "Node")
        self.assertEqual([(node, row["Load"]) for node, row in loads.items()][:1],
                         [("Brake", "5.4 %")])
        late = rows(section(page, "bounds"), "Message")["Late"]
        self.assertEqual((late["Worst case"], late["Status"]), ("1.08 ms", "MISSED"))
        self.assertRegex(text(section(page, "fix")), "(?s)Changing 1 of 5 ids.*optimize net.yaml")

    def test_random_phases_and_bursts_are_both_shown(self):
        """Four frames from one timer take more than 4 * 222 us; by themselves, 270 us at most."""
        messages = ", ".join(f"M{i}: {{id: {i + 1}, bytes: 8, sender: A, period: 1s, deadline: "
                             f"{850 if i == 3 else 5000}us}}" for i in range(4))
        page = self.report("buses: {car: {bitrate: 500k, messages: {%s}}}" % messages,
                           "--runs", 1, status=1)
        self.assertRegex(text(section(page, "simulation")),
                         "(?s)No deadline was missed.*In bursts.*1 of 4 messages missed")
        last = rows(section(page, "bounds"), "Message")["M3"]
        self.assertRegex(last["Simulated"], r"^2\d\d us")
        self.assertRegex(last["In bursts"], r"^9\d\d us")

    def test_random_errors(self):
        """Its frame takes 270 us, and the deadline leaves no room for a second try."""
        lone = ("buses: {car: {bitrate: 500k, %s"
                "messages: {Lone: {id: 1, bytes: 8, period: 1s, deadline: 280us}}}}")
        for errors, options in (("", ["--error-rate", "5/s"]), ("", ["--ber", "1e-5"]),
                                ("errors: {ber: 1e-5}, ", [])):
            page = self.report(lone % errors, "--runs", 1, *options, status=0)
            misses = re.search(r"Lone, with up to (\S+) misses an hour",
                               text(section(page, "verdict")))
            self.assertAlmostEqual(float(misses[1]), 5 * 270e-6 * 3600, delta=0.15)
            self.assertIn("Lone", rows(section(page, "reliability"), "Message"))
        page = self.report(lone % "", "--ber", "1e-5", "--failure-rate", "1/h", status=1)
        self.assertIn("1 of 1 message can fail too often", text(section(page, "reliability")))

    def test_the_banner_is_the_worst_of_the_page(self):
        """The analysis alone passes each of these."""
        lone = ("buses: {can0: {bitrate: 500k, "
                "messages: {Lone: {id: 1, bytes: 8, period: 10ms, deadline: 280us}}}}")
        self.write("fast.log", "".join(f"(1.{i:03}000) can0 001#{'00' * 8}\n" for i in range(500)))
        for options, lead in ((["--ber", "1e-3"], "Simulation:"),
                              (["--error-rate", "1/s", "--failure-rate", "1/h"], "Random errors:"),
                              (["--log", "fast.log"], "Recording:")):
            page = self.report(lone, "--runs", 1, *options, status=1)
            [banner] = styled(page, "verdict bad")
            self.assertRegex(text(banner), rf"(?s)^\s*{lead}.*alone: The one message meets")
        self.assertEqual(len(styled(self.report(lone, "--runs", 1, status=0), "verdict good")), 1)

    def test_a_bus_without_an_error_rate(self):
        network = samples.ROUTED.replace("count: 1, per: 100ms", "ber: 1e-7")
        page = self.report(network, "--runs", 1, "--quick", status=1)
        self.assertIn("bus body has no error rate", text(section(page, "reliability")))
        result = self.canbound("report", "net.yaml", "--failure-rate", "1/h", "-o", "-", status=2)
        self.assertIn("bus body has no error rate", result.stderr)

    def test_a_target_that_is_not_proven_does_not_pass(self):
        first = ("buses:\n  a:\n    bitrate: 500k\n    errors: {ber: 1e-7}\n"
                 "    nodes: {P: &driver {%s}, Q: *driver}\n    messages:\n"
                 "      A: {id: 1, bytes: 8, sender: P, period: 10ms, deadline: 30ms%s}\n"
                 "      B: {id: 2, bytes: 8, sender: Q, period: 10ms, deadline: 30ms}\n")
        without_rate = "  b: {bitrate: 500k, messages: {C: {id: 1, bytes: 8, period: 10ms}}}\n"
        options = ("--runs", 1, "--duration", "10ms", "--quick")
        self.report(first % ("", ", failure_rate: 1/h"), *options, status=0)
        for driver, more in (("", without_rate), ("buffers: 1, poll: 6ms", "")):
            self.report(first % (driver, "") + more, *options, status=0)
            self.report(first % (driver, ", failure_rate: 1/h") + more, *options, status=3)

    def test_marks_stand_where_the_axis_says(self):
        bounds = section(self.report(samples.LATE, status=1), "bounds")
        plot = bounds.find("figure/svg")
        ticks = {text(label): float(label.get("y")) - 4 for label in styled(plot, "end")}
        decade = ticks["1 ms"] - ticks["10 ms"]
        [bar] = styled(plot, "late")
        self.assertAlmostEqual(10 ** ((ticks["1 ms"] - float(bar.get("y"))) / decade), 1.08, 1)
        deadline = float(styled(plot, "deadline")[2].get("d").split()[-1])
        self.assertAlmostEqual(10 ** ((ticks["1 ms"] - deadline) / decade), 0.9, 1)
        cell = bounds.find(".//tbody")[2][-1]
        [bar], [rule] = styled(cell, "late"), styled(cell, "deadline")
        deadline = float(rule.get("d")[1:].split()[0]) - float(bar.get("x"))
        self.assertAlmostEqual(float(bar.get("width")) / deadline, 1080 / 900, 2)

    def test_the_timeline_has_each_frame(self):
        plot = section(self.report(samples.LATE, status=1), "worst-case").find(".//figure/svg")
        frames = [(group[1].get("class"), text(group[0]).split()[1]) for group in plot.iter("g")]
        self.assertEqual(frames, [("blocks", "Idle:"), ("wins", "Urgent10:"), ("wins", "Urgent9:"),
                                  ("own", "Late:")])
        self.assertIn("Deadline 900 us", text(plot))

    def test_simulated_and_recorded_are_those_of_their_commands(self):
        network = self.write("net.yaml", samples.LATE.replace("period: 20ms", "period: 7ms"))
        run = ("--duration", "3s", "--seed", 7)
        simulated = by_name(self.json("simulate", network, *run, "--write-log", "bus.log",
                                      status=(0, 1)))
        recorded = by_name(self.json("trace", "bus.log", "--network", network, status=(0, 1)))
        page = self.report(network, *run, "--runs", 1, "--log", "bus.log", status=1)
        shown = rows(section(page, "bounds"), "Message")
        for name in ("Urgent10", "Urgent9", "Late"):
            self.assertAlmostEqual(microseconds(shown[name]["Simulated"]),
                                   simulated[name]["max_us"], delta=1)
            self.assertAlmostEqual(microseconds(shown[name]["Recorded"]),
                                   recorded[name]["response_us"], delta=1)
        self.assertEqual(shown["Idle"]["Simulated"], "-")
        self.assertEqual(len(styled(section(page, "recording"), "history")), 1)

    def test_a_network_in_time_shows_its_room_and_no_fix(self):
        network = samples.LATE.replace("900us", "2160us")
        page = self.report(network, status=0)
        self.assertNotIn("fix", sections(page))
        self.assertIn("The lowest bit rate that works is 250 kbit/s", text(section(page, "room")))
        self.assertNotIn("room", sections(self.report(network, "--quick", status=0)))

    def test_a_lucky_simulation_is_no_second_opinion(self):
        page = self.report(samples.LATE, "--runs", 1, "--duration", "100ms", status=1)
        [card] = [card for card in page.iter("a") if text(card).startswith("SimulationNo dead")]
        self.assertEqual(card.get("class"), "card plain")

    def test_an_optimistic_method_is_named_and_no_bug(self):
        for option in (("--method", "tindell"), ("--stuffing", "by-id")):
            page = self.report(samples.LATE, *option, status=1)
            self.assertIn("Late takes 1.08 ms in this replay, so its bound", text(page))
        self.assertIn("exact stuff bits", text(section(page, "assumptions")))

    def test_buses_and_routes(self):
        page = self.report(samples.ROUTED, status=1)
        titles = section(page, "bounds").iter("h3")
        self.assertEqual([text(title).split(":")[0] for title in titles],
                         ["Bus powertrain", "Bus body", "Routes"])
        own = styled(section(page, "worst-case"), "end strong")
        self.assertEqual(list(map(text, own))[:2], ["powertrain/Torque", "body/TorqueCopy"])
        self.assertIn("1 error in any 100 ms", text(section(page, "assumptions")))
        page = self.report(samples.ROUTED, "--bus", "body", "--explain", "Door", status=1)
        self.assertEqual(list(rows(section(page, "bounds"), "Message")),
                         ["Door", "TorqueCopy", "Lamp"])
        self.assertRegex(text(section(page, "worst-case").find(".//summary")), "^Door can take")

    def test_an_overloaded_crowd(self):
        page = self.report(samples.crowd(500, "100ms"), "--runs", 1, status=1)
        shown = rows(section(page, "bounds"), "Message")
        self.assertEqual((len(shown), shown["M499"]["Worst case"]), (500, "unbounded"))
        self.assertIn("overloaded: its load is 135.0 %", text(section(page, "fix")))
        self.assertIn("starved", [row["Simulated"] for row in shown.values()])
        self.assertIn("(other nodes)", text(section(page, "worst-case")))
        self.assertLess((self.folder / "out.html").stat().st_size, 3e6)

    def test_nothing_timed(self):
        untimed = re.sub(r", (period|deadline): \w+", "", samples.LATE)
        page = self.report(untimed, status=3)
        self.assertEqual(sections(page), ["verdict", "bounds", "assumptions"])
        self.assertIn("--assume-gap", text(section(page, "verdict")))
        page = self.report(untimed, "--periodic-only", status=3)
        self.assertIn("No message of this bus is counted", text(page))

    def test_hostile_names_stay_text(self):
        page = self.report(samples.hostile(), status=1)
        self.assertLessEqual(set(samples.HOSTILE_NAMES), set(rows(section(page, "load"), "Node")))
        self.assertEqual([len(list(page.iter(tag))) for tag in ("script", "img", "iframe")],
                         [1, 0, 0])

    @needs_corpus
    def test_a_log_with_two_channels_and_a_network_without_rates(self):
        network = SHARED / "corpus/logs/dbc/kona_pcan.dbc"
        log = ("--bitrate", "500k", "--log", SHARED / "corpus/logs/gvret/kona_pcan_ccan_11s.csv")
        page = self.report(network, *log, status=1)
        self.assertEqual(len(styled(page, "history")), 2)
        self.assertIn("timing is taken from the log", text(section(page, "verdict")))
        self.assertEqual(next(iter(rows(section(page, "load"), "Node"))), "VCU")
        self.assertEqual(len(styled(self.report(network, *log, "--channel", 0, status=1),
                                    "history")), 1)

    def test_the_first_screen_has_the_cause_and_the_new_ids(self):
        verdict = section(self.report(samples.LATE, status=1), "verdict")
        self.assertIn("2 more urgent frames", text(verdict))
        changes = self.json("optimize", "net.yaml")["changes"]
        self.assertEqual([text(line) for line in styled(verdict, "new-id")],
                         [f"{c['name']} 0x{c['old_id']:03X} \u2192 0x{c['id']:03X}"
                          for c in changes if c["id"] != c["old_id"]])
        self.assertTrue(changes)

    def test_each_late_message_links_to_its_timeline_or_is_named(self):
        """Message i takes (i + 2) * 270 us, so all but the first three are past 1.1 ms."""
        network = samples.crowd(30, "100ms, deadline: 1.1ms")
        page = self.report(network, "--quick", "--runs", 1, status=1)
        linked = {text(link): page.find(f".//*[@id='{link.get('href')[1:]}']")
                  for link in section(page, "bounds").iter("a")}
        self.assertEqual(set(linked), {f"M{i}" for i in range(6, 30)})
        for name, case in linked.items():
            self.assertRegex(text(case.find("summary")), f"^{name} ")
            self.assertIsNotNone(case.find("figure/svg"))
        self.assertIn("but not drawn: M5, M4, M3.", text(section(page, "worst-case")))

    def test_loads_that_the_network_does_not_know(self):
        self.write("a.log", "".join(
            f"({i / 100 + 1:.6f}) can0 010#{'00' * 8}\n({i / 100 + 1.00511:.6f}) can0 555#\n"
            for i in range(200)))
        page = self.report(samples.LATE.replace("0x700, bytes: 8, sender: Dash",
                                                "0x700, bytes: 8, sender: Tester"),
                           "--log", "a.log", "--quick", "--runs", 1, status=1)
        loads = rows(section(page, "load"), "Node")
        self.assertEqual(loads["Tester"]["Load"], "unknown")
        # 47 to 55 bits, 100 times a second, at 500 kbit/s
        self.assertRegex(loads["(ids not in the network)"]["Recorded"], r"^(0\.9|1\.[01]) %$")

    def test_max_delay_is_defined(self):
        page = self.report(SOURCE / "examples/rover.log", "--bitrate", "250k", status=0)
        self.assertIn("Max delay", rows(section(page, "recording"), "ID")["0x010"])
        self.assertIn("Max delay is the longest", text(page))


class Command(Case):
    def setUp(self):
        super().setUp()
        self.write("net.yaml", samples.LATE)

    def test_the_same_input_gives_the_same_file(self):
        said = self.canbound("report", "net.yaml", "-o", "a.html", status=1).stdout
        self.assertRegex(said, "(?s)^1 of 5 messages.*Wrote a.html")
        piped = self.canbound("report", "net.yaml", "-o", "-", status=1).stdout
        self.assertEqual(piped, (self.folder / "a.html").read_text(encoding="utf-8"))

    def test_no_input_is_overwritten(self):
        inputs = {"top.yaml": "version: 1\nbuses: {car: {import: car.dbc, bitrate: 500k}}\n",
                  "car.dbc": "BU_: A\nBO_ 16 Torque: 8 A\n", "bus.log": "(1.0) can0 010#00\n"}
        for name, content in inputs.items():
            self.write(name, content)
        for name, content in inputs.items():
            self.refused("report", "top.yaml", "--log", "bus.log", "-o", f"./{name}",
                         saying="is an input")
            self.assertEqual((self.folder / name).read_text(), content)

    def test_a_failure_leaves_the_old_report(self):
        old = self.write("a.html", "old")
        self.refused("report", "net.yaml", saying="needs --output")
        for options, saying in ((("--explain", "Lat"), "Late"), (("--channel", 0), "needs --log"),
                                (("--log", "absent.log"), "absent.log"), (("--runs", 0), "--runs"),
                                (("--explain", "Late") * 9, "at most 8")):
            self.refused("report", "net.yaml", *options, "-o", old, saying=saying)
        self.assertEqual(old.read_text(), "old")


if __name__ == "__main__":
    main()
