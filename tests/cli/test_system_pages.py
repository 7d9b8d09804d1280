"""What each command says of replies, transfers and chains. At 500 kbit/s a frame takes 270 us."""
import json

from harness import Case, main

SENSOR = {"id": 1, "bytes": 8, "sender": "Host", "period": "10ms"}
FLASH = {"id": 0x600, "bytes": 4095, "sender": "Tester", "min_gap": "2s", "deadline": "none",
         "transport": "isotp", "flow_control": {"id": 0x608, "sender": "Ecu"}}
# 10 ms + 270 us until the value has arrived, and 50 ms + 1 ms until the task has used it.
CHAIN = {"tasks": {"Use": {"node": "Brain", "period": "50ms", "response": "1ms"}},
         "chains": {"c": {"path": ["Sensor", "Use"], "deadline": "30ms"}}}


class Pages(Case):
    def network(self, messages, nodes=None, **more):
        bus = {"bitrate": "500k", "messages": messages, "nodes": nodes or {}}
        return self.write("n.yaml", json.dumps({"buses": {"a": bus}, **more}))

    def text(self, *arguments, status=0):
        return " ".join(self.canbound(*arguments, status=status).stdout.split())

    def advice(self, path):
        return [(a["kind"], a["text"]) for a in self.json("optimize", path, status=1)["advice"]
                if not a["misses_with_new_ids"]]

    def test_a_late_chain_gets_a_shorter_period(self):
        """Half the period would leave 36.27 ms, and a fifth leaves 21.27 ms."""
        self.assertEqual(self.advice(self.network({"Sensor": SENSOR}, **CHAIN)),
                         [("shorter-period", "A shorter period of 10 ms for Use")])

    def test_no_period_is_advised_that_a_processor_cannot_keep(self):
        busy = {"Use": {"node": "Brain", "period": "50ms", "wcet": "26ms", "priority": 1}}
        path = self.network({"Sensor": SENSOR}, tasks=busy, chains=CHAIN["chains"])
        self.assertEqual(self.advice(path), [])

    def test_a_route_into_a_slow_cycle(self):
        """The route takes 270 us on each bus, and waits for up to a period between them."""
        path = self.network({"Sensor": SENSOR, "Copy": {"id": 2, "bytes": 8, "period": "20ms"}},
                            routes=[{"from": "a/Sensor", "to": "a/Copy", "deadline": "8ms"}])
        self.assertEqual(self.advice(path),
                         [("shorter-period", "A shorter period of 4 ms for Copy")])
        self.assertRegex(self.text("simulate", path),
                         r"^No deadline[^.]*\. That leaves out 1 route")

    def test_a_transfer_that_starves_a_fixed_id_gets_a_gap(self):
        heartbeat = {"id": 0x700, "bytes": 1, "period": "100ms", "fixed_id": True}
        kinds = dict(self.advice(self.network({"Flash": FLASH, "Heartbeat": heartbeat})))
        self.assertRegex(kinds["packet-gap"], r"A packet_gap of \d+ us for Flash")

    def test_the_pace_of_a_transfer_that_starts_a_task_or_a_reply(self):
        """The task takes half a second for each, so no more than two can come in a second."""
        write = {"Write": {"node": "Ecu", "after": "Flash", "wcet": "500ms", "priority": 1}}
        done = {"id": 0, "bytes": 8, "sender": "Ecu", "after": "Flash", "deadline": "none"}
        for more, tasks, least_us in ({}, write, 500_000), ({"Done": done}, {}, 586 * 222):
            path = self.network({"Sensor": SENSOR, "Flash": FLASH, **more}, tasks=tasks)
            pace, = self.json("headroom", path)["transfers"]
            self.assertEqual(pace["min_packet_gap_us"], 0)
            self.assertTrue(least_us <= pace["min_gap_us"] < 2 * least_us, pace)

    def test_room_for_a_reply_or_a_message_of_a_task(self):
        """The reply ends 270 + 100 + 270 us after Sensor's event. The task's frame waits 1 ms for
        the task, and then for Sensor."""
        path = self.network({"Sensor": SENSOR}, tasks=CHAIN["tasks"])
        for keys, wcrt_us in (("after: {message: Sensor, delay: 100us}", 640), ("task: Use", 1540)):
            fit = self.json("headroom", path, "--add", f"bytes: 8, {keys}")["new_message"]
            self.assertEqual(fit["ids"][-1]["wcrt_us"], wcrt_us)
        self.canbound("headroom", path, "--add", "bytes: 8, task: Use, deadline: 1ms", status=1)
        self.refused("headroom", path, "--add", "bytes: 8, after: Senor", saying='mean "Sensor"')

    def test_no_miss_on_an_overloaded_bus_is_called_a_false_alarm(self):
        flood = {"id": 2, "bytes": 8, "period": "200us", "deadline": "none"}
        slow = {"id": 3, "bytes": 8, "period": "1h"}
        text = self.text("optimize", self.network({
            "Sensor": {**SENSOR, "deadline": "300us"}, "Flood": flood, "Slow": slow}), status=1)
        self.assertIn("overloaded: its load is 137.7 %", text)
        self.assertNotRegex(text, "--confirmed-only|not confirmed")

    def test_a_late_chain_is_not_passed_over(self):
        path = self.network({"Sensor": SENSOR}, **CHAIN)
        self.assertIn("a chain can be late already", self.text("headroom", path, status=1))
        self.assertIn("Chains are not judged", self.text("reliability", path, "--ber", "1e-9"))
        self.assertIn("A miss elsewhere",
                      self.text("analyze", path, "--explain", "Sensor", status=1))
        self.assertNotIn("elsewhere", self.text("analyze", path, "--explain", "c", status=1))
        self.refused("analyze", path, "--explain", "Use", saying="Use is a task")
        self.canbound("report", path, "-o", "r.html", status=1)
        report = (self.folder / "r.html").read_text(encoding="utf-8")
        self.assertNotRegex(report, '"card good"|furthest past its deadline')
        self.assertIn("deadline. A shorter period of 10 ms for Use would help most.</a>", report)

    def test_background_traffic_has_a_rate_but_no_odds(self):
        path = self.network({"Sensor": {**SENSOR, "deadline": "none"}})
        self.assertIn("no message with a known rate has a deadline",
                      self.text("reliability", path, "--ber", "1e-9"))

    def test_background_traffic_that_cannot_get_through_fails_reliability(self):
        """A frame every 200 us overloads the bus, and 15 packets overflow a queue of 10."""
        flood = {"id": 2, "bytes": 8, "period": "200us"}
        packets = {"id": 1 << 28, "extended": True, "bytes": 100, "period": "1s", "sender": "Pi",
                   "transport": "cyphal"}
        for message, nodes in (flood, {}), (packets, {"Pi": {"controller": "sja1000/linux"}}):
            path = self.network({"Sensor": SENSOR, "Bulk": {**message, "deadline": "none"}}, nodes)
            self.assertIn("Even without errors, Bulk may not get through",
                          self.text("reliability", path, "--ber", "1e-9", status=1))

    def test_packets_out_of_order_are_dropped_at_both_levels(self):
        packets = {"id": 1, "extended": True, "bytes": 20, "period": "100ms", "sender": "Uno",
                   "transport": "fast-packet"}
        path = self.network({"Position": packets}, {"Uno": {"controller": "mcp2515/arduino"}})
        for level in "frame", "bit":
            result = self.json("simulate", path, "--duration", "1s", "--phases", "zero",
                               "--level", level, status=1)
            self.assertEqual(result["buses"][0]["messages"][0]["dropped"], 10)

    def test_a_node_that_sends_only_flow_control_is_not_called_ideal(self):
        path = self.network({"Flash": FLASH}, {"Ecu": {"controller": "sja1000/linux"}})
        self.assertIn("Nodes without a driver below", self.text("analyze", path))

    def test_what_is_not_used_or_collides_draws_a_warning(self):
        answer = {"id": 0x608, "bytes": 8, "period": "1s"}
        for messages, saying in (
                ({"Sensor": SENSOR, "R": {"id": 2, "bytes": 8, "after": "Sensor", "offset": "1ms"}},
                 "its offset is not used"),
                ({"Flash": FLASH, "R": {**answer, "sender": "Other"}}, "same id 0x608 as R"),
                ({"Flash": {**FLASH, "id": 0x608}}, "same id 0x608 as Flash")):
            self.assertIn(saying, self.canbound("show", self.network(messages)).stderr)
        path = self.network({"Flash": FLASH, "R": {**answer, "sender": "Ecu"}})
        self.assertEqual(self.canbound("show", path).stderr, "")


if __name__ == "__main__":
    main()
