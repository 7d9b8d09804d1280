"""How near the witness search comes to the responses that were observed on real transmit paths."""
import json
import statistics
import subprocess

from measure import Bench, SOURCE

# A blocker needs a head start of a nanosecond, and so does each frame that fills a buffer.
TOLERANCE_US = 0.02


def run(bench: Bench) -> None:
    vectors = SOURCE / "tests/analysis/vectors/transmit-paths.jsonl"
    pairs = []
    for line in vectors.read_text().splitlines():
        vector = json.loads(line)
        network = bench.folder / "transmit-path.json"
        network.write_text(json.dumps(vector["network"]))
        result = subprocess.run([bench.program, "witness", network, "--format", "json"],
                                capture_output=True, check=False)
        pairs += [(message["reached_us"], vector["observed_us"][message["name"]])
                  for message in json.loads(result.stdout)["buses"][0]["messages"]]
    bench.figure(f"of {len(pairs)} observed responses, those that the search reaches",
                 100 * statistics.mean(own > other - TOLERANCE_US for own, other in pairs), "%")
    bench.figure("those that it exceeds by more than two bit times",
                 100 * statistics.mean(own > other + 2 for own, other in pairs), "%")
    bench.figure("reached / observed, at least", min(own / other for own, other in pairs), "x")
