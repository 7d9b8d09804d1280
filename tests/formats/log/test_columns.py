"""Logs in columns: each tool's variants, and columns that the user names."""
import unittest

from harness import main
from reading import Reading

try:
    import can
except ImportError:
    can = None

FRAMES = "(1.500000) can0 1A0#0A11\n(1.510000) can0 00000245#FF\n(1.520000) can0 0F3#R2\n"
DATA_FRAMES = "".join(FRAMES.splitlines(True)[:2])
CL2000 = '# Logger type: CL2000\n# Time format: 4\n# Time separator: ""\n'
KVASER = "Chn Identifier Flg   DLC  D0...1...2...3...4...5...6..D7       Time     Dir\n"
ERROR_FRAME = "20000080#0000000000000000"


class Layouts(Reading):
    def test_canedge(self):
        self.reads("TimestampEpoch;BusChannel;ID;IDE;DLC;DataLength;Dir;EDL;BRS;ESI;RTR;DataBytes\n"
                   "1.5;1;1A0;0;2;2;0;0;0;0;0;0A11\n1.51;1;245;1;1;1;1;0;0;0;0;FF\n"
                   f"1.52;1;F3;0;2;0;0;0;0;0;1;\n1.53;2;7;0;9;12;0;1;1;0;0;{'AB' * 12}\n",
                   f"{FRAMES}(1.530000) can1 007##1{'AB' * 12}\n")

    def test_cl2000(self):
        self.reads(CL2000 + "Timestamp;Lost;Type;ID;Length;Data\n"
                   "2000/01/01 17.59.55,210;0;8;7df;1;02\n2000/01/01 17.59.55,216;1;9;7e8;0;\n",
                   "(946749595.210000) can0 7DF#02\n"
                   "(946749595.216000) can0 20000004#0001000000000000\n"
                   "(946749595.216000) can0 000007E8#\n")
        self.reads(CL2000 + "Timestamp,ID,Data\n30T235959999,1,02\n01T000000001,1,02\n",
                   "(2678399.999000) can0 001#02\n(2678400.001000) can0 001#02\n")
        self.reads(CL2000 + "Timestamp;Type;ID;Data\n01500;0;1a0;0a11\n01510;1;245;ff\n",
                   DATA_FRAMES)

    def test_cl2000_without_its_header(self):
        self.reads("Timestamp;Type;ID;Data\n01T000001500;1;24a;ff\n",
                   "(86401.500000) can0 0000024A#FF\n")

    def test_an_old_csv_of_python_can(self):
        self.reads("timestamp, arbitration id, extended, remote, error, dlc, data\n"
                   "1.5,0x1a0,0,0,0,2,b'ChE='\n1.51,0x245,1,0,0,1,b'/w=='\n", DATA_FRAMES)

    @unittest.skipUnless(can, "no python-can")
    def test_what_python_can_writes(self):
        def message(time, number, **more):
            return can.Message(time, number, **{"is_extended_id": False, "channel": "can0", **more})
        messages = [message(1.5, 0x1A0, data=b"\x0a\x11"),
                    message(1.51, 0x245, data=b"\xff", is_extended_id=True),
                    message(1.52, 0xF3, dlc=2, is_remote_frame=True),
                    message(1.53, 1, data=b"AB12"), message(1.54, 2),
                    message(1.55, 0, is_error_frame=True),
                    message(1.56, 0x40, data=bytes(8), is_error_frame=True)]
        expected = (f"{FRAMES}(1.530000) can0 001#41423132\n(1.540000) can0 002#\n"
                    f"(1.550000) can0 {ERROR_FRAME}\n(1.560000) can0 20000040#{'00' * 8}\n")
        with can.Logger(str(self.folder / "theirs.csv")) as logger:
            for each in [message(5e-05, 3), *messages]:
                logger(each)
        self.reads((self.folder / "theirs.csv").read_text(), "(0.000050) can0 003#\n" + expected)
        messages.append(message(2, 4, data=bytes(12), is_fd=True, bitrate_switch=True))
        self.reads("Connected to SocketcanBus: can0\nCan Logger (Started on 2026-03-09 14:07:59)\n"
                   + "".join(f"{each}\n" for each in messages),
                   f"{expected}(2.000000) can0 004##1{'00' * 12}\n")

    def test_older_printouts_of_python_can(self):
        for flags in ("S ", "X "), ("000", "010"):
            self.reads(f"Timestamp:  1.500000    ID: 01a0    {flags[0]}    DLC:  2    0a 11\n"
                       f"Timestamp:  1.510000    ID: 00000245  {flags[1]}  DLC:  1    ff\n",
                       DATA_FRAMES)

    def test_cabana(self):
        self.reads("time,addr,bus,data\n\n1.500000.0,416,0,0a11\n1.51,0x245,129,0x\n"
                   "1.52,0x245,193,0x00\n", "(1.500000) can0 1A0#0A11\n(1.510000) can1 245#\n")

    def test_panda(self):
        self.reads("Bus,MessageID,Message,MessageLength,Time\n0,0x1a0,0x0a11,2,1.5\n"
                   "129,0x245,0x,0,1.51\n", "(1.500000) can0 1A0#0A11\n(1.510000) can1 245#\n")
        self.reads("Time,Bus,MessageID,Message,MessageLength,\n1.500000,0,416,0a11,2,\n",
                   "(1.500000) can0 1A0#0A11\n")
        for text in ("Bus,MessageID,Message,MessageLength\n0,0x1a0,0x0a11,2\n",
                     "Bus,MessageID,Message\n0,416,0a11\n"):
            self.reads(text, "(0.000000) can0 1A0#0A11\n", "without a time stamp")

    def test_lists_of_messages_are_no_logs(self):
        for name, text in (
                ("n.csv", "Bus,Message ID,Message,Message length,Period (ms)\nb,0x1A0,Ace,2,10\n"),
                ("n.dbc", 'VERSION ""\nBU_: A\nBO_ 416 Ace: 2 A\n'
                          'CM_ BO_ 416 "This message is in use. ID: 416, length: 0";\n')):
            self.assertIn("Ace:", self.canbound("convert", self.write(name, text), "-").stdout)

    def test_asammdf(self):
        titles = "BusChannel", "ID", "IDE", "DLC", "DataLength", "DataBytes", "EDL", "BRS"
        header = "timestamps" + "".join(f",CAN_DataFrame.CAN_DataFrame.{each}" for each in titles)
        self.reads(f"{header}\n1.5,1,416,0,2,2,[10 17],0,0\n"
                   '1.51,1,2147484229,1,1,1,"[255   0   0\n   0   0]",0,0\n'
                   '1.52,2,7,0,9,12,"[1 2 3 4 5\n 6 7 8 9 10\n 11 12 0 0]",1,1\n',
                   f"{DATA_FRAMES}(1.520000) can1 007##10102030405060708090A0B0C\n", "leaves out")
        self.reads(f"{header}\n1.5,1,1A0,0,2,2,0A 11,0,0\n1.51,1,245,1,1,1,FF,0,0\n", DATA_FRAMES,
                   "leaves out")
        self.reads(f'{header}\n1.4,1,1,0,2,2,"[10\n1.5,1,416,0,2,2,[10 17],0,0\n',
                   "(1.500000) can0 1A0#0A11\n", "lacks its ]")

    def test_kvasers_csv(self):
        header = "Time,Channel,id,Flags,DLC,Data0,Data1,Counter\n"
        for rows in ("1.500,1,416,2,2,10,17,1\n1.510,1,581,4,1,255,,2\n1.520,1,243,3,2,,,3\n",
                     "1.500,1,1A0,2,2,0A,11,1\n1.510,1,245,4,1,FF,,2\n1.520,1,F3,3,2,,,3\n"):
            self.reads(f"{header}{rows}1.530,1,0,32,0,,,4\n",
                       f"{FRAMES}(1.530000) can0 {ERROR_FRAME}\n")

    def test_kvaser(self):
        rest = (" 0    000000F3 R       2                     1.520000 R\n"
                " 0    00000000            ErrorFrame         1.530000 R\nLogging stopped.\n")
        self.reads(KVASER + " 0    000001A0         2  0A  11             1.500000 R\n"
                   " 0    00000245 X       1  FF                 1.510000 T\n" + rest,
                   f"{FRAMES}(1.530000) can0 {ERROR_FRAME}\n")
        self.reads(KVASER + " 0         416         2  10  17             1.500000 R\n"
                   " 0         581 X       1 255                 1.510000 T\n", DATA_FRAMES)

    def test_kvasers_fd_frames(self):
        self.reads(KVASER + " 0    000001A0 XFB    10  01  02  03  04  05  06  07  08 1.500000 R\n"
                   "                            00  00  00  00  00  00  00  00\n"
                   " 0    000001A0 F       1  01   1.510000 R\n",
                   f"(1.500000) can0 000001A0##10102030405060708{'00' * 8}\n"
                   "(1.510000) can0 1A0##001\n", "only the first 8 data bytes of 1 FD frame")

    def test_kvaser_memorator(self):
        header = ("        Kvaser Memorator Log\nSettings:\n   Format of data field: {0}\n"
                  "   Format of id field:   {1}\n   CAN channel:          1 2\n\n"
                  "   Time Chan   Identifier Flags        DLC  Data       Counter\n========\n")
        self.reads(header.format("HEX", "HEX") + " 1.500000  1  1A0    Rx         2  0A 11    10\n"
                   " 1.505000  1  245x   TxRq       1  FF       11\n"
                   " 1.510000  1  245x   Tx         1  FF       12\n"
                   " 1.520000  1   F3    Rx       R 2  RTR      13\n"
                   " 1.530000  1  ErrorFrame Rx        ERROR FRAME  14\n"
                   " 1.540000  2    7    Rx  FB   # 1  AB       15\n",
                   f"{FRAMES}(1.530000) can0 {ERROR_FRAME}\n"
                   "(1.540000) can1 20000004#0001000000000000\n(1.540000) can1 007##1AB\n")
        for data_base, first, second in ("DEC", "10 17", "255"), ("HEX", "0A 11", "FF"):
            for id_base, one, other in ("DEC", "416", "581"), ("HEX", "1A0", "245"):
                self.reads(header.format(data_base, id_base) + f" 1.500000 1 {one} Rx 2 {first} 1\n"
                           " 1.505000  Trigger (type=0x1, active=0x01)\n"
                           "DateTime: 2026-03-09 14:07:59\n"
                           f" 1.510000 1 {other}x Rx 1 {second} 2\n", DATA_FRAMES)
        # The counter is no ninth byte.
        self.reads(header.format("HEX", "HEX") + f" 1.5 1 1A0 Rx F 9 {'01 ' * 8} 12\n",
                   f"(1.500000) can0 1A0##0{'01' * 8}{'00' * 4}\n", "only the first 8")

    def test_ixxat(self):
        self.reads('"Bus";"No";"Time (abs)";"State";"ID (hex)";"DLC";"Data (hex)"\n'
                   '"can0";"1";"1.500";"";"1A0";"2";"0A 11"\n'
                   '"can0";"2";"1.510";"E";"245";"1";"FF"\n', DATA_FRAMES)
        self.reads('ASCII Trace IXXAT MiniMon V3\nOverruns: 0\nBaudrate: 500 kbit/s\n'
                   '"Time";"Identifier (hex)";"Format";"Flags";"Data (hex)"\n'
                   '"00:00:01.50";"1A0";"Std";"";"0A 11 "\n"00:00:01.51";"245";"Ext";"Self";"FF"\n'
                   '"00:00:01.52";"F3";"Std";"Rtr";"Remote request  DLC = 2"\n', FRAMES)
        self.reads('"Bus","No","Time (abs)","State","ID (hex)","DLC","Data (hex)","ASCII"\n'
                   '"can0","1,001","00:00:01.500","   ","1A0","2","0A 11",".,"\n'
                   '"can0","1,002","00:00:01.510"," E ","  2 45","1","FF","""\n', DATA_FRAMES)

    def test_pcan_explorer(self):
        header = ";Index\n;|    Time Offset [ms]\n;|    |   Bus\n;|    |   |  CAN-ID (hex)\n"
        rows = ("1 1500.000 1 1A0 Add Rx Data 2 0A 11\n2 1510,000 1 00000245 Tx Data 1 FF\n"
                "3 1520.000 1 0F3 Door_Lock Rx RTR 2\n")
        self.reads(header + rows, FRAMES)
        self.reads(header + rows.replace("000 1 ", "000 "), FRAMES)
        # Without its id, the second row could pass for one without a bus.
        self.reads(header + "1 1500.000 2 1A0 Rx Data 2 0A 11\n2 1510.000 2 Rx Error 0\n",
                   f"(1.500000) can1 1A0#0A11\n(1.510000) can1 {ERROR_FRAME}\n")

    def test_canboat(self):
        self.reads("# format=FAST\n2016-02-28T19:57:02.364Z,6,59904,1,35,3,00,ee,00\n"
                   "2016-02-28T19:57:02.365Z,0,262386,0,0,1,00\n"
                   "2016-02-28T19:57:02.366Z,3,129029,2,255,9,01,02,03,04,05,06,07,08,09\n",
                   "(1456689422.364000) can0 18EA2301#00EE00\n"
                   "(1456689422.366000) can0 0DF80502#0009010203040506\n"
                   "(1456689422.366000) can0 0DF80502#01070809FFFFFFFF\n", "fast packet")

    def test_yacht_devices_across_midnight(self):
        self.reads("23:59:59.990 R 09F80123 69 8E\n00:00:00.010 T 00000245 FF\n",
                   "(86399.990000) can0 09F80123#698E\n(86400.010000) can0 00000245#FF\n")

    def test_pengutronix(self):
        self.reads("interface = can0, family = 29, type = 3, proto = 1\n<0x1a0> [2] 0a 11 \n"
                   "<0x00000245> [1] ff \n<0x0f3> [2] remote request\n",
                   "(0.000000) can0 1A0#0A11\n(0.000000) can0 00000245#FF\n"
                   "(0.000000) can0 0F3#R2\n", "without a time stamp")

    def test_arduino(self):
        stamps = [f"00:00:01.5{tens}0 -> " for tens in range(3)]
        for rows in (("1A0 2 A 11 ", "80000245 1 FF ", "400000F3 2 0 0"),
                     ("Standard ID: 0x1A0       DLC: 2  Data: 0x0A 0x11",
                      "Extended ID: 0x00000245  DLC: 1  Data: 0xFF",
                      "Standard ID: 0x400000F3  DLC: 2  Data: REMOTE REQUEST FRAME")):
            self.reads("00:00:01.000 -> MCP2515 Initialized Successfully!\n" +
                       "".join(f"{stamp}{row}\n" for stamp, row in zip(stamps, rows)), FRAMES)
        self.reads("------- CAN Read ----------\nID  DLC   DATA\n1A0 2 A 11\n",
                   "(0.000000) can0 1A0#0A11\n", "without a time stamp")

    def test_other_sketches_and_serial_monitors(self):
        for stamp in "00:00:01.5{}0 -> ", "00:00:01.5{}0 > ", "[00:00:01.5{}0] ":
            for rows in (("1A0 2 A 11", "80000245 1 FF"),
                         ("ID: 0x1A0 DLC: 2 0A 11", "ID: 0x00000245 DLC: 1 FF"),
                         ("ID=0x1A0 DLC=2 DATA=0A 11", "ID=0x245 ext DLC=1 DATA=FF"),
                         ("MB 0  OVERRUN: 0  LEN: 2 EXT: 0 TS: 7 ID: 1A0 Buffer: A 11 ",
                          "MB 4  OVERRUN: 0  LEN: 1 EXT: 1 TS: 9 ID: 245 Buffer: FF ")):
                self.reads("".join(f"{stamp.format(n)}{row}\n" for n, row in enumerate(rows)),
                           DATA_FRAMES)

    def test_the_examples_of_more_libraries(self):
        for rows in (("[1A0] (2) : 0A11", "[00000245] (1) : FF", "[0F3 RTR] (2) : 0000"),
                     ("New standard frame from 0x000001A0, DLC 2, Data 0x0A 0x11 ",
                      "New extended frame from 0x00000245, DLC 1, Data 0xFF ",
                      "New standard frame RTR from 0x000000F3, DLC 2"),
                     ("ID: 1A0, Data: 2A 11 ", "ID: 00000245, Data: 1FF "),
                     ("can0 MB: 0  ID: 0x1A0  EXT: 0  LEN: 2 DATA: 10 17 0 0 0 0 0 0   TS: 7",
                      "can0 MB: 4  ID: 0x245  EXT: 1  LEN: 1 DATA: 255 0 0 0 0 0 0 0   TS: 9"),
                     ("Got Length : 2 CAN ID : 0x1A0 Data : 0A 11 Count: 7",
                      "Got IDE=1 id=0x245 len=1 data=FF", "RTR ID: F3, Len: 2")):
            self.reads("".join(f"00:00:01.5{n}0 -> {row}\n" for n, row in enumerate(rows)),
                       "".join(FRAMES.splitlines(True)[:len(rows)]))
        self.reads("CAN init ok!\n0001.500 RX: [000001A0](00) 0A 11 \n"
                   "0001.510 RX: [00000245](02) FF \n0001.520 RX: [000000F3](30) 00 00 \n", FRAMES)

    def test_a_sketch_that_prints_its_data_as_text(self):
        self.reads("00:00:01.500 -> Received packet with id 0x1A0 and length 2\n"
                   "00:00:01.500 -> 42\n"
                   "00:00:01.510 -> Received extended RTR packet with id 0x245 and requested "
                   "length 3\n", "(1.500000) can0 1A0#0000\n(1.510000) can0 00000245#R3\n",
                   "taken as zeros")

    def test_a_frame_on_three_lines(self):
        lines = ((0, "Message is in Standard Format"), (0, "ID: 1a0"), (1, "Byte: 0 = 0a, 1 = 11,"),
                 (1, "Message is in Extended Format"), (1, "ID: 245"), (1, "Byte: 0 = ff,"),
                 (2, "Alert: The RX queue is full causing a received frame to be lost."),
                 (2, "RX buffered: 4\tRX missed: 46\tRX overrun 0"))
        self.reads("".join(f"00:00:01.5{n}0 -> {line}\n" for n, line in lines),
                   f"{DATA_FRAMES}(1.520000) can0 20000004#0001000000000000\n")

    def test_ids_that_may_be_decimal(self):
        self.reads("00:00:01.500 -> Get Data From id: 416\n00:00:01.500 -> 0xA\t0x11\t\n",
                   "(1.500000) can0 416#0A11\n", "may be decimal")

    def test_lines_without_a_stamp_give_no_load(self):
        row = "ID: 0x1A0 DLC: 1 Data: 11\n"
        stamped = "".join(f"14:00:00.{n}00 -> {row}" for n in range(3))
        self.reads(row + stamped, "".join(f"(50400.{n}00000) can0 1A0#11\n" for n in range(3)),
                   "no time stamp")
        for text in row * 3, row * 400 + stamped:
            result = self.canbound("trace", self.write("in", text), "--bitrate", "500k")
            self.assertIn("no time stamps", result.stdout)
            self.assertNotIn("%", result.stdout)

    def test_a_first_line_that_lacks_its_start(self):
        self.reads("500    ID: 01a0    S    DLC:  1    ff\n"
                   "Timestamp:  1.500000    ID: 01a0    S    DLC:  1    ff    Channel: CAN 1\n"
                   "Timestamp:  1.510000    ID: 01a0    S    DLC:  1    ff    Channel: CAN 2\n",
                   "(1.500000) CAN_1 1A0#FF\n(1.510000) CAN_2 1A0#FF\n")

    def test_rows_whose_times_are_all_unreadable_are_refused(self):
        self.refused("trace", self.write("in", "7;A;14:07:59,2,127251,1,255,1,ff\n"),
                     saying="the time is neither")

    def test_a_frame_on_two_lines(self):
        # The first bytes look like an id, a length and its data.
        frames = (("1A0", "10\t1\t5\t"), ("7", ""), ("18FF1001", "0x2\t0x0\t"))
        lines = [(n, line) for n, (number, data) in enumerate(frames)
                 for line in ("-" * 29, f"Get data from ID: 0x{number}", data)]
        expected = "({}) can0 1A0#100105\n({}) can0 007#\n({}) can0 18FF1001#0200\n"
        self.reads("".join(f"00:00:01.5{n}0 -> {line}\n" for n, line in lines),
                   expected.format("1.500000", "1.510000", "1.520000"))
        self.reads("CAN init ok!\n" + "".join(f"{line}\n" for _, line in lines),
                   expected.format(*["0.000000"] * 3), "without a time stamp")
        self.refused("trace", self.write("in", "Get data from ID: 0x1A0\nrpm is 7\n"),
                     saying="in:2: skipped")

    def test_what_a_sketch_prints_is_no_report(self):
        self.reads("00:00:01.500 -> 1A0 2 A 11\n00:00:01.505 -> timer 2 overflow\n"
                   "00:00:01.510 -> 80000245 1 FF\n", DATA_FRAMES, "in:2: skipped")

    def test_any_csv_with_known_titles(self):
        self.reads("Data,CAN ID,Time [ms],IDE\n0A 11,0x1A0,1500,0\nFF,0x245,1510,1\n", DATA_FRAMES)
        self.reads("time (s),id,byte0,byte1\n1.5,416,0A,11\n", "(1.500000) can0 416#0A11\n",
                   "may be decimal")
        self.refused("trace", self.write("in", "time,id,data\n1500,1A0,11\n"), saying="ambiguous")

    def test_a_short_row_is_skipped(self):
        self.reads(KVASER + " 0 000001A0 2 0A 11 1.500000 R\n 0 000001A0 2 0A 1.505000 R\n"
                   " 0 00000245 X 1 FF 1.510000 R\n", DATA_FRAMES, "in:3: skipped")


