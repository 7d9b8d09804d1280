"""How near the bounds of chains are to their witnesses, and what chains add to an analysis."""
import json
import random
import statistics
import subprocess
from pathlib import Path
from typing import Any

from measure import Bench

NETWORKS = 30
FRAME_MS = 0.27
Network = dict[str, Any]


def system(seed: int, messages: int, chains: int, node: dict[str, str]) -> Network:
    """A bus at 500 kbit/s with a load of 30 to 70 %, and ids roughly by rate. Each chain has a
    sensor's task, one to three messages, and after each a task that samples it or that it starts.
    Half of the nodes give response times and half execution times; half give offsets."""
    draw = random.Random(seed)
    periods = [draw.choice([1, 2, 2, 4, 4, 10, 20]) for _ in range(messages)]
    load = draw.uniform(0.3, 0.7)
    unit_us = round(10 * FRAME_MS * sum(1 / each for each in periods) / load) * 100
    periods.sort(key=lambda each: each * draw.uniform(0.5, 2))
    names = [f"N{number}" for number in range(max(4, messages // 8))]
    frames = {f"M{number}": {"id": 0x10 + number, "bytes": 8, "sender": draw.choice(names),
                             "period": f"{each * unit_us}us"}
              for number, each in enumerate(periods)}
    tasks: dict[str, dict[str, Any]] = {}

    def add_task(number: int, start: dict[str, Any]) -> str:
        sender, name = str(frames[f"M{number}"]["sender"]), f"T{len(tasks)}"
        index = names.index(sender)
        time = f"{draw.randint(unit_us // 100, unit_us // 20)}us"
        tasks[name] = {"node": sender, **start} | (
            {"wcet": time, "priority": periods[number]} if index % 2 else {"response": time})
        if "period" in start and index % 4 < 2:
            tasks[name]["offset"] = f"{draw.randrange(4) * unit_us // 4}us"
        return name

    free = draw.sample(range(messages), messages)
    paths: list[list[str]] = []
    for left in range(chains, 0, -1):
        path: list[str] = []
        before = 0
        for _ in range(min(draw.randint(1, 3), len(free) - left + 1)):
            number = free.pop()
            frame = frames[f"M{number}"]
            period = frame.pop("period")
            follows = path and periods[before] >= periods[number] and draw.random() < 0.5
            frame["task"] = add_task(number, {"after": path[-1]} if follows else {"period": period})
            periods[number] = periods[before] if follows else periods[number]
            path += [str(frame["task"]), f"M{number}"]
            before = number
        reader = draw.randrange(messages)
        paths.append(path + [add_task(reader, {"period": f"{periods[reader] * unit_us}us"})])
    bus = {"bitrate": "500k", "nodes": dict.fromkeys(names, node), "messages": frames}
    return {"version": 1, "buses": {"bus": bus}, "tasks": tasks,
            "chains": {f"C{number}": {"path": path} for number, path in enumerate(paths)}}


def save(bench: Bench, name: str, network: Network) -> Path:
    path = bench.folder / f"{name}.json"
    path.write_text(json.dumps(network))
    return path


def ask(bench: Bench, *arguments: str | Path) -> Any:
    return json.loads(subprocess.run([bench.program, *arguments, "--format", "json"],
                                     capture_output=True, check=False).stdout)


def ratios(bench: Bench, node: dict[str, str]) -> list[float]:
    found = []
    for seed in range(NETWORKS):
        path = save(bench, "chains", system(seed, 10 + seed, 3, node))
        found += [ask(bench, "witness", path, f"C{number}", "--effort", "1000")["chains"][0]
                  for number in range(3)]
    return [chain["latency_us"] / chain["reached_us"] for chain in found if chain["latency_us"]]


def written_out(bench: Bench, path: Path) -> Network:
    """The same frames, with the timing that their tasks give them, and no tasks or chains."""
    network: Network = json.loads(path.read_text())
    responses = {task["name"]: f"{task['response_us']}us"
                 for task in ask(bench, "analyze", path)["tasks"]}
    tasks = network.pop("tasks")
    del network["chains"]
    for frame in network["buses"]["bus"]["messages"].values():
        name = frame.pop("task", None)
        if name and "after" in tasks[name]:
            frame["after"] = {"message": tasks[name]["after"], "delay": responses[name]}
        elif name:
            frame.update(period=tasks[name]["period"], offset=tasks[name].get("offset"),
                         jitter=responses[name])
    return network


def run(bench: Bench) -> None:
    ideal: dict[str, str] = {}
    for name, node, mean in ("ideal nodes", ideal, 1.1), ("FIFO nodes", {"queue": "fifo"}, None):
        found = ratios(bench, node)
        bench.figure(f"{name}, {len(found)} chains: bound / witness, least", min(found), "x",
                     at_least=1)
        bench.figure(f"{name}: mean", statistics.mean(found), "x", at_most=mean)
        bench.figure(f"{name}: greatest", max(found), "x")
    whole = system(0, 200, 50, {})
    paths = [save(bench, "50-chains", whole), save(bench, "no-chains", whole | {"chains": {}})]
    paths.append(save(bench, "no-tasks", written_out(bench, paths[0])))
    chains, tasks, frames = (bench.time([bench.program, "analyze", path, "--format", "json"],
                                        runs=15, statuses=(0, 1)).seconds for path in paths)
    bench.figure("200 messages: time with 50 chains / without", chains / tasks, "x", at_most=2)
    bench.figure("the same / without their tasks too", chains / frames, "x", at_most=2)
