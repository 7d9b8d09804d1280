"""The frames of each transport, byte by byte as its specification lays them out."""
import binascii
import json

from harness import Case, main

PAYLOAD = bytes(range(1, 101))


class Transports(Case):
    def frames(self, length, **message):
        """Both levels must send the same."""
        keys = {"bytes": length, "data": PAYLOAD[:length].hex(" "), "period": "1s", **message}
        network = self.write("n.yaml", json.dumps(
            {"version": 1, "buses": {"can0": {"bitrate": "1M", "messages": {"M": keys}}}}))
        logs = []
        for level in ("frame", "bit"):
            self.canbound("simulate", network, "--duration", "200ms", "--phases", "zero",
                          "--level", level, "--write-log", "out.log")
            logs.append([line.split()[2] for line in
                         (self.folder / "out.log").read_text().splitlines()])
        self.assertEqual(logs[0], logs[1])
        return logs[0]

    def test_isotp(self):
        keys = {"id": 0x7E0, "transport": "isotp", "flow_control": {"id": 0x7E8}}
        self.assertEqual(self.frames(3, **keys), ["7E0#03010203CCCCCCCC"])
        go_on = "7E8#3002F5CCCCCCCCCC"
        self.assertEqual(self.frames(22, block_size=2, packet_gap="500us", **keys),
                         ["7E0#1016010203040506", go_on, "7E0#210708090A0B0C0D",
                          "7E0#220E0F1011121314", go_on, "7E0#231516CCCCCCCCCC"])

    def test_isotp_fd(self):
        keys = {"id": 0x7E0, "transport": "isotp", "flow_control": {"id": 0x7E8}, "fd": True}
        self.assertEqual(self.frames(9, **keys), ["7E0##00009010203040506070809CC"])
        self.assertEqual(self.frames(71, **keys),
                         ["7E0##01047" + PAYLOAD[:62].hex().upper(), "7E8##0300000CCCCCCCCCC",
                          "7E0##021" + PAYLOAD[62:71].hex().upper() + "CCCC"])

    def test_j1939_connection(self):
        self.assertEqual(
            self.frames(16, id=0x18EF2010, extended=True, transport="j1939", block_size=2),
            ["1CEC2010#10100003FF00EF00", "1CEC1020#110201FFFF00EF00", "1CEB2010#0101020304050607",
             "1CEB2010#0208090A0B0C0D0E", "1CEC1020#110103FFFF00EF00", "1CEB2010#030F10FFFFFFFFFF",
             "1CEC1020#13100003FF00EF00"])

    def data(self, length, transport, **keys):
        return [bytes.fromhex(frame.split("#")[-1][keys.get("fd", 0):]) for frame in
                self.frames(length, id=0x10000020, extended=True, transport=transport, **keys)]

    def test_cyphal(self):
        self.assertEqual(self.data(2, "cyphal"), [b"\x01\x02\xE0"])
        crc = binascii.crc_hqx(PAYLOAD[:13], 0xFFFF).to_bytes(2, "big")
        self.assertEqual(self.data(13, "cyphal"), [PAYLOAD[:7] + b"\xA0",
                                                   PAYLOAD[7:13] + crc[:1] + b"\x00",
                                                   crc[1:] + b"\x60"])

    def test_cyphal_fd_pads_before_the_crc(self):
        padded = PAYLOAD[:70] + bytes(2)
        crc = binascii.crc_hqx(padded, 0xFFFF).to_bytes(2, "big")
        self.assertEqual(self.data(70, "cyphal", fd=True),
                         [padded[:63] + b"\xA0", padded[63:] + crc + b"\x40"])

    def test_dronecan(self):
        self.assertEqual(self.data(2, "dronecan"), [b"\x01\x02\xC0"])
        first, second = self.data(8, "dronecan")
        self.assertEqual((first[2:], second), (PAYLOAD[:5] + b"\x80", PAYLOAD[5:8] + b"\x60"))


if __name__ == "__main__":
    main()
