"""Logs as tools write them and people save them, and logs that are damaged or hostile."""
import bz2
import gzip
import lzma
import random
import re
import struct
import unittest

from harness import SOURCE, main
from reading import Reading

try:
    import can
except ImportError:
    can = None

CASES = SOURCE / "tests/formats/log/cases"
CANDUMP = """(1700000000.000100) can0 123#1122
(1700000000.010000) can0 00000123#R3
(1700000000.020000) can1 1ABCDEF0#0011223344556677
(1700000001.030000) can1 7FF##1000102030405060708090A0B
(1700000001.040000) can0 000#
"""
CSV = """Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
1000100,000001A0,false,Rx,0,2,11,22,00,00,00,00,00,00
2500000,18FF0010,true,Rx,1,1,FF,00,00,00,00,00,00,00
"""
CSV_FRAMES = "(1.000100) can0 1A0#1122\n(2.500000) can1 18FF0010#FF\n"


class Forms(Reading):
    def test_ways_of_saving_text(self):
        for text, frames in ((CANDUMP, CANDUMP), (CSV, CSV_FRAMES)):
            for content in (text, text.encode("utf-8-sig"), text.encode("utf-16"),
                            text.encode("utf-16-be"), text.replace("\n", "\r\n"),
                            text.replace("\n", "\r"), text.replace("\n", " \n\n"), text.lower(),
                            text.rstrip(), text.replace(" ", "\u00a0"), text + "\x1a"):
                self.reads(content, frames)

    def test_candump_ids_that_are_marked_as_hex(self):
        for marked in r"0x\1#", r"0X\1#", r"\1h#":
            self.reads(re.sub(r"(\w+)#", marked, CANDUMP), CANDUMP)
        self.reads("(1700000000.000100) can0 0x123 [2] 11 22\n"
                   "(1700000000.010000) can0 00000123h [3] remote request\n",
                   "".join(CANDUMP.splitlines(True)[:2]))

    def test_csv_from_a_spreadsheet(self):
        for content in (CSV.replace(",", ";"), CSV.replace(",", "\t"), "Drive 7\n\n" + CSV,
                        CSV.replace("000001A0", "0x1A0"), CSV.replace("000001A0", "1A0h"),
                        CSV.replace("true", "WAHR").replace("false", "FALSCH"),
                        CSV.replace("1000100", "1.000100E+06"),
                        CSV.replace("1000100", '"1,000,100"'),
                        CSV.replace(",", ";").replace("Stamp", "Stamp (ms)")
                        .replace("1000100", "1000,1").replace("2500000", "2500")):
            self.reads(content, CSV_FRAMES)

    def test_an_ambiguous_csv_is_refused(self):
        for old, new, saying in (("2500000", "2.50E+06", "rounded"),
                                 ("2500000", "2500.5", "Time Stamp (s)"),
                                 ("18FF0010,true", "1024,false", "ID (dec)")):
            self.refused("trace", self.write("in.csv", CSV.replace(old, new)),
                         saying=("in.csv:3", saying))

    def test_candump_on_the_screen(self):
        self.reads(" (000.000000)  \033[31mcan0\033[0m  TX B -  123  [08]  "
                   "00 01 02 03 04 05 06 07\n"
                   " (000.500000)  can0  RX - -  00000456   [2]  41 42   'AB'\n"
                   " (000.750000)  can0  RX - -  123   [1]  remote request\n",
                   "(0.000000) can0 123##10001020304050607\n(0.500000) can0 00000456#4142\n"
                   "(0.750000) can0 123#R1\n")

    def test_trc_with_a_byte_count_for_its_dlc(self):
        self.reads(";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,L,D\n"
                   f"1 22.5 FB 2 0201 Rx 12 {'AB ' * 12}\n2 23.5 FD 2 0201 Rx 9 {'CD ' * 12}\n",
                   f"(0.022500) can1 201##1{'AB' * 12}\n(0.023500) can1 201##0{'CD' * 12}\n")

    def test_ids_of_other_widths(self):
        self.reads("(1.0) a 1A#00\n(2.0) a 0316#00\n(3.0) a CF00400#00\n",
                   "(1.000000) a 01A#00\n(2.000000) a 316#00\n(3.000000) a 0CF00400#00\n")

    def test_lines_that_start_alike(self):
        lines = ("(1700000000.000001) can1 123#11\n(1700000000.000002) can10 123#11\n"
                 "(1700000000.000003) can1 123#11\n(1700000001.000003) can1 123#11\n")
        self.reads(lines + "(1700000001.0000x4) can1 123#11\n", lines, "in:5: skipped")

    def test_usual_lines_read_as_indented_ones_do(self):
        """An indent keeps a line from the fast reader. Each third line has a character changed."""
        draw = random.Random(1)
        lines = []
        for number in range(6000):
            frame = draw.choice((f"{draw.randrange(0x800):03X}#", f"{draw.getrandbits(30):08X}#",
                                 "123##1"))
            line = (f"({1700000000 + number // 500}.{draw.randrange(10**6):06}) "
                    f"{draw.choice(('can1', 'can10', 'vcan_with_a_long_name'))} {frame}"
                    f"{draw.randbytes(draw.randrange(10)).hex().upper()}"
                    f"{draw.choice(('', '', ' R', ' T', chr(13)))}")
            if number % 3 == 0:
                at = draw.choice([*range(20), *range(line.rindex("#") - 3, len(line))])
                line = line[:at] + draw.choice("09:/@AFG`afg#R._ ") + line[at + 1:]
            lines.append(line + "\n")
        results = []
        for indent in ("", " "):
            log = self.write("in", "".join(indent + line for line in lines))
            for options in ((), ("--bus", "can10")):
                warnings = self.canbound("convert", log, "out.asc", *options).stderr
                results.append((warnings, (self.folder / "out.asc").read_text()))
        self.assertEqual(results[:2], results[2:])
        self.assertGreater(results[0][1].count("\n"), 4000)

    @unittest.skipUnless(can, "no python-can")
    def test_python_can_reads_what_is_written_and_writes_what_is_read(self):
        def frames(path):
            return [(m.arbitration_id, m.is_extended_id, m.is_remote_frame, m.is_fd, m.dlc,
                     m.bitrate_switch, bytes(m.data or b"")) for m in can.LogReader(str(path))]
        source = self.write("in.log", CANDUMP)
        self.canbound("convert", source, "out.asc")
        self.assertEqual(frames(self.folder / "out.asc"), frames(source))
        for name in ("theirs.asc", "theirs.blf"):
            with can.Logger(str(self.folder / name)) as logger:
                for message in can.LogReader(str(source)):
                    logger(message)
            self.canbound("convert", name, "back.log")
            self.assertEqual(frames(self.folder / "back.log"), frames(source), name)


