"""How often `trace` names a planted fault rightly, and how often it sees one in a sound log."""
import sys

from measure import SOURCE, Bench

RUNS_OF_EACH_FAULT = 30
CLEAN_RUNS = 500
FIRST_SEED = 1000  # no threshold was chosen on these


def run(bench: Bench) -> None:
    sys.path.append(str(SOURCE / "tests/trace"))
    from planted_faults import FAULTS, false_incidents, misnamed

    right = 0
    for fault in FAULTS:
        count = sum(misnamed(bench.program, bench.folder, fault, FIRST_SEED + run) is None
                    for run in range(RUNS_OF_EACH_FAULT))
        bench.figure(f"  {fault}: named rightly in {RUNS_OF_EACH_FAULT} logs", count, "")
        right += count
    bench.figure("planted faults that trace names rightly",
                 100 * right / (RUNS_OF_EACH_FAULT * len(FAULTS)), "%", at_least=95)
    alarms = sum(bool(false_incidents(bench.program, bench.folder, FIRST_SEED + run))
                 for run in range(CLEAN_RUNS))
    bench.figure(f"clean logs with an incident, of {CLEAN_RUNS}", alarms, "", at_most=0)
