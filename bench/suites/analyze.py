"""The analysis beside the equations solved as printed."""
import json

from measure import Bench, Timing

VERDICTS = (0, 1)


def analyze(bench: Bench, workload: str, *options: str) -> Timing:
    return bench.time([bench.program, "analyze", bench.folder / f"{workload}.yaml", *options,
                       "--format", "json"], runs=7, statuses=VERDICTS)


def run(bench: Bench) -> None:
    baseline, large = bench.baseline_rta_10000, analyze(bench, "bus-10000")
    messages = json.loads(large.output.read_text())["buses"][0]["messages"]
    differences = sum(round(1000 * message["wcrt_us"]) != int(expected) for message, expected
                      in zip(messages, baseline.output.read_text().split(), strict=True))
    bench.figure("bus-10000: bounds that differ from baseline_rta's", differences, "", at_most=0)
    bench.figure("bus-10000: speed / baseline_rta's", baseline.seconds / large.seconds, "x",
                 at_least=50)
    bench.figure("bus-10000: memory", large.mebibytes, "MiB", at_most=100)
    bench.figure("time of bus-10000 / of bus-1000",
                 large.seconds / analyze(bench, "bus-1000").seconds, "x", at_most=15)