class Damage(Reading):
    def test_a_bad_line_is_skipped_with_its_place(self):
        lines = CANDUMP.splitlines(keepends=True)
        for bad in ("(1700000000.0) can0 123#112\n", "(1700000000.0) can0 800#11\n", "\0\0\0\n",
                    "(1e99) can0 123#11\n", "(1.0) can0 123#112233445566778899\n",
                    "x" * 100000 + "\n"):
            self.reads("".join(lines[:2] + [bad] + lines[2:]), CANDUMP, "in:3: skipped")

    def test_a_cut_gzip_gives_its_start(self):
        packed = gzip.compress(CANDUMP.encode())
        self.reads(packed[:-6], CANDUMP, "what came before was read")

    def test_what_is_no_log_is_named(self):
        self.refused("trace", self.write("in", "Dear colleague,\n"),
                     saying=("unknown log format", "--columns"))
        self.refused("trace", self.write("in", ""), saying="empty")
        self.refused("trace", self.write("in", b"PK\3\4" + bytes(40)), saying="zip archive")
        self.refused("trace", "absent.log", saying="absent.log")

    def test_other_packers_are_named(self):
        for module, name in ((lzma, "xz"), (bz2, "bzip2")):
            self.refused("trace", self.write("in", module.compress(CANDUMP.encode())),
                         saying=f"{name} -dc")

    def test_an_absurd_block_is_refused(self):
        header = b"LOGG" + struct.pack("<I", 144) + bytes(136)
        container = b"LOBJ" + struct.pack("<HHIIH6xI4x", 16, 1, 40, 10, 2, 0xFFFFFFF0) + bytes(8)
        self.refused("trace", self.write("in.blf", header + container),
                     saying=("byte 144", "4294967280", "limit"))

    def test_a_cycle_of_links_is_refused(self):
        content = bytearray((CASES / "mf4_small_extended_id.mf4").read_bytes())
        group, = struct.unpack_from("<Q", content, 64 + 24)
        struct.pack_into("<Q", content, group + 24, group)
        self.refused("trace", self.write("in.mf4", bytes(content)), saying="cycle")

    def test_too_many_channels_are_refused(self):
        log = "".join(f"(1.0) can{i} 123#11\n" for i in range(257))
        self.refused("trace", self.write("in", log), saying="limit of 256 channels")


if __name__ == "__main__":
    main()
