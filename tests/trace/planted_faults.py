"""Logs from the bit-level simulator with one planted fault each, and what `trace` makes of them.

test_planted_faults.py runs a few seeds, and bench/suites/incidents.py many. The last three faults
happen outside the wire, so they are planted by taking lines out of a sound log.
"""
import json
import random
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

SECONDS = 3
PERIODS_MS = (10, 10, 20, 20, 50, 50, 100, 100, 200, 500)
DRIVERS = ("", "", ", queue: fifo", ", buffers: 1", ", buffers: 3, poll: 1ms")
VICTIM = "N0"


@dataclass
class Run:
    """A random bus of 3 to 8 nodes at 5 to 50 % load, and the moment of its fault."""
    nodes: dict[str, str]
    messages: list[dict[str, Any]]
    bitrate: int
    start_s: float
    length_s: float
    options: list[str] = field(default_factory=list)
    keeps: Callable[[float, int], bool] = lambda time_s, can_id: True

    def ids(self) -> set[int]:
        return {message["id"] for message in self.messages if message["sender"] == VICTIM}

    def within(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.start_s + self.length_s

    def span(self) -> str:
        return f"from={self.start_s:.3f}s,for={self.length_s:.3f}s"

    def yaml(self) -> str:
        nodes = "".join(f"      {name}: {{{keys}}}\n" for name, keys in self.nodes.items())
        messages = "".join(f"      M{index}: {json.dumps(message)}\n"
                           for index, message in enumerate(self.messages))
        return (f"version: 1\nbuses:\n  can0:\n    bitrate: {self.bitrate}\n"
                f"    nodes:\n{nodes}    messages:\n{messages}")


def draw(rng: random.Random) -> Run:
    bitrate = rng.choice((250000, 500000))
    nodes = {f"N{index}": f"drift: {rng.randint(-150, 150)}ppm{rng.choice(DRIVERS)}"
             for index in range(rng.randint(3, 8))}
    target, load, messages = rng.uniform(0.05, 0.5), 0.0, []
    jitter_share = rng.choice((0, 0, 0.01, 0.1, 0.3))
    for index, can_id in enumerate(rng.sample(range(0x20, 0x7FF), 200)):
        if load >= target and index >= len(nodes):
            break
        # Each node's first message is fast enough to show a silence of a few hundred ms.
        is_first = index < len(nodes)
        period_ms = rng.choice(PERIODS_MS[:6] if is_first else PERIODS_MS)
        message = {"id": can_id, "bytes": rng.choice((2, 4, 8, 8, 8)),
                   "sender": list(nodes)[index] if is_first else rng.choice(list(nodes))}
        keys = ["period"] if is_first else rng.choices((["period"], ["min_gap"],
                                                        ["period", "min_gap"]), (8, 1, 1))[0]
        message |= {key: f"{period_ms * (3 if len(keys) > 1 and key == 'min_gap' else 1)}ms"
                    for key in keys}
        message["jitter"] = f"{int(rng.random() * jitter_share * period_ms * 1000)}us"
        messages.append(message)
        load += (55 + 10 * message["bytes"]) / bitrate / period_ms * 1000
    return Run(nodes, messages, bitrate, rng.uniform(1, 1.8), rng.uniform(0.3, 0.8))


def bus_off_for_good(run: Run, rng: random.Random) -> None:
    run.nodes[VICTIM] += ", recover: false"
    run.options = ["--failing", f"{VICTIM}@{run.start_s:.3f}s"]


def broken_receive_pin(run: Run, rng: random.Random) -> None:
    run.options = ["--stuck", f"recessive,{run.span()},seen-by={VICTIM}"]


def babbling(run: Run, rng: random.Random) -> None:
    run.options = ["--babbling", f"{VICTIM}@{run.start_s:.3f}s"]


def wrong_bitrate(run: Run, rng: random.Random) -> None:
    run.options = ["--wrong-rate", f"{VICTIM}={int(run.bitrate * rng.choice((0.5, 2)))}"]
    run.start_s = 0


def alone(run: Run, rng: random.Random) -> None:
    run.nodes = {VICTIM: run.nodes[VICTIM]}
    run.messages = [message for message in run.messages if message["sender"] == VICTIM]
    run.options, run.start_s = ["--no-receiver"], 0


def short_circuit(run: Run, rng: random.Random) -> None:
    run.options = ["--stuck", f"dominant,{run.span()}"]


def noise(run: Run, rng: random.Random) -> None:
    run.options, run.start_s = ["--ber", "5e-4"], -1


def one_id_twice(run: Run, rng: random.Random) -> None:
    """Two nodes send one id, with different data, at the same moments."""
    run.nodes |= {"Twin0": "drift: 0", "Twin1": "drift: 0"}
    run.messages += [{"id": 0x10, "bytes": 8, "sender": sender, "period": "100ms", "offset": "0"}
                     for sender in ("Twin0", "Twin1")]
    run.options, run.start_s = ["--phases", "zero"], -1


def power_loss(run: Run, rng: random.Random) -> None:
    ids = run.ids()
    run.keeps = lambda time_s, can_id: not (can_id in ids and run.within(time_s))


def logger_stalls(run: Run, rng: random.Random) -> None:
    run.keeps = lambda time_s, can_id: not run.within(time_s)


def logger_drops_frames(run: Run, rng: random.Random) -> None:
    run.keeps, run.start_s = lambda time_s, can_id: rng.random() > 0.04, -1


# How to plant each, the kind and the cause that name it, and whether the incident is the victim's.
FAULTS = {
    "bus-off for good": (bus_off_for_good, "silent", "bus-off", True),
    "broken receive pin": (broken_receive_pin, "silent", "bus-off", True),
    "babbling node": (babbling, "babbling", "babbling", True),
    "wrong bit rate": (wrong_bitrate, "errors", "wrong-bitrate", False),
    "no other node": (alone, "no-ack", "no-other-node", False),
    "short circuit": (short_circuit, "pause", "bus-fault", False),
    "noise": (noise, "errors", "disturbance", False),
    "one id from two nodes": (one_id_twice, "errors", "one-id", False),
    "loss of power": (power_loss, "silent", "reset", True),
    "logger stalls": (logger_stalls, "pause", "logger", False),
    "logger drops frames": (logger_drops_frames, "lost-frames", "logger", False),
}


def incidents_of(program: Path, folder: Path, run: Run, seed: int) -> list[dict[str, Any]]:
    """`trace` gets the network for even seeds, and only the bit rate for odd ones."""
    network, log = folder / "planted.yaml", folder / "planted.log"
    network.write_text(run.yaml())
    done = subprocess.run([program, "simulate", network, "--level", "bit", "--duration",
                           f"{SECONDS}s", "--seed", str(seed), "--jobs", "1", "--write-log", log,
                           *run.options], capture_output=True, text=True, check=False)
    if done.returncode == 2:
        raise RuntimeError(done.stderr)
    lines = [line for line in log.read_text().splitlines(keepends=True)
             if run.keeps(float(line[1:line.index(")")]), int(line.split()[2].split("#")[0], 16))]
    log.write_text("".join(lines))
    told = ["--bitrate", str(run.bitrate)] if seed % 2 else ["--network", str(network)]
    done = subprocess.run([program, "trace", log, *told, "--format", "json"], capture_output=True,
                          text=True, check=False)
    if done.returncode == 2:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)["incidents"]


