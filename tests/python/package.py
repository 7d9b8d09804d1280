"""The package as it was built, for the tests that import it."""
import sys

import harness

if harness.SANITIZED:
    print("A Python that was built without the sanitizers cannot load a library built with them.")
    sys.exit(harness.EXIT_SKIPPED)

FOLDER = harness.BUILD / "python"
EXAMPLES = harness.SOURCE / "examples"
RACECAR = EXAMPLES / "racecar.dbc"
sys.path.insert(0, str(FOLDER))

import canbound  # noqa: E402, F401


def two_messages(**torque):
    """Each waits once for the other: 135 and 75 bits at 2 us a bit, which makes 420 us."""
    return {"buses": {"main": {"bitrate": "500k", "messages": {
        "Torque": {"id": 0x100, "bytes": 8, "sender": "Engine", "period": "10ms", **torque},
        "Pedal": {"id": 0x200, "bytes": 2, "sender": "Brake", "period": "20ms"}}}}}
