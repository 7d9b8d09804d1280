"""docs/json.md lists exactly the keys that the results have, and no other page claims further ones.

The keys are taken from two sides. Sample runs show which object of which command holds each. The
columns and fields in src/operations show that the samples left none out. A failure prints the rows
that the page lacks.
"""
import json
import re
import shlex
import subprocess
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

from harness import PROGRAM, SOURCE, Case, commands, main

CAR = "examples/racecar.dbc --bitrate 500k"
SAMPLES = f"""
analyze every.yaml --explain Reply
analyze every.yaml --explain speed
analyze every.yaml --against examples/linux-driver.yaml
analyze {CAR} --controller bxcan/hal
anomaly omission
anomaly undetected
bit-timing --controller bxcan --clock 36M --bitrate 500k
conform 7.1.4 --timing 1
conform --list
controllers
convert examples/rover.log rover.asc
convert every.yaml copy.yaml
frame 123#1122
headroom every.yaml --bus front --add 'bytes: 1, period: 1s'
loop --bitrate 1M --devices 5 --controller bxcan/hal
optimize every.yaml --robust
optimize {CAR} --offsets --ids
optimize examples/linux-driver.yaml --bitrate 50k
overclock --bitrate 1M --overclock 5M
papers slides_payload
reliability every.yaml --error-rate 30/s
schedule examples/tdma.yaml
serve every.yaml --port 0 --duration 20ms
show every.yaml
simulate every.yaml --duration 200ms
simulate {CAR} --duration 20ms --level bit --write-vcd car.vcd --flip data:3
decode car.vcd --bitrate 500k
simulate every.yaml --bus polled --write-log polled.log
simulate every.yaml --bus front --duration 3s --failing Motor@2s --write-log every.log
trace polled.log --bitrate 500k
trace every.log --bitrate 500k
trace pairs.log --network every.yaml
window --bits 166 --ber 2.6e-7 --target 2.78e-14 --bitrate 1M
witness every.yaml --effort 10
witness every.yaml Reply --effort 10
witness every.yaml speed --effort 10
"""
EVERY_FEATURE = """
buses:
  front:
    bitrate: 500k
    messages:
      Command: {id: 0x10, bytes: 8, sender: Host, min_gap: 10ms}
      Reply: {id: 0x11, bytes: 8, sender: Motor, after: {message: Command, delay: 100us}}
      Speed: {id: 0x20, bytes: 8, task: Measure}
      Engine: {id: 0x0CF004FE, extended: true, bytes: 8, period: 10ms, transport: j1939}
      Flash: {id: 0x7E0, bytes: 100, sender: Host, min_gap: 100ms, deadline: none,
              transport: isotp, flow_control: {id: 0x7E8}}
  rear: {bitrate: 250k, messages: {Copy: {id: 1, bytes: 8}}}
  polled:
    bitrate: 500k
    nodes: {Slow: {poll: 3ms, buffers: 1}}
    messages: {Status: {id: 1, bytes: 8, sender: Slow, period: 10ms}}
routes: [{from: front/Speed, to: rear/Copy, delay: 300us}]
tasks: {Measure: {node: Motor, period: 10ms, response: 1ms}}
chains: {speed: {path: [Measure, Speed]}}
"""
# Two J1939 engines, and CANopen's SYNC with a PDO that follows it
CYCLE = {0: "080#", 0.0005: "181#11", 0.002: "0CF00400#" + "5A" * 8, 0.004: "0CF00401#" + "5A" * 8}
PAIRS = "".join(f"({n * 0.01 + delay:.6f}) front {frame}\n"
                for n in range(100) for delay, frame in CYCLE.items())
KEY = re.compile(r"`(\w+)`")


def keys_in(value, place=""):
    """Pairs such as ("buses.messages", "id"). The objects of an array count as one."""
    if isinstance(value, list):
        return {pair for item in value for pair in keys_in(item, place)}
    if not isinstance(value, dict):
        return set()
    return {pair for key, item in value.items()
            for pair in {(place, key)} | keys_in(item, f"{place}.{key}".lstrip("."))}


@cache
def printed_keys():
    found = defaultdict(set)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "examples").symlink_to(SOURCE / "examples")
        (Path(folder) / "every.yaml").write_text(EVERY_FEATURE)
        (Path(folder) / "pairs.log").write_text(PAIRS)
        for words in map(shlex.split, SAMPLES.strip().splitlines()):
            done = subprocess.run([PROGRAM, *words, "--format", "json"], cwd=folder, text=True,
                                  capture_output=True, check=False)
            assert done.returncode in (0, 1, 3), f"{words}: {done.stderr}"
            found[words[0]] |= keys_in(json.loads(done.stdout))
    return found


def sections():
    """Each command's part of the page."""
    parts = re.split(r"^## `([\w-]+)`$", (SOURCE / "docs/json.md").read_text(), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2]))


def listed_keys(section):
    """A row that names an object lists its key too. An empty first cell repeats the one above."""
    pairs, places = set(), []
    for first, keys in re.findall(r"^\|([^|]*)\| (`[^|]*)\| \S.* \|$", section, re.M):
        places = [""] if "top" in first else re.findall(r"`([\w.]+)`", first) or places
        pairs |= {(place, key) for place in places for key in KEY.findall(keys)}
        pairs |= {place.rpartition(".")[::2] for place in places if place}
    return pairs


def keys_of_the_source():
    """The key of every column and field."""
    source = "".join(path.read_text() for path in SOURCE.glob("src/operations/**/*.c"))
    return set(re.findall(r'(?:\{(?:\.key = )?|cb_page_field\(\s*[\w>-]+,\s*)"(\w+)",'
                          r'[^{};]*?CB_KIND_', source))


class Reference(Case):
    def test_every_command_has_a_section(self):
        self.assertCountEqual(sections(), commands())

    def test_each_section_lists_the_keys_of_its_command(self):
        for command, section in sections().items():
            if command == "report":  # It has no --format.
                continue
            own, printed = listed_keys(section), printed_keys()[command]
            other = re.search(r"has the keys of `(\w+)`", section)
            listed = own | (listed_keys(sections()[other[1]]) if other else set())
            with self.subTest(command):
                self.assertEqual("".join(f"\n| `{place}` | `{key}` | |"
                                         for place, key in sorted(printed - listed)), "")
                # No client joins the sample of `serve`, so those keys are held to the source alone.
                of_clients = {("clients", key) for key in keys_of_the_source()}
                self.assertEqual(own - printed - of_clients, set(), "no sample run prints these")

    def test_no_column_or_field_is_left_out(self):
        listed = {key for section in sections().values() for _, key in listed_keys(section)}
        self.assertLess(len(listed), 1.1 * len(keys_of_the_source()), "the pattern misses keys")
        self.assertEqual(keys_of_the_source() - listed, set())

    def test_other_pages_name_only_keys_that_exist(self):
        """A word with a unit, as in `wcrt_us`, must be a key of a command that its page names."""
        for page in [SOURCE / "README.md", *SOURCE.glob("docs/**/*.md")]:
            text = page.read_text()
            keys = {key for command, pairs in printed_keys().items() for _, key in pairs
                    if re.search(rf"(canbound[ .]|`){command}\b", text)}
            claimed = set(re.findall(r"`([a-z]\w*_(?:us|s|hz|hour|ppm|m))`", text))
            self.assertEqual(claimed - keys, set(), page.name)


if __name__ == "__main__":
    main()
