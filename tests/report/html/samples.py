"""Networks and a log for the tests of the HTML report."""
import json

# Eight-byte frames take 270 us at 500 kbit/s. Late waits for Blocker and for both urgent ones.
LATE = """version: 1
buses:
  car:
    bitrate: 500k
    messages:
      Urgent10: {id: 0x10, bytes: 8, sender: Engine, period: 10ms}
      Urgent9: {id: 0x20, bytes: 8, sender: Engine, period: 20ms}
      Late: {id: 0x100, bytes: 8, sender: Brake, period: 5ms, deadline: 900us}
      Blocker: {id: 0x4000001, extended: true, bytes: 0, sender: Dash, period: 1s}
      Idle: {id: 0x700, bytes: 8, sender: Dash}
"""

ROUTED = """version: 1
buses:
  powertrain:
    bitrate: 500k
    errors: {count: 1, per: 100ms}
    nodes:
      Engine: {queue: fifo}
    messages:
      Torque: {id: 0x10, bytes: 8, sender: Engine, period: 10ms}
      Speed: {id: 0x200, bytes: 8, sender: Brake, period: 10ms, jitter: 1ms}
      Oil: {id: 0x600, bytes: 8, sender: Engine, period: 100ms}
  body:
    bitrate: 125k
    messages:
      Door: {id: 0x100, bytes: 8, sender: Body, period: 20ms}
      TorqueCopy: {id: 0x220, bytes: 8, sender: Gateway}
      Lamp: {id: 0x300, bytes: 8, sender: Body, period: 50ms}
routes:
  - {from: powertrain/Torque, to: body/TorqueCopy, delay: 300us, deadline: 4ms}
"""

HOSTILE_NAMES = [
    "<script>window.hit=1</script>",
    "\"><img src=x onerror=window.hit=2>",
    "'></title></text></svg><b onclick=x>",
    "<!--&lt;%s%n]]>",
    "</style></table><iframe>",
]


def hostile():
    """Every message is late, so that each name is drawn wherever one can be."""
    messages = {f"m{i}": {"name": name, "comment": name, "sender": name, "id": i, "bytes": 8,
                          "period": "10ms", "deadline": "300us"}
                for i, name in enumerate(HOSTILE_NAMES)}
    messages["twin"] = {**messages["m1"], "name": "Twin"}  # draws a warning that names both
    buses = {HOSTILE_NAMES[1]: {"bitrate": "500k", "messages": messages},
             "other": {"bitrate": "500k", "messages": {"Plain": {"id": 1, "bytes": 1}}}}
    return json.dumps({"version": 1, "buses": buses})


def crowd(count, period):
    return "version: 1\nbuses:\n  bus:\n    bitrate: 500k\n    messages:\n" + "".join(
        f"      M{i}: {{id: {i}, bytes: 8, sender: N{i % 40}, period: {period}}}\n"
        for i in range(count))
