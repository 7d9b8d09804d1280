"""Ten times the input takes about ten times the time at most, in every reader."""
import io
import struct
import zipfile
import zlib
from typing import Callable, Iterable

from mdf import mdf_of_data_groups
from measure import SOURCE, Bench
from suites.networks import bus_package

# Caches hold the small input and not the large one, and sorting is n log n.
ABOUT_TEN = 15
MESSAGES, FRAMES = 15_000, 100_000
# An idle bus, then 123#1122 up to its ACK delimiter.
WIRE = "1" * 20 + "0001001000110000011000010001001000100000110010110111" + "101"
SEEDS = SOURCE / "tests/fuzz/inputs"


def join(head: str, rows: Iterable[str], tail: str = "") -> bytes:
    return (head + "".join(rows) + tail).encode()


def dbc(count: int) -> bytes:
    ids = range(1 << 31, (1 << 31) + count)
    return join("", (f'BO_ {i} M{i}: 8 N{i % 5000}\n SG_ s : 0|8@1+ (1,0) [0|0] "" X\n'
                     for i in ids),
                "".join(f'BA_ "GenMsgCycleTime" BO_ {i} 10;\n' for i in ids))


def yaml(count: int) -> bytes:
    return join("buses:\n  b:\n    messages:\n",
                (f"      M{i}: {{id: {i}, extended: true, bytes: 8}}\n" for i in range(count)))