class NamedColumns(Reading):
    def test_any_separator(self):
        rows = "millis n id len data\n1500 7 1A0 2 0A 11\n1510 8 00000245 1 FF\n"
        for separator in " ", ",", ";", "\t", " | ":
            self.reads(rows.replace(" ", separator), DATA_FRAMES,
                       options=("--columns", "time(ms),-,id,length,data"))

    def test_decimal_numbers_and_labels(self):
        self.reads("t=1500000 got std ID=416 10 17\nt=1510000 got ext ID=581 255\n", DATA_FRAMES,
                   options=("--columns", "t=,time(us),-,flags,ID=,id(dec),data(dec)"))

    def test_labels_in_braces_and_a_counter(self):
        self.reads("at 1500 got id 1A0 0A 11 10\nat 1510 got id 00000245 FF 11\n", DATA_FRAMES,
                   options=("--columns", "{at},time(ms),{got id},id,data,counter"))

    def test_what_is_wrong_is_named(self):
        log = self.write("in", "1500 1A0 2 0A 11\n")
        for columns, saying in (("time(ms),idd,data", '"idd" is unknown'), ("time(ms),id", "data"),
                                ("time,id,length,data", "time(ms)"),
                                ("-,time(ms),-,-,-,id,data", "none of the first lines")):
            self.refused("convert", log, "-", "--columns", columns, saying=saying)


if __name__ == "__main__":
    main()
