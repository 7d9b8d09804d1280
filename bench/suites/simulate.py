"""The frame-level simulator beside a textbook one, on an hour of vehicle.yaml."""
import os

from measure import Bench, Command

VERDICTS = (0, 1)


def run(bench: Bench) -> None:
    command: Command = [bench.program, "simulate", bench.folder / "vehicle.yaml"]
    baseline = bench.baseline_sim_hour
    for what, options, target in (
            ("worst-case lengths", ["--stuffing", "worst"], 3.0),
            ("exact stuffing", ["--stuffing", "payload"], 1.5)):
        hour = bench.time([*command, "--duration", "1h", "--jobs", "1", *options],
                          statuses=VERDICTS)
        bench.figure(f"one hour, {what}: speed / baseline_sim's",
                     baseline.cpu_seconds / hour.cpu_seconds, "x", at_least=target)
        bench.figure(f"one hour, {what}: memory", hour.mebibytes, "MiB", at_most=64)

    if len(os.sched_getaffinity(0)) < 2:
        bench.skip("a campaign on two threads needs two processors")
        return
    one, two = (bench.time([*command, "--duration", "1min", "--runs", "400",
                            "--jobs", jobs], statuses=VERDICTS) for jobs in "12")
    bench.figure("400 runs of a minute: speed on two threads / on one", one.seconds / two.seconds,
                 "x", at_least=1.7)
