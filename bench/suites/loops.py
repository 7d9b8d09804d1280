"""How near the bound on a control loop's last reply is to the latest response that is found."""
import json
import random
import statistics
import subprocess
from typing import Any

from measure import Bench

LOOPS = 60
FRAME_US = 135
Network = dict[str, Any]


def loop(seed: int, host: dict[str, str], as_routes: bool, together: bool) -> Network:
    """2 to 10 devices at 1 Mbit/s, and 2 to 8 other messages that take up to a fifth of the bus."""
    draw = random.Random(seed)
    devices, others = draw.randint(2, 10), draw.randint(2, 8)
    delay = f"{draw.choice([0, 20, 50, 100, 200, 500])}us"
    period_us = round(2 * devices * FRAME_US / draw.uniform(0.2, 0.5)) + 1500
    reply_bytes = draw.choice([4, 6, 8, 8])
    messages: dict[str, dict[str, Any]] = {}
    routes = []
    for number in range(devices):
        command, reply = f"Command{number}", f"Reply{number}"
        messages[command] = {"id": 0x100 + number, "bytes": 8, "sender": "Host",
                             "period": f"{period_us}us"} | ({"offset": 0} if together else {})
        messages[reply] = {"id": 0x200 + number, "bytes": reply_bytes, "sender": f"Device{number}"}
        if as_routes:
            routes.append({"from": f"bus/{command}", "to": f"bus/{reply}", "delay": delay})
        else:
            messages[reply]["after"] = {"message": command, "delay": delay}
    for number in range(others):
        messages[f"Other{number}"] = {
            "id": draw.choice([0x010, 0x180, 0x300, 0x300]) + number, "bytes": draw.randint(1, 8),
            "sender": f"Node{number}", "period": f"{draw.choice([5, 10, 20, 50, 100])}ms"}
    bus = {"bitrate": "1M", "nodes": {"Host": host}, "messages": messages}
    return {"version": 1, "buses": {"bus": bus}, "routes": routes}


def ratio(bench: Bench, network: Network) -> float:
    path = bench.folder / "loop.json"
    path.write_text(json.dumps(network))
    last = [name for name in network["buses"]["bus"]["messages"] if name.startswith("Reply")][-1]
    result = subprocess.run([bench.program, "witness", path, last, "--format", "json"],
                            capture_output=True, check=False)
    found = next(message for message in json.loads(result.stdout)["buses"][0]["messages"]
                 if message["name"] == last)
    return float(found["wcrt_us"] or "inf") / float(found["reached_us"])


def run(bench: Bench) -> None:
    ideal: dict[str, str] = {}
    fifo = {"queue": "fifo"}
    for name, host, as_routes, together, mean, most in (
            ("ideal nodes", ideal, False, True, 1.05, 1.3),
            ("the same as routes", ideal, True, True, 1.05, 1.3),
            ("a FIFO host", fifo, False, True, 1.1, None),
            ("ideal nodes, unknown phases", ideal, False, False, 1.05, 1.3),
            ("a FIFO host, unknown phases", fifo, False, False, 1.1, None)):
        ratios = [ratio(bench, loop(seed, host, as_routes, together)) for seed in range(LOOPS)]
        bench.figure(f"{name}: bound / witness, least", min(ratios), "x", at_least=1)
        bench.figure(f"{name}: mean", statistics.mean(ratios), "x", at_most=mean)
        bench.figure(f"{name}: greatest", max(ratios), "x", at_most=most)
