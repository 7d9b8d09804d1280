"""The limits of docs/log-formats.md."""
import gzip
import json
import struct
import zlib

import harness
from capped import GIB, KIB, MIB, Case, lines, packed
from mdf import Mdf, mdf_of_data_groups

SEEDS = harness.SOURCE / "tests/fuzz/inputs"
FRAME = "(1.000000) can0 123#11\n"


class Logs(Case):
    def test_channels(self):
        self.edge("convert", "l.log", lambda n: lines("(1.000000) can@ 123#\n", n), 256, "out.log")

    def test_the_length_of_a_line(self):
        for size, frames in ((32 * KIB, 2), (32 * KIB + 1, 1)):
            self.write("l.log", FRAME + FRAME.rstrip().ljust(size) + "\n")
            result = self.within("trace", "l.log", "--format", "json")
            self.assertEqual(json.loads(result.stdout)["frames"], frames)

    def test_an_endless_line_is_skipped_in_little_memory(self):
        self.write("l.log", packed(FRAME, "x", 300 * MIB, "\n" + FRAME))
        result = self.within("trace", "l.log", "--format", "json", mebibytes=64)
        self.assertEqual(json.loads(result.stdout)["frames"], 2)
        self.assertIn("l.log:2", result.stderr)

    def test_further_ids_count_for_their_bus_alone(self):
        self.write("l.log", "".join(f"({i / 1000:.6f}) can0 {i:08X}#\n" for i in range(100000)))
        result = json.loads(self.within("trace", "l.log", "--format", "json").stdout)
        self.assertEqual((result["frames"], len(result["buses"][0]["messages"])), (100000, 16384))

    def test_a_blf_block(self):
        content = bytearray((SEEDS / "blf/blf_odd_padding.blf").read_bytes())
        struct.pack_into("<I", content, content.index(b"LOBJ") + 24, 64 * MIB + 1)
        self.past("trace", self.write("l.blf", bytes(content)), saying="64 MiB", mebibytes=64)

    def test_a_packet_that_claims_to_be_huge(self):
        whole = (SEEDS / "pcap/socketcan.pcap").read_bytes()
        self.write("l.pcap", whole + struct.pack("<IIII", 0, 0, 2 * GIB, 2 * GIB) + bytes(MIB))
        self.assertIn("warning", self.within("trace", "l.pcap", mebibytes=64).stderr)

    def test_an_mdf_block(self):
        content = mdf_of_data_groups(1, lambda file: file.packed(zlib.compress(b""), 64 * MIB + 1))
        self.past("trace", self.write("l.mf4", content), saying="64 MiB", mebibytes=64)

    def test_mdf_buffers(self):
        zeros = zlib.compress(bytes(64 * MIB), 1)
        content = mdf_of_data_groups(20, lambda file: file.packed(zeros, 64 * MIB))
        self.past("trace", self.write("l.mf4", content), saying="512 MiB", mebibytes=640)

    def test_mdf_data_groups(self):
        self.edge("trace", "l.mf4", lambda n: mdf_of_data_groups(
            n, lambda file: file.block(b"DT", data=bytes(8))), 4096)

    def test_mdf_channel_groups(self):
        file, first = Mdf(), 0
        for _ in range(4097):
            first = file.channel_group(first)
        self.past("trace", self.write("l.mf4", file.finish(file.data_group(0, first, 0))),
                  saying="4096 channel groups")

    def test_mdf_blocks(self):
        def empty_blocks(file):
            first, empty = len(file.content), struct.pack("<4s4xQQ", b"##DT", 24, 0)
            file.content += empty * 1000000
            return file.block(b"DL", [0, *range(first, len(file.content), len(empty))])
        self.past("trace", self.write("l.mf4", mdf_of_data_groups(1, empty_blocks)),
                  saying="1000000 blocks")

    def test_a_copy_for_seeking_stops_when_the_disk_is_full(self):
        head = gzip.compress((SEEDS / "mdf/mf4_small_extended_id.mf4").read_bytes())
        self.past("trace", self.write("l.mf4", head + packed("", "x", 8 * GIB)),
                  saying="File too large", mebibytes=64)


class Captures(Case):
    def test_signals(self):
        text = "$timescale 1 ns $end\n" + lines("$var wire 1 s@ n@ $end\n", 100001)
        self.past("decode", self.write("c.vcd", text + "$enddefinitions $end\n"), "--bitrate", "1M",
                  saying=" 100000 signals")

    def test_time(self):
        text = "$timescale 1 s $end $var wire 1 ! rx $end $enddefinitions $end #0 1! #8640001 0!\n"
        result = self.within("decode", self.write("c.vcd", text), "--bitrate", "1M")
        self.assertIn("100 days", result.stderr)

    def test_chunks(self):
        name = b"logic-1-1"
        chunk = struct.pack("<4sH8xIIIHH", b"PK\3\4", 10, zlib.crc32(b"\1"), 1, 1, len(name), 0)
        self.past("decode", self.write("c.sr", (chunk + name + b"\1") * 500001), "--bitrate", "1M",
                  saying=" 500000 chunks")

    def test_a_copy_for_seeking_stops_when_the_disk_is_full(self):
        self.past("decode", self.write("c.sr", packed("PK\3\4", "x", 8 * GIB)), "--bitrate", "1M",
                  saying="File too large", mebibytes=64)

    def test_frames_to_encode(self):
        self.past("frame", "-", stdin="123#11\n" * 100001, saying=" 100000 frames")


harness.main()
