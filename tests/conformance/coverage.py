"""coverage.py PROGRAM OBJECTS: the share of the controller's lines that the suite executes.

PROGRAM is test_devices.c on the OBJECTS, a CMake list, which were compiled with --coverage."""
import json
import subprocess
import sys
from pathlib import Path

LEAST_SHARE = 0.95

program, objects = sys.argv[1], [Path(name) for name in sys.argv[2].split(";")]
for path in objects:
    path.with_suffix(".gcda").unlink(missing_ok=True)
subprocess.run([program], check=True, capture_output=True)

counts = {}
for report in subprocess.check_output(["gcov", "--json-format", "--stdout", *objects],
                                      text=True).splitlines():
    for file in json.loads(report)["files"]:
        path = Path(file["file"])
        for line in file["lines"]:
            # The functions that give names hold only the words for reports.
            if path.parent.name == "controller" and not line["function_name"].endswith("_name"):
                place = f"{path.name}:{line['line_number']}"
                counts[place] = counts.get(place, 0) + line["count"]

missed = [place for place, count in counts.items() if count == 0]
share = 1 - len(missed) / len(counts)
print("Not executed:", *missed)
print(f"{len(counts) - len(missed)} of {len(counts)} lines were executed: {100 * share:.1f} %.")
sys.exit(share < LEAST_SHARE)
