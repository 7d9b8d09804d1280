"""Tasks and chains in every command. Each value is derived by hand: at 1 Mbit/s, a frame of 8 bytes
takes 111 to 135 us."""
import json

from harness import Case, by_name, main


def frame(number, **keys):
    return {"id": number, "bytes": 8, **keys}


def network(messages, tasks=None, path=None, deadline=None, **bus):
    chains = {"c": {"path": path, "deadline": deadline}} if path is not None else {}
    return {"version": 1, "buses": {"b": {"bitrate": "1M", "messages": messages, **bus}},
            "tasks": tasks or {}, "chains": chains}


def task(node, period, **keys):
    return {"node": node, "period": period, **keys}


BEAT = {"Beat": frame(0x700, period="100ms")}
LEG = {"Command": frame(1, sender="Host", task="Control"),
       "Reply": frame(0x11, sender="Hip", after={"message": "Command", "delay": "100us"})}
LEG_TASKS = {"Control": task("Host", "2ms", response="300us"),
             "Estimate": task("Brain", "5ms", wcet="1ms", priority=2),
             "Stop": {"node": "Host", "after": "Reply", "response": "50us"}}
BALANCE = ["Control", "Command", "Reply", "Estimate"]


class Chains(Case):
    def save(self, content):
        return self.write("n.yaml", json.dumps(content, indent=1))

    def chain(self, command, content, *options, status=0):
        return self.json(command, self.save(content), *options, status=status)["chains"][0]

    def takes(self, content, latency_us):
        """The bound is that, a witness reaches it, and no run exceeds it."""
        found = self.chain("analyze", content)
        self.assertAlmostEqual(found["latency_us"], latency_us, delta=0.002)
        parts_us = sum(step["wait_us"] + step["response_us"] for step in found["steps"])
        self.assertAlmostEqual(parts_us, found["latency_us"], places=3)
        reached_us = self.chain("witness", content, "c", "--effort", 200)["reached_us"]
        self.assertTrue(latency_us - 0.1 <= reached_us <= found["latency_us"], reached_us)
        seen = self.chain("simulate", content, "--runs", 20, "--duration", "0.5s", "-j", 1)
        self.assertTrue(0.6 * latency_us < seen["max_us"] <= found["latency_us"], seen)
        return found

    def responses(self, content, status=0):
        result = self.json("analyze", self.save(content), status=status)
        return {each["name"]: each["response_us"] for each in result["tasks"]}


