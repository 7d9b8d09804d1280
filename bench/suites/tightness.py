"""How far the bounds lie above what can be reached, on buses of real size.

Every family of drivers gets the same buses (40 to 150 messages, 6 to 15 nodes, 30, 50 and 70 % load
at 500 kbit/s), with and without offsets. The ratio is the bound over the larger of the witness and
the simulated maximum. A false alarm is a `missed` message that neither makes late. Polled families
are listed by load. TIGHTNESS_SEED in the environment draws other buses.
"""
import json
import os
import random
import statistics
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from measure import Bench

PERIODS_MS = [5, 10, 20, 50, 100, 200, 500, 1000]
WEIGHTS = [2, 10, 15, 15, 25, 10, 10, 13]
SIZES = {30: (40, 70), 50: (60, 110), 70: (90, 150)}  # messages, by load in percent
BUSES_PER_LOAD = 3
EFFORT = 1000

Mapping = dict[str, Any]
FIFO = {"queue": "fifo", "buffers": 1}
FIFO_3 = {"queue": "fifo", "buffers": 3, "pick": "fifo"}
MAILBOXES = {"queue": "priority", "buffers": 3, "tie": "index"}
FAMILIES: dict[str, list[Mapping]] = {
    "ideal": [{}],
    "fifo": [FIFO, FIFO, FIFO, FIFO_3],
    "mailboxes": [MAILBOXES],
    "mixed": [{}, {}, FIFO, FIFO_3, MAILBOXES, MAILBOXES, {"queue": "priority", "buffers": 1},
              {"queue": "fifo", "buffers": 3, "pick": "highest-index"}],
    "polled 1 ms": [{**MAILBOXES, "poll": "1ms"}],
    "polled 2.5 ms": [{**MAILBOXES, "poll": "2500us"}],
}

# The greatest mean ratio, without and with offsets.
TARGETS = {"ideal": (1.001, 1.03), "fifo": (1.05, 1.25), "mailboxes": (1.15, 1.4),
           "mixed": (1.15, 1.45), "polled 1 ms, 30 %": (1.5, 2), "polled 1 ms, 50 %": (2.5, 4)}

Row = tuple[int, int, int, int]  # node, bytes, period_ms, offset_ms


@dataclass
class Figures:
    ratios: list[float] = field(default_factory=list)
    unbounded: int = 0
    missed: int = 0
    false_alarms: int = 0

    @property
    def mean(self) -> float:
        return statistics.mean(self.ratios) if self.ratios else float("inf")


def draw_bus(rng: random.Random, load: int) -> list[Row]:
    count, nodes = rng.randint(*SIZES[load]), rng.randint(6, 15)
    share = [rng.uniform(0.3, 1) ** 2 for _ in range(nodes)]
    senders = list(range(nodes)) + rng.choices(range(nodes), share, k=count - nodes)
    rows = [[node, rng.choice([8] * 6 + [2, 4, 6]), rng.choices(PERIODS_MS, WEIGHTS)[0]]
            for node in senders]
    while abs(excess := sum((55 + 10 * row[1]) / 5 / row[2] for row in rows) - load) > 1.5:
        row, period = rng.choice(rows), rng.choices(PERIODS_MS, WEIGHTS)[0]
        if (period > row[2]) == (excess > 0):
            row[2] = period
    rows.sort(key=lambda row: row[2] * rng.lognormvariate(0, 0.4))
    return [(node, size, period, rng.randrange(0, period, 5)) for node, size, period in rows]


def network(rows: list[Row], drivers: list[Mapping], offsets: bool, rng: random.Random) -> Mapping:
    nodes = {f"N{n}": rng.choice(drivers) for n in sorted({row[0] for row in rows})}
    messages = {f"M{i}": {"id": 0x40 + 8 * i, "bytes": size, "sender": f"N{node}",
                          "period": f"{period}ms", **({"offset": f"{offset}ms"} if offsets else {})}
                for i, (node, size, period, offset) in enumerate(rows)}
    bus = {"bitrate": "500k", "nodes": nodes, "messages": messages}
    return {"version": 1, "buses": {"main": bus}}


def ask(*words: object) -> list[Mapping]:
    done = subprocess.run([*map(str, words), "--format", "json"], capture_output=True, text=True)
    if done.returncode not in (0, 1, 3):
        raise RuntimeError(done.stderr)
    return list(json.loads(done.stdout)["buses"][0]["messages"])


def add_bus(program: Path, path: Path, figures: Figures) -> None:
    bounds = ask(program, "analyze", path)
    witnesses = ask(program, "witness", path, "--effort", EFFORT)
    runs = ask(program, "simulate", path, "--duration", "2s", "--runs", 20, "--stuffing", "worst")
    for bound, witness, run in zip(bounds, witnesses, runs):
        reached = max(witness["reached_us"] or 0, run["max_us"] or 0)
        if bound["wcrt_us"] is None:
            figures.unbounded += 1
        elif reached > bound["wcrt_us"]:
            raise RuntimeError(f"{bound['name']} exceeds its bound in {path.read_text()}")
        else:
            figures.ratios.append(bound["wcrt_us"] / reached)
        if bound["status"] == "missed":
            figures.missed += 1
            figures.false_alarms += reached <= bound["deadline_us"]


def measure(bench: Bench, seed: int) -> Iterator[tuple[str, bool, Figures]]:
    rng = random.Random(seed)
    buses = [(load, draw_bus(rng, load)) for load in SIZES for _ in range(BUSES_PER_LOAD)]
    path = bench.folder / "tightness.yaml"
    for family, drivers in FAMILIES.items():
        for offsets in (False, True):
            groups: dict[str, Figures] = {}
            for index, (load, rows) in enumerate(buses):
                name = family + f", {load} %" * family.startswith("polled")
                drawn = network(rows, drivers, offsets, random.Random(seed + index))
                path.write_text(json.dumps(drawn))
                add_bus(bench.program, path, groups.setdefault(name, Figures()))
            yield from ((name, offsets, figures) for name, figures in groups.items())


def run(bench: Bench) -> None:
    missed = false_alarms = 0
    for name, offsets, found in measure(bench, int(os.environ.get("TIGHTNESS_SEED", "1"))):
        title, target = name + ", offsets" * offsets, TARGETS.get(name)
        bench.figure(f"{title}: mean (false alarms: {found.false_alarms} of {found.missed})",
                     found.mean, "x", at_most=target[offsets] if target else None)
        if found.unbounded:
            bench.figure(f"{title}: unbounded", found.unbounded, "", at_most=0 if target else None)
        if not name.startswith("polled"):
            missed += found.missed
            false_alarms += found.false_alarms
    bench.figure("false alarms without polling", 100 * false_alarms / max(missed, 1), "%",
                 at_most=15)
