"""Captures as tools save them, and as accidents leave them."""
import gzip
import io
import random
import zipfile

import harness
from captures import edges, frames_of, random_frame, session, traffic, vcd

DRAW = random.Random(2)
FRAMES = [random_frame(DRAW) for _ in range(30)]
SIGNAL = edges(traffic(*FRAMES))
TEXT = vcd(rx=SIGNAL)
RATES = "--bitrate", "500k", "--data-bitrate", "2M"


class Pipe(io.BytesIO):
    """Makes zipfile put the sizes after each member."""

    def seek(self, *_):
        raise OSError


class Files(harness.Case):
    def decode(self, content):
        result = self.canbound("decode", self.write("capture", content), *RATES)
        return frames_of(result.stdout), result.stderr

    def test_dialects_of_vcd(self):
        head, values = TEXT.split("$enddefinitions $end\n")
        verilog = ("$date\n today\n$end\n$timescale\n\t100fs\n$end\n$scope module tb $end\n"
                   "$var reg 8 # count [7:0] $end\n$var real 1 $ volts $end\n"
                   "$var wire 1 !x line [0] $end\n$scope module dut $end\n$var wire 1 !x rx $end\n"
                   "$upscope $end\n$upscope $end\n$enddefinitions $end\n$comment #9 0!x $end\n"
                   "$dumpvars x!x b1010 # r2.5 $ $end\n")
        verilog += "".join(f"#{time}0000 {'0z'[level]}!x b1 #\n" for time, level in SIGNAL[0])
        for content in (TEXT.replace("\n", "\r\n"), TEXT.encode("utf-16"), "\ufeff" + TEXT,
                        TEXT.replace("\n", " " * 20), TEXT.replace("\n", "\r"),
                        TEXT.rstrip(), gzip.compress(TEXT.encode()), verilog,
                        "META samplerate: 1000000000\n" + TEXT,
                        head + "$enddefinitions $end\n" + values.replace("\n0!", " b0 !")):
            self.assertEqual(self.decode(content), (FRAMES, ""))
        self.assertEqual(frames_of(self.canbound("decode", "-", *RATES, stdin=TEXT).stdout), FRAMES)

    def test_layouts_of_a_session(self):
        for layout in ({}, {"unit": 2, "probe": 16, "chunk": 9999}, {"unit": 3, "probe": 20},
                       {"unit": 8, "probe": 64}, {"method": zipfile.ZIP_STORED, "chunk": 5000},
                       {"stream": Pipe, "chunk": 5000}, {"sample_ns": 125},
                       {"sample_ns": 1}, {"sample_ns": 1, "chunk": 1 << 30},
                       {"stream": Pipe, "method": zipfile.ZIP_STORED}):
            self.assertEqual(self.decode(session(SIGNAL, **layout)), (FRAMES, ""), layout)

    def test_a_cut_file_gives_its_first_frames(self):
        for whole in (TEXT.encode(), session(SIGNAL), session(SIGNAL, chunk=9000),
                      gzip.compress(TEXT.encode())):
            for share in (0.5, 0.61, 0.72):
                frames, warnings = self.decode(whole[:int(share * len(whole))])
                self.assertGreater(len(frames), 8)
                self.assertEqual(frames, FRAMES[:len(frames)])
                self.assertIn("cut short", warnings)

    def test_a_damaged_line_costs_at_most_its_frame(self):
        lines = TEXT.splitlines()
        for junk in ("\0\xff?!", "#1", "#99999999999999", "#" + "9" * 30, "1?"):
            frames, warnings = self.decode("\n".join(lines[:1001] + [junk] + lines[1002:]))
            self.assertGreaterEqual(len(frames), len(FRAMES) - 1)
            self.assertEqual(frames, [frame for frame in FRAMES if frame in frames])
            self.assertRegex(warnings, "capture:100[24]:")

    def test_a_damaged_chunk_shifts_no_time(self):
        whole = session(SIGNAL, chunk=9000)
        at = whole.index(b"logic-1-3") + 60
        good = self.canbound("decode", self.write("good.sr", whole), *RATES).stdout.splitlines()
        result = self.canbound(
            "decode", self.write("bad.sr", whole[:at] + b"\xff" * 9 + whole[at + 9:]), *RATES)
        self.assertIn("logic-1-3 is damaged", result.stderr)
        self.assertEqual(result.stdout.splitlines()[-15:], good[-15:])

    def test_a_wrong_checksum_is_told_and_costs_no_frame(self):
        whole = bytearray(session(SIGNAL, chunk=9000))
        whole[whole.index(b"logic-1-3") - 16] ^= 1
        frames, warnings = self.decode(bytes(whole))
        self.assertEqual(frames, FRAMES)
        self.assertIn("logic-1-3 is damaged", warnings)

    def test_what_is_no_capture_is_refused(self):
        other = io.BytesIO()
        with zipfile.ZipFile(other, "w") as archive:
            archive.writestr("readme", "hello")
        for content, saying in (("", "empty"), ("(0.1) can0 123#00\n", "VCD"),
                                (TEXT[:60], "$enddefinitions"), (TEXT[21:], "$timescale"),
                                (TEXT.replace("1 ns", "1 week"), "capture:1:"),
                                (TEXT.replace("wire 1", "wire 8"), "no digital signal"),
                                (other.getvalue(), "no sigrok session"),
                                (session(SIGNAL)[:45], "cut short")):
            self.refused("decode", self.write("capture", content), *RATES, saying=saying)

    def test_the_log_goes_to_a_file_but_never_over_the_capture(self):
        self.write("bus.vcd", TEXT)
        self.canbound("decode", "bus.vcd", *RATES, "-o", "bus.log")
        self.assertEqual(frames_of((self.folder / "bus.log").read_text()), FRAMES)
        self.refused("decode", "bus.vcd", *RATES, "-o", "bus.vcd", saying="replace")


harness.main()
