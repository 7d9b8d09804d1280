"""Windows and miss probabilities, beside an hour of the textbook simulator."""
from measure import Bench


def run(bench: Bench) -> None:
    hour = bench.baseline_sim_hour.cpu_seconds
    windows = bench.time([bench.program, "papers", "thesis_table_8_2"])
    bench.figure("the 300,000 windows of Table 8.2: time / baseline_sim's hour",
                 windows.cpu_seconds / hour, "x", at_most=10)
    for what, options, target in (
            ("30 errors/s", ["--error-rate", "30/s"], 1.0),
            ("300 errors/s", ["--error-rate", "300/s"], 1.0)):
        odds = bench.time([bench.program, "reliability", bench.folder / "vehicle.yaml", "--format",
                           "json", *options], statuses=(0, 1))
        bench.figure(f"vehicle.yaml, {what}: time / baseline_sim's hour", odds.cpu_seconds / hour,
                     "x", at_most=target)
