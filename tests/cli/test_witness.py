"""The witness command, and its replay by simulate."""
import json
import statistics

from harness import by_name, Case, main, SOURCE

EXAMPLE = (SOURCE / "examples/linux-driver.yaml", "--controller", "sja1000/linux")
SAMPLES = SOURCE / "tests/witness"
VECTORS = SOURCE / "tests/analysis/vectors/transmit-paths.jsonl"
FROZEN = (SAMPLES / "version-1.yaml").read_text()


def network(messages, nodes):
    """Each message is (frame time, period, jitter, sender), in us at 1 Mbit/s, by rank."""
    return json.dumps({"buses": {"main": {"bitrate": "1M", "nodes": nodes, "messages": {
        f"M{i}": {"id": i, "bytes": (frame - 55) // 10, "period": f"{period}us",
                  "jitter": f"{jitter}us", "sender": sender}
        for i, (frame, period, jitter, sender) in enumerate(messages)}}}})


def replay_on_fifo_nodes(messages, releases):
    """The longest response of each message, in ns, from a simulator that shares no code."""
    waiting = [(int(r["message"][1:]), round(r["event_us"] * 1000), round(r["queued_us"] * 1000))
               for r in releases]
    now, longest = 0, {}
    while waiting:
        now = max(now, waiting[0][2])
        heads = {messages[job[0]][3]: job for job in reversed(waiting) if job[2] <= now}
        rank, event, _ = winner = min(heads.values())
        waiting.remove(winner)
        now += messages[rank][0] * 1000
        longest[rank] = max(longest.get(rank, 0), now - event)
    return longest


class Search(Case):
    def reached_us(self, name, messages, **node):
        path = self.write("net.json", network(messages, {"A": node}))
        return by_name(self.json("witness", path, name, status=(0, 1)))[name]["reached_us"]

    def test_a_route_can_be_late_though_its_copy_is_not(self):
        """Two frames of 270 us and a delay of 300 us take 840 us."""
        self.write("n.yaml", """
            buses:
              a: {bitrate: 500k, messages: {A: {id: 1, bytes: 8, period: 10ms}}}
              b: {bitrate: 500k, messages: {B: {id: 1, bytes: 8, deadline: 10ms}}}
            routes: [{from: a/A, to: b/B, delay: 300us, deadline: 800us}]
        """)
        copy = by_name(self.json("witness", "n.yaml", status=1), 1)["B"]
        self.assertEqual([copy[key] for key in ("reached_us", "deadline_us", "late", "status")],
                         [840, 800, True, "missed"])

    def test_the_worst_instance_need_not_be_the_first(self):
        """Davis et al. (2007), with their times divided by 8."""
        messages = [(125, 312.5, 0, "B"), (125, 437.5, 0, "C"), (125, 437.5, 0, "D")]
        self.assertEqual(self.reached_us("M2", messages), 437.5)

    def test_one_message_fills_several_buffers(self):
        messages = [(65, 860, 96, "A"), (135, 246, 173, "A"), (95, 277, 74, "B")]
        self.assertGreaterEqual(self.reached_us("M0", messages, buffers=2), 316)

    def test_every_poll_gap_admits_a_blocker(self):
        messages = [(135, 5000, 0, "A")] * 3 + [(135, 5000, 0, "B")] * 3
        self.assertGreaterEqual(self.reached_us("M2", messages, buffers=1, poll="10us"), 818)

    def test_a_message_overtakes_itself_by_index(self):
        messages = [(95, 157, 29, "B"), (135, 497, 53, "A"), (135, 2855, 2244, "A")]
        self.assertGreaterEqual(self.reached_us("M1", messages, buffers=2, pick="index"), 1066)

    def test_the_releases_reach_as_much_in_another_simulator(self):
        messages = [(95, 786, 19, "A"), (95, 933, 0, "B"), (135, 1539, 113, "A"),
                    (135, 3407, 0, "C"), (135, 3870, 0, "A"), (65, 4093, 1163, "B")]
        path = self.write("net.json", network(messages, {n: {"queue": "fifo"} for n in "ABC"}))
        for rank in range(len(messages)):
            result = self.json("witness", path, f"M{rank}", "--effort", 500, status=(0, 1))
            found = by_name(result)[f"M{rank}"]
            self.assertEqual(result["releases"], found["releases"])
            self.assertEqual(replay_on_fifo_nodes(messages, found["releases"])[rank],
                             round(found["reached_us"] * 1000))
            self.assertLessEqual(found["reached_us"], found["wcrt_us"])

    def test_a_brief_search_comes_near_what_a_long_one_observed(self):
        shares = []
        for line in VECTORS.read_text().splitlines():
            vector = json.loads(line)
            path = self.write("net.json", json.dumps(vector["network"]))
            found = by_name(self.json("witness", path, "--effort", 300, status=(0, 1)))
            self.assertFalse(any(message["above_bound"] for message in found.values()), line)
            shares += [found[name]["reached_us"] / us for name, us in vector["observed_us"].items()]
        self.assertGreater(statistics.mean(shares), 0.98)
        self.assertGreater(statistics.median(shares), 0.999)

    def test_threads_change_nothing(self):
        def result(jobs):
            return self.json("witness", EXAMPLE[0], "--controller", "mcp2515/arduino", "--errors",
                             "1/5ms", "--effort", 200, "--jobs", jobs, status=1)
        self.assertEqual(result(1), result(5))


