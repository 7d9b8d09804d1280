"""`trace` with all its statistics, against python-can merely reading the same log."""
import json
import subprocess
import sys
from pathlib import Path

from measure import SOURCE, Bench

FRAMES = 1_000_000
LONG_RUN = "70min"  # of the vehicle workload: over 10 million frames
PEER = "import can, sys\nprint(sum(1 for _ in can.LogReader(sys.argv[1])))"


def write_logs(bench: Bench) -> dict[str, Path]:
    """The peer writes the other two formats, so that they are as it likes them."""
    log = bench.folder / "vehicle.log"
    subprocess.run([sys.executable, SOURCE / "bench/workloads.py", bench.folder, "--log",
                    str(FRAMES)], check=True)
    logs = {"candump": log, "ASC": log.with_suffix(".asc"), "BLF": log.with_suffix(".blf")}
    for path in (logs["ASC"], logs["BLF"]):
        subprocess.run([sys.executable, "-m", "can.logconvert", log, path], check=True)
    return logs


def run(bench: Bench) -> None:
    options = ["--bitrate", "500k", "--format", "json"]
    for (name, log), target in zip(write_logs(bench).items(), (60, 20, 10)):
        peer = bench.time([sys.executable, "-c", PEER, log], runs=2)
        own = bench.time([bench.program, "trace", log, *options], runs=5)
        counts = {json.loads(own.output.read_text())["frames"], int(peer.output.read_text())}
        if counts != {FRAMES}:
            raise RuntimeError(f"{log} has {FRAMES} frames, but they read {counts}")
        bench.figure(f"trace of a million frames of {name}, against python-can reading it",
                     peer.seconds / own.seconds, "x", at_least=target)
        bench.figure("  the same by processor time, of both threads",
                     peer.cpu_seconds / own.cpu_seconds, "x")
        log.unlink()
    log = bench.folder / "long.log"
    subprocess.run([bench.program, "simulate", bench.folder / "vehicle.yaml", "--duration",
                    LONG_RUN, "--write-log", log], stdout=subprocess.DEVNULL, check=False)
    own = bench.time([bench.program, "trace", log, *options], runs=1)
    log.unlink()
    millions = json.loads(own.output.read_text())["frames"] / 1e6
    bench.figure(f"memory for {millions:.1f} million frames", own.mebibytes, "MiB", at_most=64)
