"""What holds for the outputs of every command."""
from xml.etree import ElementTree

from harness import SOURCE, Case, main

NETWORK = """buses: {a: {bitrate: 1M, messages: {
    A: {id: 1, bytes: 8, period: 10ms}, Event: {id: 2, bytes: 8}}}}"""


class Outputs(Case):
    def setUp(self):
        super().setUp()
        self.write("n.yaml", NETWORK)

    def test_two_outputs_do_not_share_a_file(self):
        for *command, one, other in (
                ("witness", "n.yaml", "A", "--save", "--write-log"),
                ("simulate", "n.yaml", "--write-log", "-o"),
                ("simulate", "n.yaml", "--write-log", "--write-vcd"),
                ("trace", SOURCE / "examples/rover.log", "--learn", "--delays"),
                ("conform", "7.1.1", "--junit", "-o"),
                ("anomaly", "order", "--write-vcd", "-o")):
            self.refused(*command, one, "x.csv", other, self.folder / "x.csv", saying="own file")
        self.assertFalse((self.folder / "x.csv").exists())
        self.refused("witness", "n.yaml", "A", "--save=-", "--write-log=-", saying="own file")

    def test_a_link_is_the_same_file_and_a_namesake_is_not(self):
        (self.folder / "link").symlink_to(self.write("old", ""))
        self.refused("simulate", "n.yaml", "--write-log", "old", "-o", "link", saying="own file")
        (self.folder / "logs").mkdir()
        self.canbound("simulate", "n.yaml", "--write-log", "logs/x", "-o", "x")
        self.canbound("simulate", "n.yaml", "--write-log", "/dev/null", "-o", "/dev/null")

    def test_junit_has_standard_output_to_itself(self):
        suites = ElementTree.fromstring(self.canbound("conform", "7.1.1", "--junit", "-").stdout)
        self.assertEqual(suites.get("tests"), "1")

    def test_csv_comes_with_a_warning_of_what_was_left_out(self):
        for command in "analyze", "headroom", "optimize":
            result = self.canbound(command, "n.yaml", "--periodic-only", "--format", "csv")
            self.assertIn("left out 1 message", result.stderr)


if __name__ == "__main__":
    main()
