"""Small networks for the tests of the analysis. At 1 Mbit/s a bit is a microsecond."""
import json

from harness import Case, by_name


class AnalysisCase(Case):
    def network(self, messages, nodes=None, **keys):
        """Ids follow the order of `messages` unless given."""
        listed = {name: {"id": 16 * (i + 1), "bytes": 8, **message}
                  for i, (name, message) in enumerate(messages.items())}
        return {"bitrate": "1M", "nodes": nodes or {}, "messages": listed, **keys}

    def run_on(self, buses, *options, routes=()):
        text = json.dumps({"version": 1, "buses": buses, "routes": list(routes)})
        return self.json("analyze", self.write("network.yaml", text), *options, status=(0, 1, 3))

    def analyze(self, messages, nodes=None, *options, **keys):
        return by_name(self.run_on({"main": self.network(messages, nodes, **keys)}, *options))

    def bounds(self, messages, nodes=None, *options, **keys):
        return [m["wcrt_us"] for m in self.analyze(messages, nodes, *options, **keys).values()]


def timed(frame_us, period_us, jitter_us=0, sender=None):
    return {"bytes": (frame_us - 55) // 10, "period": f"{period_us}us", "jitter": f"{jitter_us}us",
            **({"sender": sender} if sender else {})}
