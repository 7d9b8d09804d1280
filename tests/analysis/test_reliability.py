"""`reliability` against the recurrence of Broster, Burns and Rodriguez-Navas in 150 digits."""
import itertools
import json
import math
import random
from decimal import Decimal, getcontext

from harness import Case, by_name, main

getcontext().prec = 150
BIT = 2  # microseconds


def ceil_div(a, b):
    return -(-a // b)


def finishes(messages, index, instance):
    """From the start of the busy period, with 0, 1, 2, ... errors, while that is in time."""
    frames = [(55 + 10 * message["bytes"]) * BIT for message in messages]
    own, wait = messages[index], 0
    error = 31 * BIT + max(frames[:index + 1])
    for errors in itertools.count():
        base = max(frames[index + 1:], default=0) + instance * frames[index] + errors * error
        while wait != (longer := base + sum(
                ceil_div(wait + other["jitter"] + BIT, other["period"]) * frame
                for other, frame in zip(messages[:index], frames))):
            wait = longer
        if own["jitter"] + wait + frames[index] - instance * own["period"] > own["deadline"]:
            return
        yield wait + frames[index]


def chances(times, rate):
    per_us = Decimal(rate) / 10 ** 6
    found = []  # each divided by exp(-rate * time), which cancels
    for k, time in enumerate(times):
        found.append((per_us * time) ** k / math.factorial(k) - sum(
            found[j] * (per_us * (time - times[j])) ** (k - j) / math.factorial(k - j)
            for j in range(k)))
    return [chance * (-per_us * time).exp() for chance, time in zip(found, times)]


def exact_miss(messages, index, rate):
    total = 0
    for instance in itertools.count():
        term = 1 - sum(chances(list(finishes(messages, index, instance)), rate))
        total += term
        if total >= 1 or term < total / 10 ** 8:
            return float(min(total, 1))


def entries(messages):
    return {f"M{i}": {"id": i + 1, "bytes": message["bytes"],
                      **{key: f"{message[key]}us" for key in ("period", "deadline", "jitter")}}
            for i, message in enumerate(messages)}


def message(size, period, deadline=None, jitter=0):
    return {"bytes": size, "period": period, "deadline": deadline or period, "jitter": jitter}


class Reliability(Case):
    def network(self, messages, **keys):
        bus = {"bitrate": "500k", "messages": messages, **keys}
        return self.write("net.yaml", json.dumps({"version": 1, "buses": {"bus": bus}}))

    def odds(self, path, *options, status=0):
        return by_name(self.json("reliability", path, *(options or ("--error-rate", "30/s")),
                                 status=status))

    def assert_close(self, value, expected, tolerance=1e-6):
        self.assertAlmostEqual(value / expected, 1, delta=tolerance, msg=(value, expected))

    def check(self, messages, rate):
        result = self.odds(self.network(entries(messages)), "--error-rate", f"{rate}/s",
                           status=(0, 1))
        for index in range(len(messages)):
            with self.subTest(messages=messages, rate=rate, index=index):
                self.assert_close(result[f"M{index}"]["miss_probability"],
                                  exact_miss(messages, index, rate))
        return result

    def test_the_distribution(self):
        path = self.network({"A": {"id": 1, "bytes": 8, "period": "100ms", "deadline": "6ms"},
                             "B": {"id": 2, "bytes": 8, "period": "1s"}}, bitrate="250k")
        times = list(range(1080, 6001, 664))
        distribution = self.odds(path)["A"]["distribution"]
        self.assertEqual([entry["response_us"] for entry in distribution], times)
        for entry, chance in zip(distribution, chances(times, 30)):
            self.assert_close(entry["probability"], float(chance), 1e-9)

    def test_the_reference_has_the_published_values(self):
        published = (0.969631, 0.0293312, 9.99469e-4, 3.70872e-5, 1.45769e-6, 5.96774e-8,
                     2.51816e-9)
        for chance, value in zip(chances([1028 + 644 * k for k in range(7)], 30), published):
            self.assert_close(float(chance), value, 5e-6)

    def test_random_buses_far_below_1e_16(self):
        draw, least = random.Random(1), 1
        for _ in range(15):
            periods = sorted(draw.randint(1800, 5000) for _ in range(draw.randint(1, 4)))
            messages = [message(draw.randint(0, 8), period, draw.randint(1200, period + 800),
                                draw.choice((0, draw.randint(0, 500)))) for period in periods]
            result = self.check(messages, draw.choice(("0.01", "1", "30", "100")))
            least = min(least, *(entry["miss_probability"] for entry in result.values()))
        self.assertLess(least, 1e-40)

    def test_later_instances_count(self):
        messages = [message(7, 700), message(7, 1100), message(7, 1100, 1300)]
        miss = self.check(messages, "5")["M2"]["miss_probability"]
        first = 1 - sum(chances(list(finishes(messages, 2, 0)), 5))
        self.assertGreater(miss, 1.01 * float(first))

    def test_the_distribution_starts_at_the_bound_of_analyze(self):
        path = self.network(entries([message(7, 625), message(7, 875), message(7, 875, 3000)]))
        first = self.odds(path, "--error-rate", "1/s")["M2"]["distribution"][0]
        self.assertEqual(first["response_us"], 875)

    def test_a_bit_error_rate_is_a_rate_per_bit_time(self):
        messages = [message(8, 2000), message(4, 3000)]
        path = self.network(entries(messages), errors={"ber": "6e-5"})
        for options in (("--ber", "6e-5"), ("--bitrate", "500k")):
            self.assert_close(self.odds(path, *options)["M1"]["miss_probability"],
                              exact_miss(messages, 1, 30))

    def test_targets(self):
        messages = [message(8, 2000)]
        per_hour = exact_miss(messages, 0, 30) * 1.8e6
        path = self.network(entries(messages))
        for factor, status, word in ((1.01, 0, "met"), (0.99, 1, "missed")):
            result = self.odds(path, "--error-rate", "30/s", "--failure-rate",
                               f"{per_hour * factor:.6e}/h", status=status)["M0"]
            self.assert_close(result["misses_per_hour"], per_hour)
            self.assertEqual(result["status"], word)

    def test_no_errors_and_too_many(self):
        path = self.network(entries([message(8, 2000)]))
        quiet = self.odds(path, "--ber", "0")["M0"]
        self.assertEqual((quiet["miss_probability"], quiet["distribution"]),
                         (0, [{"response_us": 270, "probability": 1}]))
        for options in (("--ber", "1"), ("--error-rate", "1e9/s"), ("--error-rate", "2700/s")):
            self.assertEqual(self.odds(path, *options, status=1)["M0"]["miss_probability"], 1)

    def test_an_underflow_is_not_zero(self):
        path = self.network(entries([message(8, 10 ** 7)]))
        self.assertEqual(self.odds(path)["M0"]["miss_probability"], 1e-300)

    def test_a_single_shot_frame_is_lost_when_it_is_hit(self):
        path = self.network({"A": {"id": 1, "bytes": 8, "period": "1s", "retransmit": False}})
        self.assert_close(self.odds(path, "--ber", "1e-6")["A"]["miss_probability"],
                          1 - (1 - 1e-6) ** 135)

    def test_a_window_has_the_odds_of_the_window_command(self):
        window = {"start": "100us", "length": "996us"}
        path = self.network({"A": {"id": 1, "bytes": 8, "period": "100ms", "window": window}},
                            sync="100ms")
        result = self.odds(path, "--ber", "2.6e-7")["A"]
        self.assert_close(result["miss_probability"], 1.364262e-14)
        self.assertEqual([entry["response_us"] for entry in result["distribution"]],
                         [370, 764, 1096])

    def test_untimed_messages_leave_those_below_unproven(self):
        path = self.network({"A": {"id": 1, "bytes": 8, "period": "5ms"},
                             "B": {"id": 2, "bytes": 8},
                             "C": {"id": 3, "bytes": 8, "period": "5ms"}})
        result = self.odds(path, status=3)
        self.assertEqual([entry["status"] for entry in result.values()],
                         ["met", "untimed", "unproven"])
        self.assertIsNone(result["B"]["miss_probability"])
        self.odds(path, "--error-rate", "30/s", "--assume-gap", "10ms")

    def test_a_fifo_node_is_worse_than_an_ideal_one_and_spares_those_above(self):
        messages = entries([message(8, 3000), message(8, 3000), message(8, 5000),
                            message(8, 9000)])
        messages["M1"]["sender"] = messages["M3"]["sender"] = "N"
        ideal = self.odds(self.network(messages))
        real = self.odds(self.network(messages, nodes={"N": {"queue": "fifo"}}))
        self.assertEqual(real["M0"], ideal["M0"])
        self.assertGreater(real["M1"]["miss_probability"], 10 * ideal["M1"]["miss_probability"])
        self.assertLess(real["M1"]["miss_probability"], 1e-6)

    def test_a_limited_queue_adds_the_chance_of_a_drop(self):
        messages = entries([message(8, 3000), message(8, 9000)])
        messages["M0"]["sender"] = messages["M1"]["sender"] = "N"
        endless, limited = (
            self.odds(self.network(messages, nodes={"N": {"queue": "fifo", **depth}}))["M0"]
            for depth in ({}, {"depth": 100}))
        self.assert_close(limited["miss_probability"], 2 * endless["miss_probability"], 1e-2)

    def test_offsets_count_where_a_deadline_needs_them(self):
        messages = {f"M{i}": {"id": i + 1, "bytes": 8, "sender": "N", "period": "40ms",
                              "deadline": "2ms", "offset": f"{4 * i}ms"} for i in range(10)}
        result = self.odds(self.network(messages))
        self.assertEqual(result["M9"]["method"], "busy-stretch")
        self.assertLess(result["M9"]["miss_probability"], 1e-6)

    def test_the_figures_of_the_bus(self):
        # 132-bit frames, 1 Mbit/s and 90 % load: 2.4e7 an hour.
        path = self.network({"A": {"id": 1, "bytes": 8, "period": "150us"}}, bitrate="1M")
        bus = self.json("reliability", path, "--ber", "1e-4", status=(0, 1))["buses"][0]
        self.assertEqual([outage["bits"] for outage in bus["inaccessibility"]],
                         [155, 145, 148, 154, 147, 40, 23, 60, 16 * 155, 15 * 155])
        hit = 2.4e7 * 1e-4 * (1 - 1e-4) ** 130
        self.assert_close(bus["duplicates_per_hour"], hit)
        self.assert_close(bus["omissions_per_hour"], hit * 1e-3 * 5e-3 / 3600)

    def test_text(self):
        path = self.network(entries([message(8, 2000)]))
        for more in ((), ("--distribution", "M0")):
            text = self.canbound("reliability", path, "--ber", "1e-6", *more).stdout
            self.assertTrue(text.startswith("The worst message is M0"), text)
            self.assertEqual("602 us" in text, bool(more))

    def test_bad_input(self):
        path = self.network(entries([message(8, 2000)]))
        self.refused("reliability", path, saying=("no error rate", "--error-rate"))
        for option, value in (("--ber", "1.5"), ("--ber", "-1e-3"), ("--error-rate", "30")):
            self.refused("reliability", path, option, value, saying=(option, value))
        self.refused("reliability", path, "--ber", "0", "--error-rate", "1/s", saying="not both")
        self.refused("reliability", path, "--ber", "0", "--distribution", "M", saying="M0")


main()
