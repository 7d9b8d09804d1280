"""Command lines that the tests run while the system fails. Every command needs at least one.

The files named out.* are written. The others are those of FILES, or the fuzzers' seeds.
"""
import gzip
import re
import subprocess
from dataclasses import dataclass, field

import harness

JOBS = [
    "--help",
    "analyze --help",
    "analyze net.yaml --errors 1/100ms",
    "analyze net.yaml --explain Pedal --format json -o out.json",
    "analyze seed/yaml/plain.yaml --bitrate 500k --format csv",
    "anomaly omission --write-vcd out.vcd",
    "bit-timing --controller mcan --clock 80M --bitrate 500k --data-bitrate 2M",
    "conform 7.1.4 --timing 1 --junit out.xml",
    "controllers --format markdown",
    "convert net.yaml out.yaml",
    "convert net.yaml out.dbc --bus front",
    "convert net.yaml out.csv",
    "convert bus.log out.asc",
    "convert seed/blf/blf_odd_padding.blf out.log",
    "convert seed/mdf/mf4_small_extended_id.mf4 - --to candump",
    "convert seed/pcap/socketcan.pcapng out.log",
    "convert seed/asc/asc_fd_symbolic_name.asc out.log",
    "convert seed/trc/trc_remote.trc out.log",
    "convert seed/columns/gvret_small_time.csv out.log",
    "decode seed/vcd/frames_and_errors.vcd --bitrate 500k --data-bitrate 1M",
    "decode seed/sr/deflated.sr --bitrate 500k --data-bitrate 1M -o out.log",
    "frame 123#1122 042##1AABB",
    "headroom car.dbc --bitrate 500k",
    "loop --bitrate 1M --devices 2 --reply-delay 100us -o out.yaml",
    "optimize car.dbc --bitrate 125k -o out.dbc",
    "optimize net.yaml --offsets -o out.yaml",
    "overclock --bitrate 1M --overclock 5M --bytes 64",
    "papers pinho",
    "reliability car.dbc --bitrate 500k --error-rate 30/s",
    "report car.dbc --bitrate 500k --log bus.log -o out.html",
    "schedule timed.yaml -o out.yaml",
    "serve net.yaml --port 0 --duration 20ms --without Brake --write-log out.log",
    "show seed/arxml/time_period_seconds.arxml",
    "show seed/csv/every_column.csv",
    "show seed/dbc/encoding_gbk.dbc",
    "show seed/kcd/auto_length_mux.kcd",
    "show seed/sym/id_ends_in_letter.sym",
    "show seed/xlsx/two_sheets.xlsx",
    "show car.dbc.gz",
    "simulate net.yaml --duration 50ms --runs 3 --jobs 2 --write-log out.log",
    "simulate car.dbc --bitrate 125k --duration 5ms --level bit --write-vcd out.vcd",
    "trace bus.log --bitrate 125k --network car.dbc --learn out.yaml --delays out.csv",
    "window --bits 166 --ber 2.6e-7 --target 2.78e-14",
    "witness car.dbc --bitrate 125k",
    "witness net.yaml Pedal --save out.yaml --write-log out.log",
]

DBC = b"""BU_: Engine Brake
BO_ 256 Torque: 8 Engine
BO_ 512 Pedal: 2 Brake
BO_ 768 Status: 8 Engine
CM_ BO_ 256 "Wanted torque";
BA_ "GenMsgCycleTime" BO_ 256 10;
BA_ "GenMsgCycleTime" BO_ 512 20;
BA_ "GenMsgCycleTime" BO_ 768 5;
"""
FILES = {
    "car.dbc": DBC,
    "car.dbc.gz": gzip.compress(DBC.decode().encode("utf-16")),
    "net.yaml": b"""buses:
  front:
    import: car.dbc
    bitrate: 500k
    nodes: {Engine: &linux {controller: sja1000/linux}, Brake: *linux}
    messages: {Torque: {jitter: 1ms, offset: 0}, Status: {offset: 2ms}}
  rear: {bitrate: 250k, messages: {Copy: {id: 1, bytes: 8}}}
routes: [{from: front/Torque, to: rear/Copy, delay: 300us, deadline: 15ms}]
""",
    "timed.yaml": b"""buses:
  front:
    bitrate: 500k
    sync: 100ms
    errors: {ber: 1e-7}
    messages:
      Torque: {id: 1, bytes: 8, period: 10ms, failure_rate: 1e-9/h}
      Pedal: {id: 2, bytes: 2, period: 20ms, failure_rate: 1e-9/h}
""",
    "bus.log": "".join(f"({i / 100:.6f}) can0 100#1122334455667788\n"
                       f"({i / 100 + 0.002:.6f}) can0 200#1122\n" for i in range(1, 60)).encode(),
}
OLD = b"what was there before\n"


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: bytes
    written: dict[str, bytes]
    stderr: str = field(compare=False)


class Case(harness.Case):
    def setUp(self):
        super().setUp()
        for name, content in FILES.items():
            self.write(name, content)
        (self.folder / "seed").symlink_to(harness.SOURCE / "tests/fuzz/inputs")

    def attempt(self, job, program=harness.PROGRAM, stdout=subprocess.PIPE, **options):
        for name in job.split():
            if name.startswith("out."):
                self.write(name, OLD)
        result = subprocess.run([program, *job.split()], cwd=self.folder, stdin=subprocess.DEVNULL,
                                stdout=stdout, stderr=subprocess.PIPE, timeout=120, check=False,
                                **options)
        written = {path.name: path.read_bytes() for path in self.folder.iterdir()
                   if path.name not in ("seed", *FILES)}
        for name in written:
            (self.folder / name).unlink()
        # What `serve` says of its port and of the machine's load differs from run to run.
        stderr = re.sub(r"(?<=127\.0\.0\.1):\d+|.*behind real time.*\n", "",
                        result.stderr.decode(errors="replace"))
        return Outcome(result.returncode, result.stdout or b"", written, stderr)

    def succeed(self, job, **options):
        whole = self.attempt(job, **options)
        self.assertIn(whole.status, (0, 1, 3), whole.stderr)
        return whole

    def check_failure(self, outcome, whole, saying):
        """An error that names the cause. Each file is as it was, or whole, and no other is left."""
        self.assertEqual(outcome.status, 2, outcome.stderr)
        self.assertRegex(outcome.stderr, saying)
        self.assertTrue(whole.stdout.startswith(outcome.stdout), outcome.stdout)
        self.assertCountEqual(outcome.written, whole.written)
        for name, content in outcome.written.items():
            self.assertIn(content, (OLD, whole.written[name]), name)
