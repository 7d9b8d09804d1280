"""Running the program under caps, so that a limit that does not hold fails the test and no more."""
import gzip
import resource
import subprocess
import unittest

import harness

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


def lines(pattern, count):
    """`pattern` so many times, with @ as the number."""
    parts = pattern.split("@")
    return "".join(str(number).join(parts) for number in range(count))


def packed(head, filler, size, tail=""):
    """A small gzip file with at least `size` bytes of `filler` in the middle."""
    block = filler.encode() * (MIB // len(filler) + 1)
    return (gzip.compress(head.encode()) + gzip.compress(block) * (size // len(block) + 1) +
            gzip.compress(tail.encode()))


@unittest.skipIf(harness.SANITIZED, "a sanitizer cannot run under a cap on address space")
class Case(harness.Case):
    def capped(self, *arguments, mebibytes=256, seconds=10, stdin=""):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (min(mebibytes * MIB, GIB),) * 2)
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            resource.setrlimit(resource.RLIMIT_FSIZE, (64 * MIB, 64 * MIB))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        return subprocess.run([harness.PROGRAM, *map(str, arguments)], cwd=self.folder,
                              preexec_fn=cap, input=stdin, capture_output=True,
                              encoding="utf-8", timeout=500, check=False)

    def within(self, *arguments, **caps):
        result = self.capped(*arguments, **caps)
        self.assertEqual(result.returncode, 0, result.stderr[-2000:])
        return result

    def past(self, *arguments, saying, **caps):
        result = self.capped(*arguments, **caps)
        self.assertEqual(result.returncode, 2, result.stderr[-2000:])
        self.assertIn(saying, result.stderr[-2000:])

    def edge(self, command, name, content_for, limit, *options, saying=None, **caps):
        """Input at the limit is taken, and one more is refused."""
        self.within(command, self.write(name, content_for(limit)), *options, **caps)
        self.past(command, self.write(name, content_for(limit + 1)), *options,
                  saying=saying or f" {limit} ", **caps)
