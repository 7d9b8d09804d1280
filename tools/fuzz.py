"""Runs the fuzz targets in turns, until each has had its CPU time. Exits 1 on a finding.

The folder holds corpus/, findings/ and record.tsv. A campaign that was stopped goes on from there.
"""
import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
INPUTS = SOURCE / "tests/fuzz/inputs"
TURN_SECONDS = 75
MOST_BYTES = {"values": 256, "arxml": 16384, "mdf": 32768}
USUAL_MOST_BYTES = 4096


@dataclass(frozen=True)
class Turn:
    """One process of one target."""
    target: str
    cpu_seconds: float
    executions: int
    finding: str


def environment(target: str) -> dict[str, str]:
    return os.environ | {"CANBOUND_FUZZ_TARGET": target, "UBSAN_OPTIONS": "print_stacktrace=1",
                         "ASAN_OPTIONS": "quarantine_size_mb=16:malloc_context_size=6"}


def targets_of(program: Path) -> list[str]:
    return subprocess.run([program], env=environment(""), capture_output=True, text=True,
                          check=False).stdout.split()


def replay(program: Path, target: str) -> bool:
    return subprocess.run([program, "-runs=0", INPUTS / target], env=environment(target),
                          check=False).returncode == 0


def dictionary() -> str:
    """The short string literals of the parsers."""
    texts = (path.read_text() for path in SOURCE.glob("src/formats/**/*.c"))
    words = {word for text in texts for word in re.findall(r'"([!#-\[\]-~]{2,40})"', text)
             if "%" not in word and not word.endswith(".h")}
    return "".join(f'"{word}"\n' for word in sorted(words))


def cpu_seconds_of(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run_for(command: list[str], target: str, log: Path, seconds: float) -> float:
    """Returns the CPU time that it used."""
    with log.open("w") as sink:
        process = subprocess.Popen(command, env=environment(target), stdin=subprocess.DEVNULL,
                                   stdout=sink, stderr=sink)
    while True:
        time.sleep(0.5)
        ended, process.returncode, used = os.wait4(process.pid, os.WNOHANG)
        if ended:
            return float(used.ru_utime + used.ru_stime)
        if cpu_seconds_of(process.pid) >= seconds:
            os.kill(process.pid, signal.SIGUSR1)


class Campaign:
    def __init__(self, program: Path, folder: Path, targets: list[str], goal_seconds: float):
        self.program, self.folder, self.goal_seconds = program, folder, goal_seconds
        self.idle = set(targets)
        self.lock = threading.Lock()
        self.record = folder / "record.tsv"
        (folder / "findings").mkdir(parents=True, exist_ok=True)
        (folder / "dictionary").write_text(dictionary())
        self.record.touch()

    def turns(self) -> list[Turn]:
        rows = (line.split("\t") for line in self.record.read_text().splitlines())
        return [Turn(row[0], float(row[1]), int(row[2]), row[3]) for row in rows]

    def spent(self, target: str) -> float:
        return sum(turn.cpu_seconds for turn in self.turns() if turn.target == target)

    def take_turn(self, target: str) -> Turn:
        corpus, log = self.folder / "corpus" / target, self.folder / f"{target}.log"
        corpus.mkdir(parents=True, exist_ok=True)
        command = [str(self.program), str(corpus), str(INPUTS / target), "-print_final_stats=1",
                   f"-max_len={MOST_BYTES.get(target, USUAL_MOST_BYTES)}", "-timeout=0",
                   "-report_slow_units=3600", "-rss_limit_mb=2048", "-reload=0",
                   f"-dict={self.folder}/dictionary",
                   f"-artifact_prefix={self.folder}/findings/{target}-"]
        cpu_seconds = run_for(command, target, log, TURN_SECONDS)
        text = log.read_text(errors="replace")
        executions = re.search(r"number_of_executed_units: (\d+)", text)
        finding = re.search(r"Test unit written to (.*)", text)
        if finding:
            shutil.copy(log, f"{finding[1]}.log")
        elif not executions:
            raise RuntimeError(f"{target} did not run; see {log}")
        return Turn(target, cpu_seconds, int(executions[1]) if executions else 0,
                    Path(finding[1]).name if finding else "")

    def work(self) -> None:
        while True:
            with self.lock:
                target = min(sorted(self.idle), key=self.spent, default=None)
                if target is None or self.spent(target) >= self.goal_seconds:
                    return
                self.idle.remove(target)
            turn = self.take_turn(target)
            with self.lock, self.record.open("a") as record:
                print(target, f"{turn.cpu_seconds:.1f}", turn.executions, turn.finding, sep="\t",
                      file=record)
                # The same fault would be found again and again.
                if not turn.finding:
                    self.idle.add(target)

    def report(self, targets: list[str]) -> None:
        findings = Counter(turn.target for turn in self.turns() if turn.finding)
        print("| Target | CPU minutes | Executions | Findings |\n|---|--:|--:|--:|")
        for target in targets:
            executions = sum(turn.executions for turn in self.turns() if turn.target == target)
            print(f"| {target} | {self.spent(target) / 60:.1f} | {executions:,} "
                  f"| {findings[target]} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="canbound_fuzz")
    parser.add_argument("targets", nargs="*", help="default: all")
    parser.add_argument("--folder", type=Path, default=SOURCE / "build-fuzz/campaign")
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time for each target")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--replay", action="store_true", help="only run the kept inputs")
    options = parser.parse_args()
    program = options.program.resolve()
    targets = options.targets or targets_of(program)
    if options.replay:
        return 0 if targets and all(replay(program, target) for target in targets) else 1
    campaign = Campaign(program, options.folder, targets, 60 * options.minutes)
    workers = [threading.Thread(target=campaign.work) for _ in range(options.jobs)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    campaign.report(targets)
    return 0 if campaign.idle == set(targets) else 1


if __name__ == "__main__":
    sys.exit(main())
