"""The frame, PDU and signal mappings of an AUTOSAR gateway, as routes."""
import yaml
from harness import Case, by_name, main


def tag(name, *content):
    return f"<{name}>{''.join(content)}</{name}>"


def named(kind, name, *content):
    return tag(kind, tag("SHORT-NAME", name), *content) + "\n"


def frame(name, seconds=None, signals=("",)):
    timing = tag("CYCLIC-TIMING", tag("TIME-PERIOD", tag("VALUE", str(seconds)))) if seconds else ""
    return (named("CAN-FRAME", name, tag("FRAME-LENGTH", "8"), tag("PDU-REF", f"/P/{name}Pdu"))
            + named("I-SIGNAL-I-PDU", f"{name}Pdu", timing, *(
                named("I-SIGNAL-TO-I-PDU-MAPPING", f"M{each}",
                      tag("I-SIGNAL-REF", f"/P/{name}Signal{each}")) for each in signals)))


def cluster(name, *frames):
    rate = tag("BAUDRATE", "500000")
    return named("CAN-CLUSTER", name, rate, named("CAN-PHYSICAL-CHANNEL", "C", *(
        named("CAN-FRAME-TRIGGERING", f"FRAME{each}", tag("FRAME-REF", f"/P/{each}"),
              tag("IDENTIFIER", str(i + 1)))
        + named("PDU-TRIGGERING", f"I-PDU{each}", tag("I-PDU-REF", f"/P/{each}Pdu"))
        + named("I-SIGNAL-TRIGGERING", f"SIGNAL{each}", tag("I-SIGNAL-REF", f"/P/{each}Signal"))
        for i, each in enumerate(frames))))


def mapping(kind, source="a/In", target="b/Out"):
    def reference(end, path):
        return tag(f"{end}-{kind}-REF", "/P/" + path.replace("/", f"/C/{kind}"))

    to = reference("TARGET", target)
    return tag(f"{'I-SIGNAL' if kind == 'SIGNAL' else kind}-MAPPING", reference("SOURCE", source),
               tag("TARGET-I-PDU", to) if kind == "I-PDU" else to)


def system(copy, *mappings):
    return tag("AUTOSAR", named(
        "AR-PACKAGE", "P", cluster("a", "In", "Other"), cluster("b", "Out"), frame("In", 0.01),
        frame("Other", 0.02), copy, named("ECU-INSTANCE", "Central"),
        named("GATEWAY", "G", tag("ECU-REF", "/P/Central"), *mappings)))


ROUTE = [{"from": "a/In", "to": "b/Out"}]


class Gateways(Case):
    def test_mappings(self):
        for copy, mappings, routes, period, saying in (
                (frame("Out"), [mapping("FRAME")], ROUTE, None, "delay"),
                (frame("Out", 0.01), [mapping("I-PDU"), mapping("SIGNAL")], ROUTE, None, "delay"),
                (frame("Out", 0.05), [mapping("I-PDU")], ROUTE, "50ms", "another period"),
                (frame("Out", 0.01), [mapping("SIGNAL")], ROUTE, "10ms", "delay"),
                (frame("Out"), [mapping("SIGNAL")], ROUTE, None, "delay"),
                (frame("Out", signals=("", "2")), [mapping("SIGNAL")] * 2, None, None, "no route"),
                (frame("Out", 0.01), [mapping("I-PDU", "flexray/In")], None, "10ms", "no route"),
                (frame("Out", 0.01), [mapping("FRAME"), mapping("FRAME", "b/Out", "a/In")], None,
                 "10ms", "no route"),
                (frame("Out", 0.01), [mapping("I-PDU"), mapping("I-PDU", "a/Other")], None, "10ms",
                 "several sources")):
            with self.subTest(copy=copy, mappings=mappings):
                self.write("s.arxml", system(copy, *mappings))
                self.assertIn(saying, self.canbound("convert", "s.arxml", "s.yaml").stderr)
                written = yaml.safe_load((self.folder / "s.yaml").read_text())
                out = written["buses"]["b"]["messages"]["Out"]
                self.assertEqual((written.get("routes"), out.get("period"), out["sender"]),
                                 (routes, period, "Central"))
                self.assertEqual(out.get("min_gap") == "unknown", saying == "several sources")

    def test_a_forwarded_frame_counts_from_the_original(self):
        self.write("s.arxml", system(frame("Out", 0.01), mapping("I-PDU")))
        # Other blocks In, and Out follows: three frames of 135 bits at 2 us.
        out, = self.json("analyze", "s.arxml")["buses"][1]["messages"]
        self.assertEqual(out["wcrt_us"], 810)

    def test_a_pdu_that_shares_its_source_frame_is_forwarded_too(self):
        own = tag("PDU-REF", "/P/InPdu")
        copy = frame("Out", 0.01) + named("I-SIGNAL-I-PDU", "Second")
        self.write("s.arxml",
                   system(copy, mapping("I-PDU")).replace(own, own + tag("PDU-REF", "/P/Second")))
        out, = self.json("analyze", "s.arxml")["buses"][1]["messages"]
        self.assertEqual(out["wcrt_us"], 810)  # as above

    def test_an_import_keeps_the_period_of_a_forwarded_frame(self):
        self.write("s.arxml", system(frame("Out", 0.01), mapping("I-PDU")))
        self.write("n.yaml", "buses: {b: {import: s.arxml}}")
        self.assertEqual(by_name(self.json("show", "n.yaml"))["Out"]["period_us"], 10000)
        self.assertIn("takes no routes", self.canbound("show", "n.yaml").stderr)


main()
