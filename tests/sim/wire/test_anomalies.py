"""`anomaly`: what two receivers get when only one of them misreads bits."""
import harness

M, N = "200#11", "100#22"


def unstuffed(bits):
    """The fields of a classical frame, or None if the stuffing is wrong."""
    fields = ""
    for at, bit in enumerate(bits):
        if bits[max(at - 5, 0):at] not in ("00000", "11111"):
            fields += bit
        elif bit == bits[at - 1]:
            return None
    return fields


def crc_remainder(bits):
    value = int(bits, 2)
    while value >> 15:
        value ^= 0xC599 << value.bit_length() - 16
    return value


class Anomalies(harness.Case):
    def received(self, *arguments):
        result = self.json("anomaly", *arguments)
        return result["a_received"], result["b_received"]

    def test_an_error_in_the_last_but_one_bit(self):
        self.assertEqual(self.received("duplicate"), ([M, M], [M]))
        self.assertEqual(self.received("order"), ([M, N, M], [N, M]))
        self.assertEqual(self.received("omission"), ([M], []))

    def test_share_repairs_the_omission_and_merges_with_a_living_sender(self):
        self.assertEqual(self.received("omission", "--share"), ([M, M], [M]))
        self.assertEqual(self.received("duplicate", "--share"), ([M, M], [M]))

    def test_the_waveform_holds_what_receiver_a_saw(self):
        self.canbound("anomaly", "order", "--write-vcd", "wire.vcd")
        frames = self.json("decode", "wire.vcd", "--bitrate", "500k")["frames"]
        self.assertEqual([frame["frame"] for frame in frames], [M, N, M])

    def test_the_pair_that_is_found_passes_an_independent_check(self):
        found = self.json("anomaly", "undetected")
        bits = self.json("frame", found["sent"])["frames"][0]["bits"]
        fields = unstuffed("".join("10"[int(bit)] if at in found["flipped_bits"] else bit
                                   for at, bit in enumerate(bits)))
        self.assertEqual((len(set(found["flipped_bits"])), len(fields), crc_remainder(fields)),
                         (2, 98, 0))
        misread = f"{int(fields[1:12], 2):03X}#{int(fields[19:83], 2):016X}"
        self.assertNotEqual(misread, found["sent"])
        self.assertEqual((found["a_received"], found["b_received"]), ([found["sent"]], [misread]))
        self.assertEqual(self.received("undetected", "123#1122", found["sent"])[1], [misread])

    def test_a_frame_without_such_a_pair(self):
        result = self.json("anomaly", "undetected", "123#1122")
        self.assertEqual((result["flipped_bits"], result["pairs_tried"]), ([], 51 * 50 // 2))

    def test_bad_requests_are_refused(self):
        self.refused("anomaly", "omision", saying="omission")
        self.refused("anomaly", "order", M, saying="takes frames")
        self.refused("anomaly", "undetected", "12#", saying="12#")
        self.refused("anomaly", "order", "--write-vcd", "-", saying="its own file")


harness.main()
