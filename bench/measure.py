"""What the suites share: the workloads, the baselines, and timing whole processes."""
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Sequence

SOURCE = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("CANBOUND_SHARED", SOURCE.parent / "shared"))
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Timing:
    """The fastest of some runs."""
    seconds: float
    cpu_seconds: float
    mebibytes: float
    output: Path


class Bench:
    """A suite is a file in suites/ with `def run(bench: Bench) -> None`."""

    def __init__(self, build: Path) -> None:
        self.program = build / "canbound"
        self.folder = build / "bench"
        self.missed = 0
        self._outputs = 0
        self.folder.mkdir(exist_ok=True)
        subprocess.run([sys.executable, SOURCE / "bench/workloads.py", self.folder], check=True)

    def time(self, command: Command, stdin: Path | None = None, runs: int = 3,
             statuses: tuple[int, ...] = (0,)) -> Timing:
        self._outputs += 1
        output, usage = self.folder / f"output-{self._outputs}", self.folder / "usage"
        timings = []
        for _ in range(runs):
            with open(stdin or os.devnull, "rb") as source, output.open("wb") as sink:
                start = time.perf_counter()
                process = subprocess.Popen(command, stdin=source, stdout=sink,
                                           stderr=subprocess.DEVNULL)
                _, status, used = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in statuses:
                raise subprocess.CalledProcessError(process.returncode, command)
            timings.append((seconds, used.ru_utime + used.ru_stime))
        # A child of this process inherits its peak memory, so GNU time measures that instead.
        kibibytes = used.ru_maxrss
        if command[0] == self.program:
            with open(stdin or os.devnull, "rb") as source:
                subprocess.run(["/usr/bin/time", "-f", "%M", "-o", usage, *command], stdin=source,
                               stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=False)
            kibibytes = int(usage.read_text().split()[-1])
        return Timing(*min(timings), kibibytes / 1024, output)

    def baseline(self, name: str) -> Path:
        """Compiles bench/NAME.c as its header says."""
        program = self.folder / name
        subprocess.run(["cc", "-O2", "-o", program, SOURCE / f"bench/{name}.c"], check=True)
        return program

    @cached_property
    def baseline_sim_hour(self) -> Timing:
        return self.time([self.baseline("baseline_sim"), "3600"], self.folder / "vehicle.txt")

    @cached_property
    def baseline_rta_10000(self) -> Timing:
        return self.time([self.baseline("baseline_rta"), "2000"], self.folder / "bus-10000.txt",
                         runs=2)

    def figure(self, what: str, value: float, unit: str, at_least: float | None = None,
               at_most: float | None = None) -> None:
        """Prints one measured figure beside its target."""
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        target = "".join(f"{sign} {limit:g}" for sign, limit in ((">=", at_least), ("<=", at_most))
                         if limit is not None)
        self.missed += not met
        print(f"  {what:<68} {value:8.2f} {unit:<4} {target:<7} {'' if met else 'MISSED'}".rstrip(),
              flush=True)

    def skip(self, why: str) -> None:
        print(f"  skipped: {why}", flush=True)
