"""`frame`. The expected bits are those of recordings and of an independent encoder."""
import harness

BITS = {
    "123#1122": "0001001000110000011000010001001000100000110010110111",
    "123#R": "00010010001110000010001101110011101",
    "000##0": "0000010000010000100000100101010001101001001010111101",
    "042##1AABB": "000001100001000101000101010101010111011000110011100001001110111100",
}


class Frame(harness.Case):
    def test_bits_from_words_and_from_lines(self):
        for result in (self.json("frame", *BITS),
                       self.json("frame", "-", stdin="\r\n\r\n".join(BITS))):
            self.assertEqual([frame["bits"] for frame in result["frames"]], list(BITS.values()))

    def test_duration(self):
        plain, fast = self.json("frame", "123#1122", "042##1AABB", "--bitrate", "500k",
                                "--data-bitrate", "2M")["frames"]
        self.assertEqual(plain["frame_us"], (52 + 13) * 2)
        # Through BRS, 18 bits; from the ACK slot on, 12.
        self.assertEqual(fast["frame_us"], (18 + 12) * 2 + (66 + 1 - 18) * 0.5)
        unknown, = self.json("frame", "042##1AABB", "--bitrate", "1M")["frames"]
        self.assertIsNone(unknown["frame_us"])

    def test_the_drawing_shows_fields_and_stuff_bits_and_fits(self):
        text = self.canbound("frame", "123#1122", "1FFFFFFF##3" + "00" * 64).stdout
        self.assertRegex(text, r"DLC +2 bytes +00\[1\]10")
        self.assertIn("0x04B7 (CRC-15)", text)
        self.assertIn("(CRC-21)", text)
        self.assertLessEqual(max(map(len, text.splitlines())), 100)

    def test_bad_frames_are_refused(self):
        for frame in ("800#00", "123#112", "123#" + "00" * 9, "123##", "123", "12G#00"):
            self.refused("frame", frame, saying=frame[:8])
        result = self.canbound("frame", "-", stdin="123#00\nnonsense\n", status=2)
        self.assertIn("standard input:2:", result.stderr)


harness.main()
