"""Simulated misses and losses against those of `reliability`, which must not be lower."""
import json
import math
import os
import random

from harness import SANITIZED, SOURCE, Case, main

SEEDS = int(os.environ.get("CANBOUND_SEEDS", "10" if SANITIZED else "25"))
DRIVERS = ({}, {}, {"queue": "fifo"}, {"buffers": 2}, {"buffers": 3, "pick": "index"},
           {"buffers": 1, "poll": "200us"}, {"buffers": 3, "abort": True, "copy": "10us"})


def draw_bus(draw, real):
    messages = {}
    for i in range(draw.randint(2, 5)):
        period = draw.randint(2000, 6000)
        messages[f"M{i}"] = {
            "id": 10 * i + 10, "bytes": draw.randint(0, 8), "sender": f"N{draw.randrange(3)}",
            "period": f"{period}us", "deadline": f"{draw.randint(700, 1000) + 300 * i}us",
            "jitter": f"{draw.choice((0, 150))}us", "retransmit": draw.random() > 0.1}
        if draw.random() < 0.3:
            messages[f"M{i}"]["offset"] = f"{draw.randrange(period)}us"
    nodes = {f"N{i}": draw.choice(DRIVERS) if real else {} for i in range(3)}
    return {"bitrate": "500k", "nodes": nodes, "messages": messages}


def draw_network(draw):
    real = draw.random() < 0.6
    network = {"version": 1, "buses": {"a": draw_bus(draw, real)}}
    if draw.random() < 0.3:
        bus = network["buses"]["b"] = draw_bus(draw, real)
        bus["messages"]["Copy"] = {"id": 15, "bytes": 8, "sender": "N0", "deadline": "2ms"}
        network["routes"] = [{"from": "a/M1", "to": "b/Copy", "delay": "100us"}]
    return network


def draw_lingering(draw):
    """Polling, copying, requests and routes both ways: delays that outlast a busy period."""
    buses = {name: draw_bus(draw, False) for name in "ab"[:draw.randint(1, 2)]}
    for bus in buses.values():
        bus["nodes"]["N0"] = {"buffers": draw.randint(1, 3), "abort": draw.random() < 0.3,
                              "poll": f"{draw.choice((0, 100, 500))}us",
                              "copy": f"{draw.choice((0, 20))}us"}
        bus["messages"] = dict(list(bus["messages"].items())[:2])
        for message in bus["messages"].values():
            message.update(period=f"{draw.randint(3000, 12000)}us", offset=None, retransmit=True)
        if draw.random() < 0.4:
            bus["messages"]["M0"]["request"] = {"from": "N1", "delay": "200us"}
    routes = []
    for source, to in ("ab", "ba")[:2 * len(buses) - 2]:
        buses[to]["messages"]["Copy"] = {"id": 15, "bytes": 8, "sender": "N0"}
        routes.append({"from": f"{source}/M1", "to": f"{to}/Copy", "delay": "100us"})
    return {"version": 1, "buses": buses, "routes": routes}


class Simulated(Case):
    def pairs(self, path, ber, *options):
        """Each message's name, simulated share of failures, their number, and computed chance."""
        computed = self.json("reliability", path, "--ber", ber, status=(0, 1, 3))
        played = self.json("simulate", path, "--ber", ber, "--stuffing", "worst", "--jobs", 1,
                           *options, status=(0, 1))
        for bound_bus, played_bus in zip(computed["buses"], played["buses"]):
            for bound, seen in zip(bound_bus["messages"], played_bus["messages"]):
                failures, chance = seen["missed"] + seen["dropped"], bound["miss_probability"]
                expected = chance * seen["released"]
                self.assertLessEqual(failures, expected + 5 * math.sqrt(expected) + 2,
                                     (bound["name"], path.read_text()))
                yield bound["name"], failures / seen["released"], failures, chance

    def telling(self, network, ber, duration):
        """The number of messages that fail, though their bound is well below 1."""
        path = self.write("net.yaml", json.dumps(network))
        return sum(failures > 0 and chance < 0.5 for _, _, failures, chance in
                   self.pairs(path, ber, "--duration", duration, "--runs", 6))

    def test_random_networks(self):
        self.assertGreater(sum(self.telling(draw_network(random.Random(seed)), "3e-4", "5s")
                               for seed in range(SEEDS)), SEEDS // 2)

    def test_networks_in_which_delays_linger(self):
        telling = 0
        for seed in range(SEEDS):
            network = draw_lingering(random.Random(seed))
            bounds = self.json("analyze", self.write("net.yaml", json.dumps(network)),
                               status=(0, 1))
            for bus, result in zip(network["buses"].values(), bounds["buses"]):
                for bound in result["messages"]:  # so that one error can make it late
                    bus["messages"][bound["name"]]["deadline"] = f"{bound['wcrt_us'] or 9000}us"
            telling += self.telling(network, "1e-4", "10s")
        self.assertGreater(telling, SEEDS // 5)

    def test_a_window_under_bursts(self):
        size = self.json("window", "--bytes", 8, "--ber", "4e-4", "--burst", 50, "--target", "0.01",
                         "--bitrate", "1M")
        frame = {"id": 1, "bytes": 8, "period": "1ms",
                 "window": {"start": 0, "length": f"{size['window_us']}us"}}
        path = self.write("net.yaml", json.dumps({"version": 1, "buses": {
            "bus": {"bitrate": "1M", "sync": "1s", "messages": {"M": frame}}}}))
        seen = self.json("simulate", path, "--bursts", "400/s", "--burst-length", "50us",
                         "--stuffing", "worst", "--duration", "100s", status=1)
        lost = seen["buses"][0]["messages"][0]["dropped"]
        self.assertTrue(0 < lost <= 100000 * size["failure"], lost)

    def test_the_table_of_the_manual(self):
        page = (SOURCE / "docs/performance.md").read_text()
        frame = {"id": 1, "bytes": 8, "period": "2ms", "sender": "N"}
        rival = {"id": 2, "bytes": 8, "period": "2.01ms"}
        last = {"id": 3, "bytes": 8, "period": "2.03ms", "sender": "N"}
        shared = {"M": {**frame, "deadline": "1.15ms"}, "Rival": rival, "Last": last}
        cases = {
            "Single-shot": {"messages": {"M": {**frame, "retransmit": False}}},
            "Window of 700 µs": {"sync": "1s", "messages": {
                "M": {**frame, "window": {"start": 0, "length": "700us"}}}},
            "Alone, deadline 700 µs": {"messages": {"M": {**frame, "deadline": "700us"}}},
            "First of three, deadline 1.15 ms": {"messages": shared},
            "The same on a FIFO node": {"nodes": {"N": {"queue": "fifo"}}, "messages": shared},
        }
        for title, bus in cases.items():
            path = self.write("net.yaml", json.dumps(
                {"version": 1, "buses": {"bus": {"bitrate": "500k", **bus}}}))
            _, share, count, chance = next(self.pairs(path, "5e-4", "--duration", "10min"))
            with self.subTest(title):
                row = f"| {title} | {chance:.1e} | {share:.1e} | {count} |"
                self.assertTrue(row in page, row)


main()
