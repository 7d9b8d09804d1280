"""Networks too large for every permutation, whose deadlines are those that some ids meet."""
import json
import random

from harness import Case, main


def make_bus(rng, count, driver):
    """A real node's messages lie near each other, as they must for short bounds."""
    senders = sorted((rng.randrange(5) for _ in range(count)), key=lambda n: n + 1.5 * rng.random())
    ids = sorted(rng.sample(range(1, 0x700), count))
    nodes = {f"N{n}": driver for n in rng.sample(range(5), 3)}
    messages = {f"M{i}": {"id": ids[i], "bytes": rng.randint(1, 8), "sender": f"N{senders[i]}",
                          "period": f"{rng.choice([5, 10, 20, 50])}ms"} for i in range(count)}
    return {"bitrate": "500k", "nodes": nodes, "messages": messages}


class Planted(Case):
    def mend(self, seed, driver, routes=0):
        rng = random.Random(seed)
        buses = {name: make_bus(rng, 20, driver) for name in ("a", "b")[:1 + bool(routes)]}
        forwarded = rng.sample(sorted(buses["a"]["messages"]), routes)
        for name in forwarded:
            del buses["b"]["messages"][name]["period"]
        network = {"buses": buses,
                   "routes": [{"from": f"a/{n}", "to": f"b/{n}"} for n in forwarded]}
        for bus in self.json("analyze", "-", stdin=json.dumps(network), status=(0, 1))["buses"]:
            messages = buses[bus["name"]]["messages"]
            ids = rng.sample(range(1, 0x700), len(messages))
            for message in bus["messages"]:
                messages[message["name"]].update(
                    id=ids.pop(), deadline=f"{message['wcrt_us'] * rng.uniform(1.05, 1.25):.0f}us")
        path = self.write("in.yaml", json.dumps(network))
        self.canbound("analyze", path, status=1)
        first = self.canbound("optimize", path, "-o", "-").stdout
        self.canbound("analyze", "-", stdin=first)
        self.assertEqual(self.canbound("optimize", path, "-o", "-").stdout, first)

    def test_drivers(self):
        for seed in range(3):
            for driver in ({"queue": "fifo"}, {"buffers": 2}):
                with self.subTest(seed=seed, driver=driver):
                    self.mend(seed, driver)

    def test_routes(self):
        for seed in range(3):
            with self.subTest(seed=seed):
                self.mend(seed, {}, routes=8)


if __name__ == "__main__":
    main()