def false_incidents(program: Path, folder: Path, seed: int) -> list[str]:
    """Those of a log without a fault."""
    run = draw(random.Random(f"clean {seed}"))
    return [incident["text"] for incident in incidents_of(program, folder, run, seed)]


def misnamed(program: Path, folder: Path, fault: str, seed: int) -> list[str] | None:
    """None if the fault is named rightly: kind, cause, node and start within 0.1 s, and no other
    node is said to fall silent or to babble. Otherwise, all that was said."""
    plant, kind, cause, is_victims = FAULTS[fault]
    rng = random.Random(f"{fault} {seed}")
    run = draw(rng)
    plant(run, rng)
    incidents = incidents_of(program, folder, run, seed)

    def is_of_victim(incident: dict[str, Any]) -> bool:
        return (bool(incident["ids"]) and set(incident["ids"]) <= run.ids()
                and incident["node"] == (None if seed % 2 else VICTIM))

    named = any((incident["kind"], incident["cause"]) == (kind, cause)
                and (run.start_s < 0 or abs(incident["start_s"] - run.start_s) <= 0.1)
                and (is_of_victim(incident) if is_victims else incident["node"] in
                     (None, VICTIM, "Twin0", "Twin1")) for incident in incidents)
    accused = any(incident["kind"] in ("silent", "babbling") and not is_of_victim(incident)
                  for incident in incidents)
    return None if named and not accused else [incident["text"] for incident in incidents]
