"""A campaign on two MPI processes, on the loopback of a network namespace of its own."""
import json
import os
import shutil
import subprocess

from harness import BUILD, Case, main, SOURCE

MPI_PROGRAM = BUILD / "tests/canbound_mpi"
ISOLATED = ["unshare", "--map-root-user", "--net",
            "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
LAUNCHER = ["mpiexec.mpich", "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo", "-n", "2"]
CAMPAIGN = ["simulate", SOURCE / "examples/linux-driver.yaml", "--controller", "sja1000/linux",
            "--ber", "1e-5", "--duration", "1s"]


class Mpi(Case):
    def setUp(self):
        super().setUp()
        if not MPI_PROGRAM.exists() or not all(map(shutil.which, ("unshare", "ip", LAUNCHER[0]))):
            self.skipTest("needs the packages mpich, libmpich-dev, iproute2 and util-linux")
        trial = subprocess.run([*ISOLATED, "true"], capture_output=True, text=True, check=False)
        if trial.returncode:
            self.skipTest(f"no network namespace can be made here: {trial.stderr.strip()}")

    def launch(self, *arguments):
        # MPICH keeps some memory for good.
        environment = os.environ | {"ASAN_OPTIONS": "exitcode=99:detect_leaks=0"}
        return subprocess.run([*ISOLATED, *LAUNCHER, MPI_PROGRAM, *arguments], cwd=self.folder,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              env=environment, timeout=120, check=False)

    def test_two_processes_give_the_result_and_the_log_of_one(self):
        for runs in ("41", "1"):
            both = self.launch(*CAMPAIGN, "--runs", runs, "--write-log", "two.log", "--format=json")
            self.assertIn(both.returncode, (0, 1), both.stderr)
            self.assertEqual(json.loads(both.stdout), self.json(
                *CAMPAIGN, "--runs", runs, "--write-log", "one.log", status=both.returncode))
            self.assertEqual((self.folder / "two.log").read_text(),
                             (self.folder / "one.log").read_text())

    def test_two_processes_count_all_that_happened_on_the_wire(self):
        campaign = [*CAMPAIGN, "--level=bit", "--ber=1e-3", "--duration=50ms", "--runs=4"]
        both = self.launch(*campaign, "--format=json")
        self.assertEqual(json.loads(both.stdout), self.json(*campaign, status=both.returncode))

    def test_a_failure_in_one_process_ends_both(self):
        both = self.launch(*CAMPAIGN, "--runs", "4", "--write-log", "absent/bus.log")
        self.assertEqual((both.returncode, both.stdout), (2, ""))
        self.assertIn("absent/bus.log", both.stderr)


if __name__ == "__main__":
    main()
