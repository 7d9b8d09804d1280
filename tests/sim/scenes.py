"""Small buses whose timelines can be worked out on paper.

At 1 Mbit/s a bit takes 1 us, and a base frame of n bytes at most 55 + 10 n.
"""
import json

from harness import Case

EXACT = ("--phases", "zero", "--stuffing", "worst")
ANY_VERDICT = (0, 1)


def message(can_id, sender, at_us=0, **keys):
    """Eight bytes, once a second. A key set to None is left out."""
    keys = {"id": can_id, "sender": sender, "bytes": 8, "period": "1s", "offset": f"{at_us}us",
            **keys}
    return {key: value for key, value in keys.items() if value is not None}


def bus(messages, nodes=None, **keys):
    return {"bitrate": "1M", "nodes": nodes or {}, "messages": messages, **keys}


def nodes_of(result, index=0):
    return {node["name"]: node for node in result["buses"][index]["nodes"]}


class Scene(Case):
    def network(self, routes=(), **buses):
        return self.write("net.yaml", json.dumps({"version": 1, "buses": buses, "routes": routes}))

    def simulate(self, main, *options, status=ANY_VERDICT):
        return self.json("simulate", self.network(main=main), *options, status=status)

    def log(self, network, *options):
        """Each frame as (end in us, bus, id, what follows the #). The result is `self.result`."""
        self.result = self.json("simulate", network, "--write-log", "bus.log", *options,
                                status=ANY_VERDICT)
        frames = []
        for line in (self.folder / "bus.log").read_text().splitlines():
            time, channel, frame = line.split()
            can_id, data = frame.split("#", 1)
            frames.append((round(float(time.strip("()")) * 1e6), channel, int(can_id, 16), data))
        return frames

    def timeline(self, main, *options, duration="10ms"):
        """The frames by name with their ends in us, such as "A 135, error 283"."""
        names = {keys["id"]: name for name, keys in main["messages"].items()}
        frames = self.log(self.network(main=main), *EXACT, "--duration", duration, *options)
        return ", ".join(f"{'error' if can_id >> 29 else names[can_id]} {end}"
                         for end, _, can_id, _ in frames)
