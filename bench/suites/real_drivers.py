"""Every command on vehicle with one-buffer FIFO nodes, and how its time grows with the bus."""
import json
import random
from pathlib import Path
from typing import Any

from measure import Bench
from workloads import assign_ids, draw_message

VERDICTS = (0, 1, 3)
FIFO = ("--controller", "sja1000/linux")
ABOUT_TEN = 15
NODES = 12
SMALL = 90  # messages
# The arguments of each command, and the most that it may take of baseline_sim's hour.
COMMANDS: dict[str, tuple[list[str], float]] = {
    "analyze": ([], 0.25),
    "simulate": (["--duration", "1h", "--jobs", "1"], 0.67),
    "witness": ([], 2),
    "optimize": ([], 2),
    "headroom": ([], 2),
    "reliability": (["--error-rate", "30/s"], 2),
    "report": (["-o", "-"], 3),
}


def bus(rng: random.Random, count: int) -> dict[str, Any]:
    """Like vehicle. Periods grow with the count, so that the load stays about the same."""
    drawn = [draw_message(rng, NODES) for _ in range(count)]
    stretch = count // SMALL
    assign_ids(drawn, rng, 0x7F0)
    messages = {f"M{index}": {
        "id": m["id"], "bytes": m["bytes"], "sender": f"N{m['node']}",
        "period": f"{m['period_us'] * stretch}us",
        "offset": f"{rng.randrange(m['period_us'] // 5000) * 5 * stretch}ms"}
        for index, m in enumerate(drawn)}
    return {"bitrate": "500k", "messages": messages}


def write_network(path: Path, count: int, with_routes: bool) -> Path:
    """With routes, a gateway copies every second message to another bus."""
    main = bus(random.Random(1), count)
    network: dict[str, Any] = {"version": 1, "buses": {"main": main}}
    if with_routes:
        copied = list(main["messages"].items())[::2]
        network["buses"]["far"] = {"bitrate": "500k", "messages": {
            name: {"id": m["id"], "bytes": m["bytes"], "sender": "Gateway"} for name, m in copied}}
        network["routes"] = [{"from": f"main/{name}", "to": f"far/{name}", "delay": "300us"}
                             for name, _ in copied]
    path.write_text(json.dumps(network))
    return path


def cpu_seconds(bench: Bench, command: str, network: Path, runs: int) -> float:
    return bench.time([bench.program, command, network, *FIFO, *COMMANDS[command][0]], runs=runs,
                      statuses=VERDICTS).cpu_seconds


def run(bench: Bench) -> None:
    hour = bench.baseline_sim_hour.cpu_seconds
    for command, (_, most) in COMMANDS.items():
        seconds = cpu_seconds(bench, command, bench.folder / "vehicle.yaml", runs=3)
        bench.figure(f"{command} vehicle, FIFO nodes: time / baseline_sim's hour", seconds / hour,
                     "x", at_most=most)
    for with_routes in (False, True):
        small, large = (write_network(bench.folder / f"fifo-{count}.json", count, with_routes)
                        for count in (SMALL, 10 * SMALL))
        for command in list(COMMANDS)[1:]:  # growth.py has analyze
            ratio = cpu_seconds(bench, command, large, 1) / cpu_seconds(bench, command, small, 1)
            title = command + ", with routes" * with_routes
            bench.figure(f"{title}: time for ten times the messages", ratio, "x", at_most=ABOUT_TEN)
