"""Measures canbound against its peers: run.py [SUITE...]. Exits 1 if a target is missed."""
import importlib
import sys

from measure import SOURCE, Bench

sys.path.append(str(SOURCE / "tests/support"))


def main() -> int:
    bench = Bench(SOURCE / "build")
    for name in sys.argv[1:] or sorted(path.stem for path in SOURCE.glob("bench/suites/*.py")):
        print(name, flush=True)
        importlib.import_module(f"suites.{name}").run(bench)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
