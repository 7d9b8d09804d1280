"""When an allocation fails, a command gives its usual result or says that memory ran out.

SAMPLES=N tries that many of each job's allocations, evenly spread, in place of the usual few.
"""
import os
import unittest

import harness
from jobs import JOBS, Case

STARVED = harness.BUILD / "tests/canbound_starved"
SAMPLES = int(os.environ.get("SAMPLES", 8 if harness.SANITIZED else 60))


@unittest.skipUnless(STARVED.exists(), "needs glibc")
class Memory(Case):
    def check(self, job):
        whole = self.succeed(job, program=STARVED, env=os.environ | {"CANBOUND_STARVE": "0"})
        count = int(whole.stderr.split()[-1])
        numbers = sorted({count - i * count // SAMPLES for i in range(SAMPLES)})
        refusals = 0
        for request in [*map(str, numbers), *(f"{number}+" for number in numbers[::4])]:
            with self.subTest(job=job, CANBOUND_STARVE=request):
                outcome = self.attempt(job, STARVED, env=os.environ | {"CANBOUND_STARVE": request})
                if outcome != whole:
                    refusals += 1
                    self.check_failure(outcome, whole, saying="memory")
                elif outcome.stderr.splitlines() != whole.stderr.splitlines()[:-1]:
                    self.assertRegex(outcome.stderr, "memory|not shown", "a warning was lost")
        self.assertGreater(refusals, 0)

    def test_every_job(self):
        for job in JOBS:
            if "--help" in job:  # it allocates next to nothing
                continue
            with self.subTest(job=job):
                self.check(job)


harness.main()