class Tasks(Chains):
    def test_fixed_priorities(self):
        # C: 3 + 3 * 1 + 2 * 2 = 10 ms.
        tasks = {"A": task("N", "4ms", wcet="1ms", priority=0),
                 "B": task("N", "6ms", wcet="2ms", priority=1),
                 "C": task("N", "13ms", wcet="3ms", priority=7)}
        expected = {"A": 1000, "B": 3000, "C": 10000}
        self.assertEqual(self.responses(network(BEAT, tasks)), expected)
        seen = self.json("simulate", "n.yaml", "--phases", "zero")["tasks"]
        self.assertEqual({each["name"]: each["max_us"] for each in seen}, expected)

    def test_a_later_job_can_be_the_worst(self):
        # B's jobs end at 114, 202, 316, 404, 518, 606 and 694: the fifth takes 118.
        tasks = {"A": task("N", "70us", wcet="26us", priority=1),
                 "B": task("N", "100us", wcet="62us", priority=2)}
        self.assertEqual(self.responses(network(BEAT, tasks))["B"], 118)

    def test_a_tie_counts_against_both_and_a_full_processor_is_allowed(self):
        tasks = {"A": task("N", "3ms", wcet="1ms", priority=1),
                 "B": task("N", "3ms", wcet="2ms", priority=1)}
        self.assertEqual(self.responses(network(BEAT, tasks)), {"A": 3000, "B": 3000})

    def test_offsets_keep_tasks_apart(self):
        # A runs from 0 to 1 ms, from 4 to 5 ms, and so on. B needs 2 ms.
        for period, offset, response_us in (
                ("4ms", "1ms", 2000), ("4ms", "2ms", 2000), ("4ms", "10ms", 2000),
                ("4ms", "0.4ms", 2600), ("4ms", "2.001ms", 3000), ("4ms", None, 3000),
                ("8ms", "5ms", 2000), ("6ms", "1ms", 3000), ("4.000001ms", "1ms", 3000)):
            with self.subTest(period=period, offset=offset):
                tasks = {"A": task("N", "4ms", offset=0, wcet="1ms", priority=1),
                         "B": task("N", period, offset=offset, wcet="2ms", priority=2)}
                self.assertEqual(self.responses(network(BEAT, tasks))["B"], response_us)

    def test_a_task_without_an_offset_can_push_one_into_another(self):
        # Free and A together leave B 0.5 ms to wait, but Free alone, if it comes with B, 1 ms.
        tasks = {"Free": task("N", "10ms", wcet="1ms", priority=1),
                 "A": task("N", "10ms", offset=0, wcet="1ms", priority=2),
                 "B": task("N", "10ms", offset="1.5ms", wcet="0.5ms", priority=3)}
        self.assertEqual(self.responses(network(BEAT, tasks))["B"], 1500)
        # Free now pushes B past A's release at 10 ms.
        tasks["B"]["offset"] = "9ms"
        self.assertEqual(self.responses(network(BEAT, tasks))["B"], 2500)

    @staticmethod
    def interrupted(**timing):
        content = network({"In": frame(1, **timing)},
                          {"Irq": {"node": "N", "after": "In", "wcet": "200us", "priority": 1},
                           "Main": task("N", "10ms", wcet="500us", priority=2)}, ["Main", "Out"])
        content["buses"]["other"] = {"bitrate": "1M", "messages": {"Out": frame(2, task="Main")}}
        return content

    def test_a_task_inherits_the_jitter_of_its_message_and_passes_it_on(self):
        # In ends 111 to 735 us after its event, so two ends can be 376 us apart and both hit Main.
        self.assertEqual(self.responses(self.interrupted(period="1ms"))["Main"], 700)
        self.takes(self.interrupted(period="1ms", jitter="600us"), 10000 + 900 + 135)
        self.canbound("witness", "n.yaml", "c", "--save", "w.yaml")
        self.assertIn("as the witness says",
                      self.canbound("simulate", "n.yaml", "--witness", "w.yaml").stdout)
        self.canbound("optimize", "n.yaml", "-o", "same.yaml")
        self.assertEqual(self.json("analyze", "same.yaml")["chains"][0]["latency_us"], 11035)

    def test_what_an_untimed_message_starts_leaves_the_tasks_below_unproven(self):
        result = self.json("analyze", self.save(self.interrupted()), status=3)
        self.assertEqual(by_name(result, 1)["Out"]["status"], "unproven")
        self.assertEqual(result["chains"][0]["status"], "unproven")

    def test_what_an_unbounded_message_starts_leaves_them_unbounded(self):
        content = self.interrupted(period="1ms")
        content["buses"]["b"]["messages"]["Flood"] = frame(0, period="100us")
        result = self.json("analyze", self.save(content), status=1)
        self.assertIsNone(by_name(result, 1)["Out"]["wcrt_us"])
        self.assertIsNone(result["chains"][0]["latency_us"])

    def test_a_fast_clock_overloads_a_full_processor(self):
        content = network({"In": frame(1, period="2ms"), "Out": frame(2, task="Late")},
                          {"Busy": task("N", "1ms", wcet="500us", priority=1),
                           "Late": {"node": "N", "after": "In", "wcet": "1ms", "priority": 2}},
                          nodes={"N": {"drift": "50ppm"}})
        self.assertIsNone(self.responses(content, status=1)["Late"])
        self.assertIsNone(by_name(self.json("analyze", "n.yaml", status=1))["Out"]["wcrt_us"])

    def test_a_message_takes_its_tasks_period_and_response(self):
        content = network({"M": frame(1, task="T", jitter="20us", period="7ms")},
                          {"T": task("N", "2ms", response="300us")})
        self.assertIn("transmit: true", self.canbound("show", self.save(content)).stderr)
        found = by_name(self.json("analyze", "n.yaml"))["M"]
        self.assertEqual((found["sender"], found["period_us"], found["wcrt_us"]), ("N", 2000, 455))

    def test_a_transmit_task_keeps_the_periods(self):
        content = network({"Slow": frame(1, task="Tx", period="20ms")},
                          {"Tx": task("N", "5ms", response="400us", transmit=True)}, ["Tx", "Slow"])
        self.takes(content, 20000 + 400 + 135)
        seen = self.json("simulate", "n.yaml", "--phases", "zero", "--duration", "1s")
        self.assertEqual(by_name(seen)["Slow"]["sent"], 50)


