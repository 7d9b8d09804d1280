"""Errors and states as each format records them. Expected reports follow <linux/can/error.h>."""
import struct

from harness import main
from mdf import Mdf
from reading import Reading, blf

STUFF_IN_ID = "20000088#0000040200000000"
OVERFLOW = "20000004#0001000000000000"


def log(*reports):
    return "".join(f"({second}.000000) can0 {report}\n"
                   for second, report in enumerate(reports, 1))


class Reports(Reading):
    def test_asc(self):
        self.reads("base hex timestamps absolute\n0.5 CAN 1 Status:chip status error active\n"
                   "1.0 1 ErrorFrame ECC: 10100010\n"
                   "2.0 1 ErrorFrame Flags = 0xe CodeExt = 0x20a2 Code = 0x82 ID = 0 DLC = 0\n"
                   "3.0 CANFD 1 Tx ErrorFrame Not Acknowledge error, dominant error flag fffe c7\n"
                   "4.0 CAN 1 Status:chip status error passive - TxErr: 132 RxErr: 1\n"
                   "5.0 CAN 1 Status:chip status busoff\n6.0 CAN 1 Status:receive queue overrun\n"
                   "7.0 CAN 1 Status:chip status error active\n",
                   log(STUFF_IN_ID, "20000088#0000040000000000", "200000A8#0000800000000000",
                       "20000204#0020000000008401", "20000040#0000000000000000", OVERFLOW,
                       "20000004#0040000000000000"))

    def test_mdf(self):
        # ErrorType is 0 for unknown, then bit, form, stuff, CRC and acknowledgement errors.
        file = Mdf()
        records = b"".join(struct.pack("<II", kind + 1, kind) for kind in range(6))
        group = file.channel_group(member=b"CAN_ErrorFrame.ErrorType")
        self.reads(file.finish(file.data_group(0, group, file.block(b"DT", data=records))),
                   log("20000080#0000000000000000", "20000088#0000010000000000",
                       "20000088#0000020000000000", "20000088#0000040000000000",
                       "20000088#0000000800000000", "200000A0#0000000000000000"))

    def test_trc(self):
        no_ack, warning = "200002A8#0000801900000801", "20000004#0008000000000000"
        self.reads(";$FILEVERSION=1.1\n1) 1000.0 Error 0008 4 00 19 01 08\n"
                   "2) 2000.0 Warng FFFFFFFF 4 00 00 00 04 BUSLIGHT\n", log(no_ack, warning))
        self.reads(";$FILEVERSION=2.0\n1 1000.0 ER Rx 08 00 19 01 08\n2 2000.0 ST Rx 00 00 00 04\n",
                   log(no_ack, warning))
        self.reads(";$FILEVERSION=2.1\n1 1000.0 ER 1 - Rx - 5 08 00 19 01 08\n"
                   "2 2000.0 EC 1 - Rx - 2 01 10\n3 3000.0 ST 1 - Rx - 4 00 00 00 10\n"
                   "4 4000.0 ST 1 - Rx - 4 00 00 00 40\n",
                   log(no_ack, "20000200#0000000000001001", "20000040#0000000000000000", OVERFLOW))

    def test_blf(self):
        self.reads(blf((73, 1e9, struct.pack("<HHIB23x", 1, 0, 1, 0xA2)),
                       (104, 2e9, struct.pack("<BBBBH38x", 1, 0, 0, 0x84, 2)),
                       (31, 3e9, struct.pack("<HBBI", 1, 132, 1, 0)),
                       (91, 4e9, struct.pack("<IH2x", 1, 1))),
                   log(STUFF_IN_ID, "20000088#0000000800000000", "20000200#0000000000008401",
                       OVERFLOW), "lost frames")

    def test_busmaster(self):
        self.reads("***BUSMASTER Ver 3.2.2***\n"
                   "00:00:01:0000 Rx 1 ERR Bus Error - Form Error(Tx)\n"
                   "00:00:02:0000 Rx 1 ERR Controller Buffer Overflow\n",
                   log("20000088#0000820000000000", OVERFLOW))

    def test_busmasters_numbers(self):
        # From the low byte: the kind (1 is a bus error), the code, TEC and REC.
        for number, expected in (("0x2001", "20000080#0000000000000000"),
                                 ("0xA001", "20000088#0000040000000000"),
                                 ("0x5084001", "20000288#0000820000000805"),
                                 ("0xF001", "200000A0#0000000000000000"), ("0x003", OVERFLOW),
                                 ("0x6A04", "20000004#0000000000000000"),
                                 ("0x8202", "20000004#0000000000000000")):
            self.reads(f"***BUSMASTER Ver 3.2.2***\n00:00:01:0000 Rx 1 {number} ERR 0 \n",
                       log(expected))

    def test_candump_with_explanations_and_dropped_frames(self):
        drop = "DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 3)\n"
        for indent in "\t", "        ":
            self.reads(f"(1.0) can0 20000004 [8] 00 01 00 00 00 00 00 00 ERRORFRAME\n"
                       f"{indent}controller-problem{{rx-overflow}}\n"
                       f"{indent}error-counter-tx-rx{{{{0}}{{0}}}}\n{drop}(2.0) can0 123 [0]\n",
                       f"(1.000000) can0 {OVERFLOW}\n{drop}(2.000000) can0 123#\n")

    def test_they_come_back_from_asc(self):
        reports = log(STUFF_IN_ID, "200000A8#0000801900000000", "20000088#0000810000000000",
                      "20000204#0020000000008401", "20000040#0000000000000000", OVERFLOW)
        self.canbound("convert", self.write("in.log", reports), "out.asc")
        self.reads((self.folder / "out.asc").read_text(), reports)

    def test_a_status_is_no_error_frame(self):
        statuses = ("20000004#0020000000000000", "20000040#0000000000000000",
                    "20000100#0000000000000000", "20000008#0000400000000000")
        path = self.write("in.log", log("123#", STUFF_IN_ID, *statuses))
        self.assertEqual(self.json("trace", path)["error_frames"], 1)


if __name__ == "__main__":
    main()
