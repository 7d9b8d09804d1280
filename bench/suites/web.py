"""The page in Chromium beside the native program. `make web` must have built it."""
import gzip
import json
import random
import subprocess
import sys
from pathlib import Path
from typing import Any

from measure import SOURCE, Bench

PAGE = SOURCE / "build/web"
MESSAGES = 300
LOG_FRAMES = 12_000_000  # over 500 MB


def in_browser(kind: str, path: Path) -> Any:
    return json.loads(subprocess.run(["node", SOURCE / "web/tests/measure.js", kind, path],
                                     check=True, stdout=subprocess.PIPE).stdout)


def write_network(path: Path) -> None:
    """About 70 % of 1 Mbit/s, with the ids in the order of the periods."""
    rng = random.Random(1)
    periods = sorted(rng.choice((10, 20, 50, 100, 100, 200, 500, 1000, 1000))
                     for _ in range(MESSAGES))
    path.write_text("buses:\n  bus:\n    bitrate: 1M\n    messages:\n" + "".join(
        f"      M{i}: {{id: {0x100 + i:#x}, bytes: {rng.randint(4, 8)}, "
        f"sender: N{rng.randrange(20)}, period: {period}ms}}\n"
        for i, period in enumerate(periods)))


def measure_edit(bench: Bench, name: str, network: Path) -> None:
    native = bench.time([bench.program, "analyze", network], runs=7, statuses=(0, 1, 3))
    figures = in_browser("edit", network)
    bench.figure(f"{name}: native analyze", 1000 * native.seconds, "ms")
    bench.figure(f"{name}: its processor time", 1000 * native.cpu_seconds, "ms")
    bench.figure(f"{name}: median from a key to the painted result", figures["median_ms"], "ms",
                 at_most=round(3000 * native.seconds + 100))
    bench.figure(f"{name}: processor time of the browser for a key", figures["cpu_ms"], "ms")
    bench.figure(f"{name}: the longest", figures["longest_ms"], "ms")


def measure_log(bench: Bench) -> None:
    folder = bench.folder / "web"
    subprocess.run([sys.executable, SOURCE / "bench/workloads.py", folder, "--log",
                    str(LOG_FRAMES // 100)], check=True)
    lines = [line[1:].split(".", 1) for line in (folder / "vehicle.log").read_text().splitlines()]
    span_s = int(lines[-1][0]) - int(lines[0][0]) + 1
    log = folder / "long.log"
    with log.open("w") as out:
        for shift_s in range(0, 100 * span_s, span_s):
            out.write("".join(f"({int(second) + shift_s}.{rest}\n" for second, rest in lines))
    native = bench.time([bench.program, "trace", log], runs=1)
    figures = in_browser("log", log)
    name = f"a log of {log.stat().st_size / 1e6:.0f} MB"
    log.unlink()
    bench.figure(f"{name}: frames not counted", abs(100 * len(lines) - figures["frames"]), "",
                 at_most=0)
    bench.figure(f"{name}: time / native trace's", figures["seconds"] / native.seconds, "x")
    bench.figure(f"{name}: memory of the browser's largest process", figures["mebibytes"], "MiB")


def run(bench: Bench) -> None:
    if not (PAGE / "index.html").exists():
        bench.skip("there is no page; run make web")
        return
    size = sum(len(gzip.compress(path.read_bytes())) for path in PAGE.rglob("*") if path.is_file())
    bench.figure("all files of the page, each gzipped", size / 2**20, "MiB", at_most=2)
    ideal, fifo = bench.folder / "web-ideal.yaml", bench.folder / "web-fifo.yaml"
    write_network(ideal)
    fifo.write_text(ideal.read_text() + "    nodes:\n" + "".join(
        f"      N{node}: {{queue: fifo}}\n" for node in range(20)))
    measure_edit(bench, f"{MESSAGES} messages", ideal)
    measure_edit(bench, "the same with FIFO nodes", fifo)
    measure_log(bench)