class Latency(Chains):
    def test_from_a_command_to_an_estimate(self):
        # The reply ends 300 + 135 + 100 + 135 us after Control's release.
        found = self.takes(network(LEG, LEG_TASKS, BALANCE, "15ms"), 2000 + 670 + 5000 + 1000)
        self.assertEqual([step["wait_us"] for step in found["steps"]], [2000, 0, 0, 5000])
        self.assertEqual((found["shorten_first"], found["status"]), ("Estimate", "met"))

    def test_a_task_that_a_message_starts_does_not_wait(self):
        messages = {**LEG, "Halt": frame(0x20, task="Stop")}
        self.takes(network(messages, LEG_TASKS, BALANCE[:3] + ["Stop", "Halt"]),
                   2000 + 670 + 50 + 135)

    def test_a_round_trip_takes_whole_periods(self):
        self.takes(network(LEG, LEG_TASKS, BALANCE[:3] + ["Control"]), 2000 + 2000 + 300)

    def test_tasks_on_one_clock(self):
        for period, offset, latency_ms in (("10ms", "2ms", 10 + 2 + 1),
                                           ("10ms", "1ms", 10 + 11 + 1),
                                           ("4ms", "0", 10 + 4 + 1),
                                           ("10ms", None, 10 + 2 + 10 + 1)):
            with self.subTest(period=period, offset=offset):
                tasks = {"A": task("N", "10ms", offset=0, response="2ms"),
                         "B": task("N", period, offset=offset, response="1ms")}
                self.takes(network(BEAT, tasks, ["A", "B"]), 1000 * latency_ms)

    def test_a_message_on_its_nodes_clock(self):
        messages = {"M": frame(1, sender="N", period="10ms", offset="3ms")}
        tasks = {"A": task("N", "10ms", offset=0, response="2ms")}
        self.takes(network(messages, tasks, ["A", "M"]), 10000 + 3000 + 135)

    def test_a_slow_clock(self):
        content = network({"M": frame(1, task="A")}, {"A": task("N", "9.9ms", response="1ms")},
                          ["A", "M"], nodes={"N": {"drift": "1%"}})
        self.takes(content, 10000 + 1000 + 135)

    def test_every_adds_its_wait(self):
        messages = {"Ask": frame(1, period="1ms"),
                    "Tell": frame(2, after={"message": "Ask", "delay": "100us", "every": 4})}
        self.takes(network(messages, None, ["Ask", "Tell"]), 4000 + 135 + 100 + 135)

    def test_over_a_gateway(self):
        for period, wait_us in ((None, 0), ("20ms", 20000)):
            content = network({"A": frame(1, period="10ms")}, None, ["b/A", "far/A"])
            content["buses"]["far"] = {"bitrate": "500k",
                                       "messages": {"A": frame(1, period=period)}}
            content["routes"] = [{"from": "b/A", "to": "far/A", "delay": "300us"}]
            found = self.takes(content, 10000 + 135 + 300 + wait_us + 270)
            for bus in "b", "far":
                self.assertEqual(self.chain("analyze", content, "--bus", bus), found)

    def test_a_value_still_waits_for_the_slow_cycle(self):
        cycles = {"period": "100ms", "fast_period": "10ms"}
        messages = {"Ask": frame(1, **cycles),
                    "Tell": frame(2, after={"message": "Ask", "every": 2})}
        for content, latency_us in (
                (network({"Ask": frame(1, **cycles)}, None, ["Ask"], "20ms"), 100000 + 135),
                (network(messages, None, ["Ask", "Tell"], "30ms"), 200000 + 2 * 135),
                (network({"Ask": frame(1, fast_period="10ms")}, None, ["Ask"], "1s"), None)):
            found = self.chain("analyze", content, "--fast-cycles", status=1)
            self.assertEqual((found["latency_us"], found["status"]), (latency_us, "missed"))
        content = network({"A": frame(1, period="5ms")})
        content["buses"]["far"] = {"bitrate": "1M", "messages": {"A": frame(1, **cycles)}}
        content["routes"] = [{"from": "b/A", "to": "far/A", "deadline": "20ms"}]
        route = self.json("analyze", self.save(content), "--fast-cycles", status=1)["routes"][0]
        self.assertEqual((route["wcrt_us"], route["status"]), (135 + 100000 + 135, "missed"))

    def test_both_levels_follow_values_alike(self):
        # Control reads at 0, 2, 4 ... ms. Estimate's job of 10 ms has the value of 8 ms, and is
        # replaced at 16 ms; that of 5 ms has the value of 4 ms, and is replaced at 11 ms.
        for level in "frame", "bit":
            seen = self.chain("simulate", network(LEG, LEG_TASKS, BALANCE), "--phases", "zero",
                              "--duration", "100ms", "--level", level)
            self.assertEqual((seen["min_us"], seen["max_us"]), (7000, 8000))


