"""The bit level against baseline_sim, and `decode` against sigrok-cli."""
import shutil
import subprocess
from pathlib import Path

from measure import Bench, Command

FRAMES = 10_000
SIGROK_CAN = "-P", "can:can_rx=bus:nominal_bitrate=1000000", "-A", "can=sof"


def full_bus(bench: Bench) -> Path:
    """Eight nodes whose frames of 8 bytes load 1 Mbit/s to over 99 %."""
    network = bench.folder / "eight-nodes.yaml"
    network.write_text("version: 1\nbuses:\n  can:\n    bitrate: 1M\n    messages:\n" + "".join(
        f"      M{node}: {{id: {0x100 + 0x91 * node}, bytes: 8, sender: N{node}, period: 920us,"
        " deadline: 1s}\n" for node in range(8)))
    return network


def compare(bench: Bench, what: str, capture: Path) -> None:
    ours = bench.time([bench.program, "decode", capture, "--bitrate", "1M"], runs=5)
    theirs = bench.time(["sigrok-cli", "-i", capture, *SIGROK_CAN], runs=1)
    for timing in (ours, theirs):
        if len(timing.output.read_text().splitlines()) < FRAMES:
            raise RuntimeError(f"{timing.output} has fewer than {FRAMES} frames")
    bench.figure(f"decode, {what}: times as fast as sigrok-cli",
                 theirs.cpu_seconds / ours.cpu_seconds, "x", at_least=100)
    bench.figure(f"decode, {what}: memory", ours.mebibytes, "MiB", at_most=64)


def run(bench: Bench) -> None:
    simulate: Command = [bench.program, "simulate", full_bus(bench), "--level", "bit"]
    second = bench.time([*simulate, "--duration", "1s"])
    bench.figure("1 s of 8 nodes filling 1 Mbit/s, in hours of baseline_sim",
                 second.cpu_seconds / bench.baseline_sim_hour.cpu_seconds, "x", at_most=1)
    if not shutil.which("sigrok-cli"):
        bench.skip("decode needs sigrok-cli as its peer")
        return
    waveform, session = bench.folder / "wire.vcd", bench.folder / "wire.sr"
    subprocess.run([*simulate, "--duration", "1.16s", "--write-vcd", waveform], check=True,
                   stdout=subprocess.DEVNULL)
    session.unlink(missing_ok=True)
    subprocess.run(["sigrok-cli", "-i", waveform, "-I", "vcd:downsample=10", "-C", "bus",
                    "-o", session], check=True)
    compare(bench, "the simulator's VCD", waveform)
    compare(bench, "a session sampled at 10 MHz", session)
