"""What Python users pass gives what its text or its file gives the program."""
import gzip
import io
import subprocess
import sys
import warnings
from datetime import timedelta
from types import MappingProxyType, SimpleNamespace

import can
import harness
import numpy
from package import EXAMPLES, FOLDER, RACECAR, canbound, two_messages

ANY = (0, 1, 3)


def bounds(result):
    return {row["name"]: row["wcrt_us"] for row in result.tables["messages"]}


class Values(harness.Case):
    def same(self, result, *words):
        self.assertEqual(result.data, self.json(*words, status=result.status))

    def test_numbers_times_and_ids(self):
        for bitrate in 500_000, 500e3, numpy.int64(500_000), numpy.float32(500e3), "500 kbit/s":
            self.same(canbound.analyze(RACECAR, bitrate=bitrate, explain=0x180, periodic_only=False,
                                       assume_gap=timedelta(microseconds=2500), bus=None),
                      "analyze", RACECAR, "--bitrate", "500k", "--explain", "MotorSpeedLeft",
                      "--assume-gap", "2.5ms")
        self.same(canbound.trace(EXAMPLES / "rover.log", from_=timedelta(seconds=1), to="2s"),
                  "trace", EXAMPLES / "rover.log", "--from", "1s", "--to", "2s")
        self.same(canbound.window(bits=166, ber=2.6e-7, target=2.78e-14),
                  "window", "--bits", 166, "--ber", "2.6e-7", "--target", "2.78e-14")

    def test_lists_ranges_and_dicts(self):
        self.same(canbound.optimize(RACECAR, bitrate="500k", pin=["Cell*", 0x100],
                                    reserve=[range(0x81), "0x91-0x92"]),
                  "optimize", RACECAR, "--bitrate", "500k", "--pin", "Cell*,PackState",
                  "--reserve", "0x000-0x080", "--reserve", "0x91-0x92")
        self.same(canbound.bit_timing(controller="sja1000", crystal=16e6, registers=(0, 0x1C)),
                  "bit-timing", "--controller", "sja1000", "--crystal", "16M",
                  "--registers", "0x00,0x1C")
        self.same(canbound.headroom(RACECAR, bitrate="1M",
                                    add={"bytes": 8, "period": timedelta(milliseconds=20)}),
                  "headroom", RACECAR, "--bitrate", "1M", "--add", "bytes: 8, period: 20ms")
        self.same(canbound.simulate(RACECAR, bitrate="500k", level="bit", duration="5ms",
                                    wrong_rate={"BMS": 250_000}),
                  "simulate", RACECAR, "--bitrate", "500k", "--level", "bit", "--duration", "5ms",
                  "--wrong-rate", "BMS=250k")

    def test_frames(self):
        short = {"is_extended_id": False, "arbitration_id": 0x42}
        messages = [can.Message(**short, data=b"\x11\x22"), can.Message(arbitration_id=0x42),
                    can.Message(**short, is_remote_frame=True, dlc=2),
                    can.Message(**short, is_fd=True, bitrate_switch=True, data=b"\xAA"),
                    can.Message(**short, is_fd=True, error_state_indicator=True)]
        self.same(canbound.frame("123#", messages),
                  "frame", "123#", "042#1122", "00000042#", "042#R2", "042##1AA", "042##2")

    def test_bad_input(self):
        for saying, network, options in (
                ("missing.dbc", "missing.dbc", {}),
                ('bitrate="500k"', RACECAR, {}),
                ("did you mean `data_bitrate`", RACECAR, {"databitrate": 1}),
                ('`assume_gap`: "0.01" has no unit', two_messages(), {"assume_gap": 0.01}),
                ("must be True or False", two_messages(), {"periodic_only": "no"}),
                ("bitrate cannot be True", two_messages(), {"bitrate": True}),
                ("NUL", f"{RACECAR}\0.txt", {}),
                ("text.encode", RACECAR.read_text(), {}),
                ("must be a path", 7, {}),
                ("needs NETWORK", None, {}),
                ("no message of python-can", ["car.dbc"], {}),
                ("cannot stand in a network", two_messages(period=object()), {}),
                ('^<network>: message Torque: period: "10"', two_messages(period=10), {})):
            with self.subTest(saying), self.assertRaisesRegex(canbound.Error, saying):
                canbound.analyze(network, **options)
        self.assertRaises(TypeError, canbound.analyze, RACECAR, bitrat=1)