class Verdict(Chains):
    def test_a_missed_chain_fails_every_command(self):
        self.save(network(LEG, LEG_TASKS, BALANCE, "7.5ms"))
        for command in (["analyze"], ["analyze", "--explain", "c"], ["witness"], ["witness", "c"],
                        ["simulate", "--phases", "zero"], ["optimize"], ["headroom"],
                        ["report", "-o", "r.html"]):
            with self.subTest(command):
                result = self.canbound(command[0], "n.yaml", *command[1:], status=1)
                self.assertIn("chain", result.stdout.lower())
        self.assertIn("Estimate: waits 5 ms, takes 1 ms", (self.folder / "r.html").read_text())

    def test_the_deadline_is_exact(self):
        self.chain("analyze", network(LEG, LEG_TASKS, BALANCE, "8670us"))
        self.chain("analyze", network(LEG, LEG_TASKS, BALANCE, "8669.999us"), status=1)

    def test_a_step_without_a_period_has_no_bound(self):
        for timing in {"min_gap": "5ms"}, {}:
            content = network({**BEAT, "M": frame(1, **timing)},
                              {"T": task("N", "1ms", response="1us")}, ["M", "T"], "1s")
            found = self.chain("analyze", content, status=1)
            self.assertEqual((found["latency_us"], found["status"]), (None, "missed"))
            self.assertIsNone(self.chain("witness", content, status=1)["reached_us"])
            self.assertIn("left out chain c",
                          self.canbound("analyze", "n.yaml", "--periodic-only").stderr)

    def test_a_step_that_can_be_lost_is_unproven(self):
        content = network({"M": frame(1, period="5ms", retransmit=False)}, None, ["M"], "1s",
                          errors={"count": 1, "per": "100ms"})
        self.assertEqual(self.chain("analyze", content, status=3)["status"], "unproven")

    def test_optimize_mends_a_chain_and_gives_none_up(self):
        # M takes 5 frames as the last, and 2 as the first. Urgent needs the first place too.
        others = {f"O{i}": frame(0x10 + i, period="10ms") for i in range(4)}
        content = network({**others, "M": frame(0x100, period="10ms")}, None, ["M"], "10.27ms")
        self.assertEqual(self.chain("analyze", content, status=1)["latency_us"], 10675)
        self.assertEqual(self.chain("optimize", content, "-o", "better.yaml")["latency_us"], 10270)
        content["buses"]["b"]["messages"].update(
            M=frame(1, period="10ms"), Urgent=frame(0x200, period="10ms", deadline="270us"))
        self.assertEqual(self.chain("optimize", content, status=1)["status"], "met")

    def test_headroom_keeps_a_chain(self):
        # The frame has 270 us, which it takes at 500 kbit/s.
        content = network({"M": frame(1, task="T")},
                          {"T": task("N", "10ms", wcet="1ms", priority=1)}, ["T", "M"], "11.27ms")
        room = self.json("headroom", self.save(content))
        self.assertEqual(room["buses"][0]["min_bitrate"], 500000)


