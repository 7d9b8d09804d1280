"""A sweep from Python, against as many runs of the program. Both read every result."""
import json
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from measure import Bench

VARIANTS = 1000
MESSAGES = 100
Network = dict[str, Any]


def variants() -> list[Network]:
    """One design, whose periods are stretched so that its load runs from 40 to 70 %."""
    draw = random.Random(1)
    periods_ms = sorted(draw.choice([10, 20, 20, 50, 50, 100, 100, 500]) for _ in range(MESSAGES))
    senders = [f"Node{draw.randrange(12)}" for _ in periods_ms]
    load = sum(0.27 / period_ms for period_ms in periods_ms)
    networks = []
    for step in range(VARIANTS):
        stretch = load / (0.4 + 0.3 * step / VARIANTS)
        messages = {f"Message{index}": {"id": 0x100 + index, "bytes": 8, "sender": senders[index],
                                        "period": f"{round(period_ms * stretch * 1000)}us"}
                    for index, period_ms in enumerate(periods_ms)}
        networks.append({"buses": {"main": {"bitrate": "500k", "messages": messages}}})
    return networks


def processor_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2])
               for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def sweep(analyze: Callable[[Network], Any],
          networks: list[Network]) -> tuple[float, float, list[float]]:
    """The time on the clock and on the processors, and the longest response of each variant."""
    start, start_cpu = time.perf_counter(), processor_seconds()
    longest = [max(message["wcrt_us"] for message in analyze(network)["buses"][0]["messages"])
               for network in networks]
    return time.perf_counter() - start, processor_seconds() - start_cpu, longest


def run(bench: Bench) -> None:
    sys.path.insert(0, str(bench.program.parent / "python"))
    import canbound

    def with_program(network: Network) -> Any:
        return json.loads(subprocess.run(
            [bench.program, "analyze", "-", "--format", "json"], input=json.dumps(network).encode(),
            stdout=subprocess.PIPE, check=False).stdout)

    networks = variants()
    package = min(sweep(lambda network: canbound.analyze(network).data, networks) for _ in range(3))
    program = min(sweep(with_program, networks) for _ in range(3))
    if package[2] != program[2]:
        raise RuntimeError("the package and the program disagree")
    bench.figure("1,000 variants of 100 messages, from Python", package[0], "s")
    bench.figure("its time / that of 1,000 runs of the program", package[0] / program[0], "x",
                 at_most=0.5)
    bench.figure("the same in processor time", package[1] / program[1], "x")
