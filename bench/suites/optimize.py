"""The search for ids on bus-1000 with its ids shuffled, beside a textbook analysis of bus-10000."""
import json
import random
import re

from measure import Bench, Command

ID = re.compile(r"id: 0x[0-9a-f]+")


def run(bench: Bench) -> None:
    text = (bench.folder / "bus-1000.yaml").read_text()
    ids: list[str] = ID.findall(text)
    random.Random(1).shuffle(ids)
    shuffled = bench.folder / "shuffled-1000.yaml"
    shuffled.write_text(ID.sub(lambda _: ids.pop(), text))

    command: Command = [bench.program, "optimize", shuffled, "-o", bench.folder / "better.yaml",
                        "--format", "json"]
    for what, target in (("--ids", 1.0), ("--robust", None)):
        timing = bench.time([*command, what])
        bench.figure(f"1,000 shuffled ids, {what}: time / baseline_rta's for 10,000",
                     timing.cpu_seconds / bench.baseline_rta_10000.cpu_seconds, "x", at_most=target)
        changes = json.loads(timing.output.read_text())["changes"]
        bench.figure(f"1,000 shuffled ids, {what}: ids changed",
                     sum(change["id"] != change["old_id"] for change in changes), "")

    fifo = bench.folder / "shuffled-fifo-1000.yaml"
    fifo.write_text(shuffled.read_text().replace("{drift: 0ppm}", "{queue: fifo}", 3))
    timing = bench.time([bench.program, "optimize", fifo])
    bench.figure("1,000 shuffled ids, three FIFO nodes: time / baseline_rta's for 10,000",
                 timing.cpu_seconds / bench.baseline_rta_10000.cpu_seconds, "x")
