"""Ten times the messages take `analyze` at most 15 times as long, with FIFO nodes and routes."""
import json
import random
from typing import Any

from measure import Bench
from workloads import PERIODS_MS

NODES, LOAD, FRAME_MS = 12, 0.5, 0.32
Messages = dict[str, dict[str, Any]]


def draw_messages(rng: random.Random, count: int, offsets: bool) -> Messages:
    """A vehicle's periods, stretched to keep the load. Every other id is left for a copy."""
    periods = sorted((rng.choice(PERIODS_MS) for _ in range(count)),
                     key=lambda period: period * rng.uniform(0.5, 2))
    grid_us = round(5000 * sum(FRAME_MS / period for period in periods) / LOAD)
    messages = {}
    for index, period in enumerate(periods):
        period_us = period // 5 * grid_us
        timing = ({"offset": f"{rng.randrange(0, period_us, grid_us)}us"} if offsets
                  else {"jitter": f"{rng.randrange(period_us // 10)}us"})
        messages[f"M{index}"] = {"id": 2 * index + 2, "extended": True, "bytes": 8, **timing,
                                 "sender": f"N{rng.randrange(NODES)}", "period": f"{period_us}us"}
    return messages


def network(count: int, offsets: bool) -> dict[str, Any]:
    """Two buses, with a gateway that forwards every fourth message of each to the other."""
    rng = random.Random(1)
    buses = {name: draw_messages(rng, count * 2 // 5, offsets) for name in "ab"}
    routes = []
    for source, target in (("a", "b"), ("b", "a")):
        for index in range(0, count * 2 // 5, 4):
            buses[target][f"Copy{index}"] = {"id": 2 * index + 3, "extended": True, "bytes": 8,
                                             "sender": "Gateway"}
            routes.append({"from": f"{source}/M{index}", "to": f"{target}/Copy{index}",
                           "delay": "1ms"})
    return {"version": 1, "routes": routes,
            "buses": {name: {"bitrate": "500k", "messages": buses[name]} for name in buses}}


def cpu_seconds(bench: Bench, count: int, offsets: bool, options: list[str]) -> float:
    path = bench.folder / "growth.yaml"
    path.write_text(json.dumps(network(count, offsets)))
    return bench.time([bench.program, "analyze", path, *options, "--format", "json"],
                      statuses=(0, 1, 3)).cpu_seconds


def run(bench: Bench) -> None:
    drivers: dict[str, list[str]] = {"ideal": [], "FIFO": ["--controller", "sja1000/linux"]}
    for nodes, options in drivers.items():
        for count, offsets in ((100, False), (1000, False), (100, True), (1000, True)):
            small, large = (cpu_seconds(bench, n, offsets, options) for n in (count, 10 * count))
            # With offsets, ideal nodes get a window for each level, so the time grows as a square.
            most = None if (nodes, count, offsets) == ("ideal", 1000, True) else 15
            bench.figure(f"routes, {nodes} nodes{', offsets' * offsets}: time of {10 * count} / "
                         f"of {count} messages", large / small, "x", at_most=most)
