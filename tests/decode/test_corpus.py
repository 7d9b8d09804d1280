"""Frames and captures from real controllers."""
import csv

import harness
from captures import edges, frames_of, vcd, TAIL

WIRE = harness.SHARED / "corpus/wire"


def rows(name):
    with open(WIRE / name, encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t"))


@harness.needs_corpus
class Corpus(harness.Case):
    def test_the_captures_hold_the_expected_frames(self):
        recorded = {row["frame"] for row in rows("frames.tsv")}
        expected = rows("captures/expected.tsv")
        self.assertEqual(len(expected), 28)
        for row in expected:
            rates = ["--bitrate", row["bitrate"]]
            rates += ["--data-bitrate", row["data_bitrate"]] if row["data_bitrate"] else []
            for choice in ([], ["--signal", row["signal"]]):
                result = self.canbound("decode", WIRE / "captures" / row["file"], *rates, *choice)
                frames = frames_of(result.stdout)
                self.assertEqual((len(frames), result.stderr), (int(row["frames"]), ""), row)
                self.assertLessEqual(set(frames), recorded)

    def test_every_recorded_frame_encodes_bit_for_bit_and_decodes(self):
        recorded = rows("frames.tsv") + rows("frames_ctu.tsv")
        self.assertEqual(len(recorded), 9579)
        result = self.json("frame", "-", stdin="".join(row["frame"] + "\n" for row in recorded))
        self.assertEqual([frame["bits"] for frame in result["frames"]],
                         [row["bits"] for row in recorded])
        some = recorded[::10]
        self.write("bus.vcd", vcd(rx=edges("".join(row["bits"] + TAIL for row in some))))
        self.assertEqual(frames_of(self.canbound("decode", "bus.vcd", "--bitrate", "500k").stdout),
                         [frame["frame"] for frame in result["frames"][::10]])


harness.main()