class Networks(harness.Case):
    def test_a_dict(self):
        name = 'Tür "1" \\ \N{AUTOMOBILE}'
        network = two_messages(name=name, period=timedelta(milliseconds=10), bytes=numpy.uint8(8),
                               extended=numpy.bool_(False))
        self.assertEqual(bounds(canbound.analyze(MappingProxyType(network))),
                         {name: 420, "Pedal": 420})

    def test_a_name_in_a_dict_stays_as_it_is(self):
        for name in "M\xf6tor \U0001f697", "a\x85b", "a \u2028 b", "a\x7f\x9f":
            row = canbound.analyze(two_messages(sender=name)).tables["messages"][0]
            self.assertEqual(row["sender"], name)

    def test_a_dict_that_imports_and_one_to_compare_with(self):
        network = {"buses": {"car": {"import": RACECAR, "bitrate": 500_000}}}
        self.assertEqual(bounds(canbound.analyze(network)),
                         bounds(canbound.analyze(RACECAR, bitrate="500k")))
        changed = canbound.analyze(two_messages(deadline="400us"), against=two_messages())
        self.assertRegex(str(changed), "^The change makes")

    def test_bytes_and_open_files(self):
        expected = self.json("analyze", RACECAR, "--bitrate", "500k", status=1)
        content = RACECAR.read_bytes()
        for source in (content, bytearray(content), memoryview(content), gzip.compress(content),
                       io.BytesIO(content), io.StringIO(content.decode())):
            self.assertEqual(canbound.analyze(source, bitrate="500k").data, expected)
        workbook = harness.SOURCE / "tests/fuzz/inputs/xlsx/two_sheets.xlsx"
        with workbook.open("rb") as file, warnings.catch_warnings(action="ignore"):
            self.assertEqual(canbound.show(file).data, self.json("show", workbook))

    def test_a_dbc_from_an_open_file_keeps_its_signals(self):
        self.canbound("optimize", RACECAR, "--bitrate", "500k", "-o", "expected.dbc", status=ANY)
        with RACECAR.open("rb") as file:
            canbound.optimize(file, bitrate="500k", output=self.folder / "better.dbc")
        self.assertEqual((self.folder / "better.dbc").read_bytes(),
                         (self.folder / "expected.dbc").read_bytes())

    def test_a_path_that_is_not_utf8(self):
        path = self.write("f\udcfcr.dbc", RACECAR.read_bytes())
        self.assertIn("Fix:", str(canbound.analyze(path, bitrate="500k")))

    # Debian has no cantools, so these stand in for its classes, with their attributes.

    def test_a_database_from_a_dbc(self):
        database = SimpleNamespace(dbc=object(), as_dbc_string=RACECAR.read_text)
        self.assertEqual(canbound.analyze(database, bitrate="500k").data,
                         self.json("analyze", RACECAR, "--bitrate", "500k", status=1))

    def test_a_database_with_several_buses(self):
        def message(name, bus, frame_id, length, cycle_time=10):
            return SimpleNamespace(name=name, bus_name=bus, frame_id=frame_id, length=length,
                                   is_extended_frame=frame_id > 0x7FF, is_fd=False, senders=[],
                                   cycle_time=cycle_time)

        buses = [SimpleNamespace(name=name, baudrate=baudrate, fd_baudrate=None)
                 for name, baudrate in (("fast", 500_000), ("slow", 125_000))]
        messages = [message("A", "fast", 1, 8), message("A", "fast", 2, 2, cycle_time=None),
                    message("B", "slow", 0x1000, 8)]
        database = SimpleNamespace(dbc=None, as_dbc_string=str, buses=buses, messages=messages)
        with warnings.catch_warnings(action="ignore"):
            rows = canbound.analyze(database).tables["messages"]
        # B is alone: 160 bits at 8 us a bit.
        self.assertEqual([(row["bus"], row["name"], row["period_us"], row["wcrt_us"])
                          for row in rows],
                         [("fast", "A", 10000, 420), ("fast", "A", None, 420),
                          ("slow", "B", 10000, 1280)])

    def test_no_other_package_is_imported(self):
        script = (f"import sys, canbound; canbound.analyze({two_messages()}).tables\n"
                  "print(sorted({'can', 'cantools', 'numpy', 'pandas'} & set(sys.modules)))")
        self.assertEqual(subprocess.check_output([sys.executable, "-c", script], cwd=FOLDER),
                         b"[]\n")


class Logs(harness.Case):
    def test_messages_give_what_their_file_gives(self):
        log, network = EXAMPLES / "rover.log", EXAMPLES / "rover.dbc"
        expected = self.json("trace", log, "--bitrate", "250k", "--network", network, status=ANY)
        with can.LogReader(log) as reader:
            result = canbound.trace(reader, bitrate="250k", network=network)
        self.assertEqual(result.data, expected)

    def test_a_report_of_messages_alone(self):
        log = EXAMPLES / "rover.log"
        with can.LogReader(log) as reader:
            self.assertEqual(str(canbound.report(reader)), str(canbound.report(log)))

    def test_a_stream_longer_than_what_is_kept_of_it(self):
        count = 500_000
        log = io.BytesIO(b"".join(b"(%d.000000) can0 123#1122334455667788\n" % second
                                  for second in range(count)))
        self.assertGreater(len(log.getvalue()), 1 << 24)
        self.assertEqual(canbound.trace(log).data["payload_bytes"], 8 * count)

    def test_channels_and_error_frames(self):
        messages = [can.Message(timestamp=1.0, channel=0, data=b"abc"),
                    can.Message(timestamp=1.5, channel="Vector, channel 2", data=b"a"),
                    can.Message(timestamp=2.0, channel=0, arbitration_id=0x40, is_error_frame=True),
                    can.Message(timestamp=2.25)]
        data = canbound.trace(messages).data
        self.assertEqual([data[key] for key in ("frames", "error_frames", "payload_bytes")],
                         [3, 1, 4])
        self.assertEqual(data["span_s"], 1.25)
        self.assertEqual({bus["name"] for bus in data["buses"]}, {"0", "Vector,_channel_2", "can0"})
        self.assertNotIn("bus-off", [incident["kind"] for incident in data["incidents"]])

    def test_an_iterator_that_fails_leaves_no_file(self):
        def messages():
            yield from (can.Message(timestamp=index / 100) for index in range(5000))
            raise can.CanError("unplugged")

        with self.assertRaisesRegex(can.CanError, "unplugged"):
            canbound.convert(messages(), self.folder / "out.asc")
        self.assertEqual(list(self.folder.iterdir()), [])


harness.main()
