"""Reading networks: a large DBC against canmatrix, and a 200 MB ARXML."""
import json
import sys
from operator import attrgetter
from pathlib import Path
from typing import Iterator

from measure import SHARED, Bench, Timing

ARXML_BYTES = 200_000_000
FRAMES_PER_BUS = 1000
SIGNALS_PER_FRAME = 16
CANMATRIX = "import sys, canmatrix.formats as f; print(len(f.loadp_flat(sys.argv[1]).frames))"


def tag(name: str, *content: object) -> str:
    return f"<{name}>{''.join(map(str, content))}</{name}>\n"


def named(name: str, short_name: str, *content: str) -> str:
    return tag(name, tag("SHORT-NAME", short_name), *content)


def frame_elements(package: str, number: int) -> Iterator[str]:
    signals = [f"Signal{number}_{i}" for i in range(SIGNALS_PER_FRAME)]
    timing = tag("CYCLIC-TIMING", tag("TIME-PERIOD", tag("VALUE", (1 + number % 100) / 100)))
    modes = tag("TRANSMISSION-MODE-DECLARATION", tag("TRANSMISSION-MODE-TRUE-TIMING", timing))
    mappings = (named("I-SIGNAL-TO-I-PDU-MAPPING", signal,
                      tag("I-SIGNAL-REF", f"/{package}/{signal}"), tag("START-POSITION", 4 * i),
                      tag("TRANSFER-PROPERTY", "PENDING")) for i, signal in enumerate(signals))
    yield named("CAN-FRAME", f"Frame{number}", tag("FRAME-LENGTH", 8),
                tag("PDU-TO-FRAME-MAPPINGS", named("PDU-TO-FRAME-MAPPING", "Mapping",
                                                   tag("PDU-REF", f"/{package}/Pdu{number}"))))
    yield named("I-SIGNAL-I-PDU", f"Pdu{number}",
                tag("I-PDU-TIMING-SPECIFICATIONS", tag("I-PDU-TIMING", modes)),
                tag("I-SIGNAL-TO-PDU-MAPPINGS", *mappings))
    yield from (named("I-SIGNAL", signal, tag("LENGTH", 4)) for signal in signals)


def bus_package(package: str) -> str:
    triggerings = (named("CAN-FRAME-TRIGGERING", f"Triggering{number}",
                         tag("FRAME-REF", f"/{package}/Frame{number}"),
                         tag("CAN-ADDRESSING-MODE", "STANDARD"), tag("IDENTIFIER", number))
                   for number in range(FRAMES_PER_BUS))
    channel = named("CAN-PHYSICAL-CHANNEL", "Channel", tag("FRAME-TRIGGERINGS", *triggerings))
    cluster = named("CAN-CLUSTER", package, tag("CAN-CLUSTER-VARIANTS", tag(
        "CAN-CLUSTER-CONDITIONAL", tag("BAUDRATE", 500000), tag("PHYSICAL-CHANNELS", channel))))
    frames = ("".join(frame_elements(package, number)) for number in range(FRAMES_PER_BUS))
    return named("AR-PACKAGE", package, tag("ELEMENTS", cluster, *frames))


def write_arxml(path: Path) -> int:
    """Returns the number of messages."""
    template, buses = bus_package("@"), 0
    with path.open("w") as file:
        file.write('<AUTOSAR xmlns="http://autosar.org/schema/r4.0"><AR-PACKAGES>\n')
        while file.tell() < ARXML_BYTES:
            file.write(template.replace("@", f"Bus{buses}"))
            buses += 1
        file.write("</AR-PACKAGES></AUTOSAR>\n")
    return buses * FRAMES_PER_BUS


def periods(timing: Timing) -> list[float | None]:
    return [message["period_us"] for bus in json.loads(timing.output.read_text())["buses"]
            for message in bus["messages"]]


def run_dbc(bench: Bench) -> None:
    dbc = SHARED / "corpus/networks/dbc/ford_lincoln_base_pt.dbc"
    if not dbc.exists():
        bench.skip(f"there is no {dbc}")
        return
    # In turns, so that a slow moment of the machine cannot cover all runs of the short one.
    turns = [(bench.time([bench.program, "show", dbc, "--format", "json"], runs=10),
              bench.time([sys.executable, "-c", CANMATRIX, dbc], runs=1)) for _ in range(8)]
    ours = min((turn[0] for turn in turns), key=attrgetter("seconds"))
    theirs = min((turn[1] for turn in turns), key=attrgetter("seconds"))
    assert len(periods(ours)) == int(theirs.output.read_text().split()[-1])
    bench.figure(f"show {dbc.name}, against canmatrix", theirs.seconds / ours.seconds, "x",
                 at_least=30)


def run_arxml(bench: Bench) -> None:
    path = bench.folder / "large.arxml"
    count = write_arxml(path)
    timing = bench.time([bench.program, "show", path, "--format", "json"], runs=1)
    path.unlink()
    found = periods(timing)
    assert len(found) == count and all(found)
    bench.figure(f"show a 200 MB ARXML of {count} messages", timing.mebibytes, "MiB", at_most=500)
    bench.figure("  its time", timing.seconds, "s")


def run(bench: Bench) -> None:
    run_dbc(bench)
    run_arxml(bench)