def routes(count: int) -> bytes:
    bus = yaml(count // 2).removeprefix(b"buses:\n  b:")
    return b"buses:\n  a: &a" + bus + join(
        "  b: *a\nroutes:\n",
        (f"- {{from: a/M{i}, to: b/M{i}, delay: 1ms}}\n" for i in range(count // 2)))


def kcd(count: int) -> bytes:
    return join('<NetworkDefinition><Bus name="b">',
                (f'<Message id="{i:#x}" name="M{i}" length="8" format="extended"/>\n'
                 for i in range(count)), "</Bus></NetworkDefinition>")


def sym(count: int) -> bytes:
    return join("FormatVersion=6.0\n{SEND}\n",
                (f"[M{i}]\nID={i:X}h\nType=Extended\nLen=8\n" for i in range(count)))


def arxml(count: int) -> bytes:
    package = bus_package("@")
    return join("<AUTOSAR><AR-PACKAGES>", (package.replace("@", f"B{i}") for i in range(count)),
                "</AR-PACKAGES></AUTOSAR>")


def csv(count: int) -> bytes:
    return join("Name,ID,Extended,Bytes\n", (f"M{i},{i:#x},yes,8\n" for i in range(count)))


def archive(members: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as file:
        for name, member in members.items():
            file.writestr(name, member)
    return content.getvalue()


def xlsx(count: int) -> bytes:
    rows = ("".join(f'<c t="str"><v>{cell}</v></c>' for cell in line.split(",")) + "</row><row>"
            for line in csv(count).decode().splitlines())
    return archive({
        "xl/workbook.xml": b'<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": b'<Relationships><Relationship Id="a" Type="/worksheet" '
                                      b'Target="1.xml"/></Relationships>',
        "xl/1.xml": join("<worksheet><sheetData><row>", rows, "</row></sheetData></worksheet>")})


def text_log(head: str, row: str) -> Callable[[int], bytes]:
    """A frame each millisecond, of 100 ids in turn."""
    return lambda count: join(head, (row.format(
        ms=i, us=1000 * i, s=i / 1000, id=i % 100,
        clock=f"0:{i // 60000}:{i // 1000 % 60}:{i % 1000 * 10:04}") for i in range(count)))


def pcap(count: int) -> bytes:
    return struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 227) + b"".join(
        struct.pack("<IIII", i // 1000, i % 1000 * 1000, 16, 16) + struct.pack(">IB11x", i % 100, 8)
        for i in range(count))


def blf(count: int) -> bytes:
    def container(first: int) -> bytes:
        objects = b"".join(struct.pack("<4sHHIII4xQHBBI8x", b"LOBJ", 32, 1, 48, 1, 2, i * 10**6,
                                       1, 0, 8, i % 100) for i in range(first, first + 2000))
        body = zlib.compress(objects)
        return struct.pack("<4sHHIIH6xI4x", b"LOBJ", 16, 1, 32 + len(body), 10, 2,
                           len(objects)) + body + bytes(len(body) % 4)
    head = (SEEDS / "blf/blf_uncompressed.blf").read_bytes()[:144]
    return head + b"".join(map(container, range(0, count, 2000)))


def mdf(count: int) -> bytes:
    records = b"".join(struct.pack("<II", i, i % 100) for i in range(count))
    return mdf_of_data_groups(1, lambda file: file.block(b"DT", data=records))


def vcd(count: int) -> bytes:
    edges = [(bit, level) for bit, level in enumerate(WIRE) if level != WIRE[bit - 1]]
    return join("$timescale 1 us $end $var wire 1 ! rx $end $enddefinitions $end #0 1!\n",
                (f"#{2 * (len(WIRE) * i + bit)} {level}!\n" for i in range(count)
                 for bit, level in edges))


def sigrok(count: int) -> bytes:
    metadata = b"[device 1]\ncapturefile=logic-1\nsamplerate=4 MHz\nprobe1=rx\nunitsize=1\n"
    samples = b"".join(bytes([int(level)]) * 8 for level in WIRE) * 100
    return archive({"version": b"2", "metadata": metadata} |
                   {f"logic-1-{i + 1}": samples for i in range(count // 100)})


SHOW, TRACE = ["show", "--format", "json"], ["trace", "--bitrate", "1M"]
DECODE = ["decode", "--bitrate", "500k"]
INPUTS: list[tuple[list[str], str, Callable[[int], bytes], int]] = [
    (SHOW, "net.dbc", dbc, MESSAGES),
    (SHOW, "net.yaml", yaml, MESSAGES),
    (SHOW, "routes.yaml", routes, MESSAGES),
    (SHOW, "net.kcd", kcd, MESSAGES),
    (SHOW, "net.sym", sym, MESSAGES),
    (SHOW, "net.arxml", arxml, 3),
    (SHOW, "net.csv", csv, MESSAGES),
    (SHOW, "net.xlsx", xlsx, MESSAGES),
    (TRACE, "candump.log", text_log("", "({s:.6f}) can0 {id:03X}#11\n"), FRAMES),
    (TRACE, "log.asc", text_log("base hex  timestamps absolute\n", "{s:.6f} 1 {id:X} Rx d 1 11\n"),
     FRAMES),
    (TRACE, "log.trc", text_log(";$FILEVERSION=1.1\n", "{ms}) {ms}.0 Rx {id:04X} 1 11\n"), FRAMES),
    (TRACE, "savvycan.csv", text_log("Time Stamp,ID,Extended,Dir,Bus,LEN,D1\n",
                                     "{us},{id:08X},false,Rx,0,1,11\n"), FRAMES),
    (TRACE, "busmaster.log", text_log("***BUSMASTER Ver 3.2.2***\n***HEX***\n***ABSOLUTE MODE***\n",
                                      "{clock} Rx 1 {id:#x} s 1 11\n"), FRAMES),
    (TRACE, "log.blf", blf, FRAMES),
    (TRACE, "log.pcap", pcap, FRAMES),
    (TRACE, "log.mf4", mdf, FRAMES),
    (DECODE, "wire.vcd", vcd, FRAMES // 10),
    (DECODE, "wire.sr", sigrok, FRAMES // 10),
]


def run(bench: Bench) -> None:
    for command, name, make, count in INPUTS:
        path, seconds = bench.folder / name, []
        for size in (count, 10 * count):
            path.write_bytes(make(size))
            timing = bench.time([bench.program, *command, path], runs=5)
            seconds.append(timing.cpu_seconds)
            timing.output.unlink()
        path.unlink()
        bench.figure(f"{command[0]} {name}: CPU time for ten times the input",
                     seconds[1] / seconds[0], "x", at_most=ABOUT_TEN)