class Files(Chains):
    def test_convert_keeps_everything(self):
        messages = {**LEG, "Halt": frame(0x20, task="Stop", jitter="5us"),
                    "Slow": frame(0x30, task="Tx", period="20ms", offset="6ms")}
        tasks = {**LEG_TASKS, "Tx": task("Hip", "5ms", offset="1ms", response=0, transmit=True)}
        self.save(network(messages, tasks, BALANCE, "15ms"))
        self.assertEqual(self.canbound("convert", "n.yaml", "again.yaml").stderr, "")
        for command in "show", "analyze":
            before, after = (self.json(command, name) for name in ("n.yaml", "again.yaml"))
            self.assertEqual([before["tasks"], before["chains"], by_name(before)],
                             [after["tasks"], after["chains"], by_name(after)])
        self.assertEqual(self.json("show", "n.yaml")["chains"][0]["path"], BALANCE)
        self.assertIn("chains (1 chain)", self.canbound("convert", "n.yaml", "n.dbc").stderr)

    def test_a_saved_witness_may_leave_out_no_job(self):
        self.save(network(LEG, LEG_TASKS, BALANCE))
        self.canbound("witness", "n.yaml", "c", "--save", "w.yaml")
        lines = (self.folder / "w.yaml").read_text().splitlines()
        lines.remove([line for line in lines if "Estimate" in line][1])
        self.write("w.yaml", "\n".join(lines))
        self.refused("simulate", "n.yaml", "--witness", "w.yaml", saying=("w.yaml:", "10ms apart"))

    def test_bad_input_is_refused_with_its_place(self):
        def tasks(**more):
            return network(LEG, {**LEG_TASKS, **more})

        far = network(LEG, LEG_TASKS, ["Reply", "Far"])
        far["buses"]["far"] = {"messages": {"Far": frame(1, period="1ms", sender="X")}}
        for content, saying in (
                (network(LEG, LEG_TASKS, ["Control", "Estimate"]), "Estimate do not connect"),
                (network(LEG, LEG_TASKS, ["Control", "Reply"]), "Reply is sent by Hip"),
                (network(LEG, LEG_TASKS, ["Reply", "Reply"]), "one and the same"),
                (far, "add a route"),
                (network(LEG, LEG_TASKS, ["Contrl"]), 'did you mean "Control"'),
                (network(LEG, LEG_TASKS, []), "path is empty"),
                (network(LEG, LEG_TASKS, ["Command", "Reply"] * 33), "64 steps"),
                (network(LEG, {}), 'no task "Control"'),
                (tasks(Hog=task("Brain", "1ms", wcet="900us", priority=1)), "110.0 %"),
                (tasks(Other=task("Brain", "1ms", response="1us")), "needs `wcet` and `priority`"),
                (tasks(Other=task("X", "1ms", wcet="1us")), "response time is unknown"),
                (tasks(Other={"node": "X", "response": "1us"}), "nothing that starts it"),
                (tasks(Other=task("X", "1ms", after="Reply", response="1us")), "both a period"),
                (tasks(Stop={"node": "X", "after": "Repl", "response": 0}), 'mean "Reply"'),
                (tasks(Control=task("Hip", "1ms", response="1us")), "runs on Hip"),
                (tasks(Control={"node": "Host", "after": "Reply", "response": "1us"}), "cycle"),
                (network({"M": frame(1, task="T", period="3ms")},
                         {"T": task("N", "2ms", response=0, transmit=True)}), "multiple")):
            with self.subTest(saying):
                message = self.canbound("show", self.save(content), status=2).stderr
                self.assertIn(saying, message)
                self.assertRegex(message, r"n\.yaml:\d+: ")


if __name__ == "__main__":
    main()
