"""A few seeds of the measurement that bench/suites/incidents.py makes."""
from harness import PROGRAM, Case, main
from planted_faults import FAULTS, false_incidents, misnamed


class PlantedFaults(Case):
    def test_each_fault_is_named(self):
        for index, fault in enumerate(FAULTS):
            with self.subTest(fault):
                self.assertIsNone(misnamed(PROGRAM, self.folder, fault, index))

    def test_sound_buses_have_no_incident(self):
        for seed in range(4):
            self.assertEqual(false_incidents(PROGRAM, self.folder, seed), [])


if __name__ == "__main__":
    main()
