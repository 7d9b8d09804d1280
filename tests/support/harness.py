"""Running the program as a user does. CTest sets the CANBOUND_* variables."""
import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CANBOUND_BUILD", SOURCE / "build"))
PROGRAM = Path(os.environ.get("CANBOUND", BUILD / "canbound"))
SHARED = Path(os.environ.get("CANBOUND_SHARED", SOURCE.parent / "shared"))
SANITIZED = os.environ.get("CANBOUND_SANITIZE") == "1"
UNDER_WINE = os.environ.get("CANBOUND_WINE") == "1"

EXIT_SKIPPED = 77
# A sanitizer's finding must not look like one of the program's own exit statuses.
os.environ["ASAN_OPTIONS"] = os.environ["UBSAN_OPTIONS"] = "exitcode=99"

needs_corpus = unittest.skipUnless((SHARED / "corpus").is_dir(), f"no corpus in {SHARED}")
needs_posix = unittest.skipIf(UNDER_WINE, "Windows has no such thing")


class Case(unittest.TestCase):
    """Each test runs in a scratch folder of its own, `self.folder`."""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def canbound(self, *arguments: object, status: int | tuple[int, ...] = 0,
                 stdin: str | None = None) -> subprocess.CompletedProcess[str]:
        """Runs the program, and requires that exit status or one of those."""
        result = subprocess.run([PROGRAM, *map(str, arguments)], input=stdin or "", cwd=self.folder,
                                capture_output=True, encoding="utf-8", timeout=300, check=False)
        self.assertIn(result.returncode, status if isinstance(status, tuple) else (status,),
                      f"{arguments}\n{result.stdout[:2000]}{result.stderr[:4000]}")
        return result

    def json(self, *arguments: object, status: int | tuple[int, ...] = 0,
             stdin: str | None = None) -> Any:
        return json.loads(
            self.canbound(*arguments, "--format", "json", status=status, stdin=stdin).stdout)

    def refused(self, *arguments: object, saying: str | tuple[str, ...]) -> None:
        """Requires exit status 2, no result, and a message with all that it should be saying."""
        result = self.canbound(*arguments, status=2)
        self.assertEqual(result.stdout, "")
        for part in (saying,) if isinstance(saying, str) else saying:
            self.assertIn(part, result.stderr)


def commands() -> list[str]:
    """Those that --help lists."""
    overview = subprocess.check_output([PROGRAM, "--help"], text=True)
    return re.findall(r"^  ([a-z-]+)  +[A-Z]", overview, re.M)


def by_name(result: Any, bus: int = 0) -> dict[str, Any]:
    """The messages of one bus of a JSON result."""
    return {message["name"]: message for message in result["buses"][bus]["messages"]}


def main() -> None:
    """Runs the calling file's tests. CTest shows a skip if any was skipped and none failed."""
    result = unittest.main(exit=False).result
    if not result.wasSuccessful() or not (result.testsRun or result.skipped):
        sys.exit(1)
    sys.exit(EXIT_SKIPPED if result.skipped else 0)
