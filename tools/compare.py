"""compare.py OLD NEW [WORD]: runs two builds of the program on the examples and the corpus, and
lists the commands whose JSON or exit status differs. A change that only moves code must list none.

WORD picks the command lines that contain it. Keys that only NEW has are no difference.
"""
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
CORPUS = SOURCE.parent / "shared/corpus"
FROZEN = SOURCE / "tests/release/commands.txt"
NO_INPUTS = {".md", ".tsv", ".jsonl"}


def corpus_files(folder: str) -> list[Path]:
    return sorted(path for path in (CORPUS / folder).rglob("*")
                  if path.is_file() and path.suffix not in NO_INPUTS)


def command_lines() -> Iterator[list[str]]:
    for line in FROZEN.read_text().splitlines():
        if line and not line.startswith("#"):
            yield [word.replace("EXAMPLES", str(SOURCE / "examples")) for word in shlex.split(line)]
    for path in corpus_files("networks"):
        yield ["show", str(path)]
        yield ["analyze", str(path), "--bitrate", "500k"]
    for path in corpus_files("logs"):
        yield ["trace", str(path), "--bitrate", "500k"]


def differences(old: object, new: object, place: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "no such key"), f"{place}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new)):
            yield from differences(*pair, f"{place}[{index}]")
    elif old != new:
        yield f"{place}: {old!r:.60} became {new!r:.60}"


def run(program: Path, arguments: list[str], folder: str) -> object:
    as_json = [] if arguments[0] == "report" else ["--format", "json"]
    done = subprocess.run([str(program), *arguments, *as_json], cwd=folder, capture_output=True,
                          stdin=subprocess.DEVNULL, check=False)
    return {"status": done.returncode,
            "result": json.loads(done.stdout) if as_json and done.stdout else None}


def main(old: str, new: str, word: str = "") -> int:
    chosen = [arguments for arguments in command_lines() if word in " ".join(arguments)]
    changed = 0
    with tempfile.TemporaryDirectory() as before, tempfile.TemporaryDirectory() as after:
        for arguments in chosen:
            found = list(differences(run(Path(old).resolve(), arguments, before),
                                     run(Path(new).resolve(), arguments, after)))
            if found:
                changed += 1
                print(f"{shlex.join(arguments)}\n    {found[0]} ({len(found)} in all)")
    print(f"{changed} of {len(chosen)} commands differ")
    return int(changed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
