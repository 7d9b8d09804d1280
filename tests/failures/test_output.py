"""A full disk or a closed pipe gives an error, and never half a file."""
import os
import resource

import harness
from jobs import JOBS, Case


def room_for(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


class Output(Case):
    def check_standard_output(self, job, whole):
        with open("/dev/full", "wb") as full:
            self.check_failure(self.attempt(job, stdout=full), whole, saying="No space left")
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "wb") as closed:
            self.check_failure(self.attempt(job, stdout=closed), whole, saying="Broken pipe")

    def test_every_job(self):
        for job in JOBS:
            with self.subTest(job=job):
                whole = self.succeed(job)
                self.assertTrue(whole.stdout or whole.written)
                if whole.stdout:
                    self.check_standard_output(job, whole)
                sizes = [len(content) for content in whole.written.values()]
                for room in {room for size in sizes for room in (0, size // 2, size - 1)}:
                    self.check_failure(self.attempt(job, preexec_fn=room_for(room)), whole,
                                       saying=r"cannot write out\.\w+: File too large")

    def test_every_command_has_a_job(self):
        self.assertIn("analyze", harness.commands())
        self.assertLessEqual(set(harness.commands()), {job.split()[0] for job in JOBS},
                             "add it to jobs.py")


harness.main()