class Pages(Case):
    def test_the_table_leads_to_the_timeline(self):
        table = self.canbound("witness", *EXAMPLE, status=1).stdout
        self.assertTrue(table.startswith("Replays make 1 of 9 messages miss its deadline."))
        self.assertTrue(table.endswith(" SteerCommand\n"))
        page = self.canbound("witness", *EXAMPLE, "SteerCommand", status=1).stdout
        self.assertIn("takes 4.62 ms in this replay, so its bound of 4.62 ms is tight", page)
        self.assertRegex(page, r"4.24 ms +PlannerHealth +Planner +ahead in its node +-+#+\n")
        self.assertLessEqual(max(map(len, (table + page).splitlines())), 100)
        self.canbound("witness", EXAMPLE[0])

    def test_nothing_is_proven_without_a_rate(self):
        self.write("net.yaml", "buses: {b: {bitrate: 1M, messages: {M: {id: 1, bytes: 8}}}}")
        self.assertIn("Nothing is proven", self.canbound("witness", "net.yaml", status=3).stdout)
        self.canbound("witness", "net.yaml", "M", status=3)

    def test_an_overloaded_bus_has_no_bound_but_a_late_replay(self):
        path = self.write("net.json", network([(135, 200, 0, "A"), (135, 200, 0, "B")], {}))
        low = by_name(self.json("witness", path, "--effort", 50, status=1))["M1"]
        self.assertEqual((low["wcrt_us"], low["late"]), (None, True))

    def test_a_jitter_of_months_beside_short_periods_ends_the_search_too(self):
        keys = {"bytes": 8, "sender": "A", "offset": 0}
        path = self.write("net.json", json.dumps({"buses": {"main": {"bitrate": "1M", "messages": {
            "Rare": {"id": 1, "period": "2400h", "jitter": "2000h", **keys},
            "Often": {"id": 2, "period": "1s", **keys}}}}}))
        found = by_name(self.json("witness", path, "--effort", 20))
        self.assertTrue(all(m["reached_us"] >= 135 for m in found.values()))

    def test_mistakes(self):
        self.refused("witness", *EXAMPLE, "SteerComand", saying="SteerCommand")
        self.refused("witness", *EXAMPLE, "--save", "w.yaml", saying="one message")
        self.refused("witness", *EXAMPLE, "SteerCommand", "--save", "absent/w", saying="absent/w")


class Files(Case):
    def replay(self, text, *options):
        return ("simulate", SAMPLES / "network.yaml", "--witness", self.write("w.yaml", text),
                *options)

    def test_simulate_replays_a_saved_witness_and_writes_the_same_log(self):
        self.canbound("witness", *EXAMPLE, "SteerCommand", "--save", "w.yaml", "--write-log",
                      "a.log", status=1)
        result = self.json("simulate", *EXAMPLE, "--witness", "w.yaml", "--write-log", "b.log",
                           status=1)
        self.assertEqual(by_name(result)["SteerCommand"]["max_us"], 4620)
        log = (self.folder / "a.log").read_text()
        self.assertEqual(log, (self.folder / "b.log").read_text())
        self.assertRegex(log, r"\.004620\) chassis 080#[0-9A-F]{8}\n$")
        self.assertIn("SteerCommand took 380 us. It took 4.62 ms when the witness was saved.",
                      self.canbound("simulate", EXAMPLE[0], "--witness", "w.yaml").stdout)

    def test_version_1_stays_readable(self):
        for text in (FROZEN, "\ufeff" + FROZEN.replace("\n", "\r\n")):
            self.assertEqual(by_name(self.json(*self.replay(text)), 1)["SpeedCopy"]["max_us"], 1054)

    def test_names_may_repeat_and_need_quotes(self):
        keys = {"bytes": 8, "period": "1ms", "name": "a: #b"}
        path = self.write("net.json", json.dumps({"buses": {"x, y": {"bitrate": "1M", "messages": {
            "one": {"id": 1, **keys}, "two": {"id": 2, **keys}}}}}))
        self.canbound("witness", path, "two", "--save", "w.yaml")
        result = self.json("simulate", path, "--witness", "w.yaml")
        self.assertEqual([m["max_us"] for m in result["buses"][0]["messages"]], [135, 270])

    def test_what_the_network_does_not_allow_is_refused(self):
        again = "  - {message: front/Speed, event: 9ms, queued: 9ms}\n"
        for text, saying in (
                (FROZEN.replace("witness: 1", "witness: 2"), ("w.yaml:4", "version 2")),
                (FROZEN.replace("queued: 50us", "queued: 51us"), ("w.yaml:15", "jitter is 50us")),
                (FROZEN + again, ("w.yaml:17", "9ms apart")),
                (FROZEN.replace("148us", "1us"), "order"),
                (FROZEN.replace("-100ppm", "-101ppm"), "allows 100ppm"),
                (FROZEN.replace("front/Noise", "front/Nois"), 'did you mean "front/Noise"'),
                (FROZEN.replace("front/Noise", "rear/SpeedCopy"), "a route feeds"),
                (FROZEN.replace("queued: 50us", "qued: 50us"), "queued"),
                ((SAMPLES / "network.yaml").read_text(), "not a witness"), ("", "not a witness")):
            self.refused(*self.replay(text), saying=saying)

    def test_options_that_contradict_a_witness_are_refused(self):
        self.refused(*self.replay(FROZEN, "--runs", 2), saying="--runs")
        self.refused(*self.replay(FROZEN, "--level", "bit"), saying="frame level")
        self.refused(*self.replay(FROZEN, "--write-log", "w.yaml"), saying="is an input")


if __name__ == "__main__":
    main()
