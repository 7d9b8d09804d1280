"""The time in which errors count where a delay can outlast a busy period, worked out on paper."""
import json
import math

from harness import Case, main

FRAME, ERROR = 270, 332  # microseconds, for 8 bytes at 500 kbit/s
MESSAGE = {"id": 1, "bytes": 8, "sender": "N", "period": "10ms", "deadline": "2500us"}


def bus(driver, **messages):
    return {"bitrate": "500k", "nodes": {"N": driver}, "messages": messages}


def chance(errors_borne, rate, fixed_us, per_error_us):
    means = ((n, rate * 1e-6 * (fixed_us + n * per_error_us)) for n in range(errors_borne + 1, 60))
    return sum(math.exp(-mean) * mean ** n / math.factorial(n) for n, mean in means)


class Recovery(Case):
    def network(self, routes=(), **buses):
        return self.write("net.yaml", json.dumps({"version": 1, "buses": buses, "routes": routes}))

    def odds(self, path, name="M", status=0):
        result = self.json("reliability", path, "--error-rate", "30/s", status=status)
        return next(message for each in result["buses"] for message in each["messages"]
                    if message["name"] == name)

    def check(self, path, *line, name="M"):
        odds = self.odds(path, name)
        self.assertEqual(odds["method"], "busy-stretch")
        expected = chance(len(odds["distribution"]) - 1, *line)
        self.assertTrue(1 - 1e-9 < odds["miss_probability"] / expected < 1.002, (odds, expected))

    def test_polling(self):
        path = self.network(a=bus({"buffers": 1, "poll": "1ms"}, M=MESSAGE))
        cost = FRAME + 1000
        free = 1 - cost / 10000
        self.check(path, 30, cost * (1 + 1000 / 10000) / free + 1000, ERROR / free)

    def test_copying_counts_the_whole_bus(self):
        path = self.network(a=bus({"buffers": 1, "copy": "50us"}, M=MESSAGE,
                                  Low={"id": 2, "bytes": 8, "period": "2ms"}))
        free = 1 - (FRAME + 50) / 10000 - FRAME / 2000
        self.check(path, 30, (2 * FRAME + 50) / free, ERROR / free)

    def test_a_request(self):
        path = self.network(a=bus({}, M={**MESSAGE, "request": {"delay": "1ms"}}))
        cost = 110 + 1000 + FRAME
        free = 1 - cost / 10000
        self.check(path, 30, cost / free, ERROR / free)

    def test_routes_in_a_circle_share_one_stretch(self):
        copy = {"id": 0, "bytes": 8, "deadline": "2500us"}
        routes = [{"from": f"{source}/M", "to": f"{to}/Copy", "delay": "100us"}
                  for source, to in ("ab", "ba")]
        path = self.network(routes, a=bus({}, M=MESSAGE, Copy=copy),
                            b=bus({}, M=MESSAGE, Copy=copy))
        cost = 2 * (2 * FRAME + 100)
        free = 1 - cost / 10000
        self.check(path, 60, cost / free, ERROR / free)

    def test_a_route_brings_the_stretch_before_it(self):
        path = self.network([{"from": "a/M", "to": "b/Copy", "delay": "100us"}],
                            a=bus({}, M=MESSAGE),
                            b=bus({"buffers": 1, "copy": "50us"}, Copy={
                                "id": 1, "bytes": 8, "sender": "N", "deadline": "2500us"}))
        fixed, per_error = (time / (1 - FRAME / 10000) for time in (FRAME, ERROR))
        share = (FRAME + 50) / 10000
        self.check(path, 60, fixed + 100 + (FRAME + 50 + share * (fixed + 100)) / (1 - share),
                   per_error + (ERROR + share * per_error) / (1 - share), name="Copy")

    def test_without_a_proof_no_target_is_met(self):
        slow = {"buffers": 1, "poll": "6ms"}
        message = {**MESSAGE, "deadline": "30ms"}
        for other in ({**message, "id": 2, "sender": "O"}, {"id": 2, "bytes": 8}):
            both = bus(slow, M=message, Other=other)
            both["nodes"]["O"] = slow
            path = self.network(a=both)
            odds = self.odds(path, status=3)
            self.assertEqual((odds["method"], odds["status"]), ("estimate", "unproven"))
            text = self.canbound("reliability", path, "--error-rate", "30/s", status=3).stdout
            self.assertIn("estimates", text)

    def test_a_single_shot_original_does_not_hide_a_full_queue(self):
        gateway = bus({"queue": "fifo", "depth": 1},
                      Copy={"id": 1, "bytes": 8, "sender": "N", "deadline": "1s"})
        gateway["bitrate"] = "125k"
        chances = []
        for retransmit in (True, False):
            source = bus({}, M={**MESSAGE, "period": "1500us", "retransmit": retransmit})
            path = self.network([{"from": "a/M", "to": "b/Copy"}], a=source, b=gateway)
            chances.append(self.odds(path, "Copy")["miss_probability"])
        self.assertGreaterEqual(chances[1], chances[0] + 0.99 * 30e-6 * FRAME)


main()
