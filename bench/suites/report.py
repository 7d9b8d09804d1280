"""The HTML report, with its simulation and searches, beside the equations solved as printed."""
from measure import Bench


def run(bench: Bench) -> None:
    report = bench.time([bench.program, "report", bench.folder / "vehicle.yaml", "-o", "-"])
    bench.figure("vehicle: time of report / baseline_rta's for bus-10000",
                 report.seconds / bench.baseline_rta_10000.seconds, "x", at_most=1)
    bench.figure("vehicle: memory of report", report.mebibytes, "MiB")
    bench.figure("vehicle: size of the report", report.output.stat().st_size / 1000, "kB")
