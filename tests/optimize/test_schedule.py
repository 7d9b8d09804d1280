"""`schedule`: its tables are laid out in time here, and played by the simulator."""
import json
import math
import random

from harness import SOURCE, Case, by_name, main

TARGET = ("--ber", "1e-7", "--failure-rate", "1e-9/h")


def cyclic(number, period, **keys):
    return {"id": number, "bytes": 8, "period": period, **keys}


class Schedule(Case):
    def network(self, messages, **keys):
        bus = {"bitrate": "1M", "messages": messages, **keys}
        return self.write("net.yaml", json.dumps({"version": 1, "buses": {"bus": bus}}))

    def table(self, path, *options):
        return self.json("schedule", path, "-o", "table.yaml", *options)

    def misfits(self, messages, *options, **keys):
        result = self.json("schedule", self.network(messages, **keys), "-o", "table.yaml",
                           *(options or TARGET), status=1)
        self.assertFalse((self.folder / "table.yaml").exists())
        return {name: entry["misfit"] for name, entry in by_name(result).items() if entry["misfit"]}

    def assert_apart(self, messages, guard_us):
        cycle = math.lcm(*(entry["period_us"] for entry in messages))
        spans = sorted((((entry["offset_us"] or 0) + entry["start_us"] + at) % cycle,
                        entry["length_us"])
                       for entry in messages for at in range(0, cycle, entry["period_us"]))
        for (start, length), (later, _) in zip(spans, spans[1:] + [(spans[0][0] + cycle, 0)]):
            self.assertLessEqual(start + length + guard_us, later)

    def assert_it_runs(self):
        self.canbound("analyze", "table.yaml")
        self.canbound("reliability", "table.yaml")
        played = self.json("simulate", "table.yaml", "--ber", 0, "--duration", "1s", "--stuffing",
                           "worst")
        self.assertTrue(all(entry["sent"] for entry in by_name(played).values()))

    def test_a_window_is_that_of_the_window_command(self):
        path = self.network({"A": cyclic(1, "100ms", failure_rate="1e-9/h")})
        entry = by_name(self.table(path, "--ber", "2.6e-7"))["A"]
        self.assertEqual(entry["length_us"], 498)
        self.assertAlmostEqual(entry["miss_probability"] / 1.364262e-14, 1, delta=1e-6)

    def test_random_networks(self):
        draw, tables = random.Random(1), 0
        for _ in range(20):
            drifts = [draw.randint(-200, 200) for _ in range(3)]
            nodes = {f"N{i}": {"drift": f"{drift}ppm", **draw.choice(
                ({}, {"queue": "fifo"}, {"copy": "7us", "poll": "50us"}))}
                for i, drift in enumerate(drifts)}
            messages = {f"M{i}": cyclic(
                i + 1, f"{draw.choice((4, 8, 12, 20, 40))}ms", bytes=draw.randint(0, 8),
                sender=f"N{draw.randrange(3)}", **draw.choice(
                    ({}, {}, {"deadline": "2ms"}, {"jitter": "300us"}, {"offset": "3ms"})))
                for i in range(draw.randint(2, 12))}
            path = self.network(messages, nodes=nodes, sync="50ms", **draw.choice(
                ({}, {"overclock": "4M"}, {"errors": {"count": 3, "per": "1s"}})))
            result = self.json("schedule", path, "-o", "table.yaml", *TARGET, status=(0, 1))
            if result["fits"]:
                tables += 1
                self.assert_apart(result["buses"][0]["messages"], max(map(abs, drifts)) / 10)
                self.assert_it_runs()
        self.assertGreater(tables, 14)

    def test_the_example(self):
        bus = self.table(SOURCE / "examples/tdma.yaml")["buses"][0]
        self.assertEqual(bus["guard_us"], 10)
        self.assert_it_runs()

    def test_offsets_are_chosen_only_if_needed(self):
        for deadline, needed in (("10ms", False), ("600us", True)):
            path = self.network({f"M{i}": cyclic(i, "10ms", deadline=deadline) for i in (1, 2, 3)})
            messages = self.table(path, *TARGET)["buses"][0]["messages"]
            self.assertEqual(any(entry["offset_us"] for entry in messages), needed)
            self.assert_apart(messages, 0)
            self.assert_it_runs()

    def test_simulated_losses_meet_the_target(self):
        path = self.network({f"M{i}": cyclic(i, "2ms") for i in (1, 2)})
        self.table(path, "--error-rate", "500/s", "--failure-rate", "3/s")
        played = self.json("simulate", "table.yaml", "--duration", "100s", status=1)
        for entry in by_name(played).values():
            self.assertTrue(0 < entry["dropped"] + entry["missed"] <= 300, entry["dropped"])

    def test_the_schedule_of_the_thesis_delivers_1875_a_second(self):
        path = self.network({
            name: cyclic(i + 1, f"{1 << i}ms", window={"start": f"{start}us", "length": "300us"})
            for i, (name, start) in enumerate(zip("ABCD", (0, 500, 1500, 3500)))}, sync="1ms")
        for level in ("frame", "bit"):
            self.assertEqual(
                self.json("simulate", path, "--duration", "1s", "--level", level)["frames"], 1875)

    def test_the_drift_applies_to_messages_without_a_sender(self):
        path = self.network({"A": cyclic(1, "10ms"), "B": cyclic(2, "10ms"),
                             "C": cyclic(3, "10ms", sender="A_sender")})
        self.table(path, *TARGET, "--drift", "100ppm")
        self.assertEqual(len(self.json("analyze", "table.yaml")["buses"][0]["nodes"]), 3)
        path = self.network({"A": cyclic(1, "10ms"), "B": cyclic(2, "10ms")})
        bus = self.table(path, *TARGET, "--drift", "100ppm")["buses"][0]
        self.assertEqual(bus["guard_us"], 20)
        self.assert_apart(bus["messages"], 20)
        self.assertEqual((self.folder / "table.yaml").read_text().count("drift: 100ppm"), 2)
        self.assert_it_runs()

    def test_a_table_that_can_lose_a_frame_is_unproven(self):
        path = self.network({"A": cyclic(1, "10ms", retransmit=False)},
                            errors={"count": 1, "per": "1s"})
        self.assertIn("can be lost: A",
                      self.canbound("schedule", path, "-o", "table.yaml", status=3).stdout)
        self.assertEqual(self.json("schedule", path, status=3)["verdict"], "unproven")
        self.canbound("analyze", "table.yaml", status=3)

    def test_what_does_not_fit(self):
        self.assertEqual(self.misfits({
            "Fine": cyclic(1, "10ms"),
            "Event": {"id": 2, "bytes": 8, "min_gap": "10ms"},
            "Hurried": cyclic(3, "10ms", deadline="300us"),
            "Once": cyclic(4, "10ms", retransmit=False),
            "Asked": cyclic(5, "10ms", request={"delay": "1ms"}),
        }), {"Event": "events", "Hurried": "deadline", "Once": "single-shot",
             "Asked": "several-frames"})
        self.assertEqual(self.misfits({"A": cyclic(1, "2ms"), "B": cyclic(2, "3ms")}),
                         {"B": "clash"})
        crowd = self.misfits({f"M{i}": cyclic(i, "2ms") for i in range(1, 6)})
        self.assertEqual(list(crowd.values()), ["no-room"] * 2)

    def test_a_hopeless_target(self):
        for ber in ("0.3", "1"):
            self.assertEqual(self.misfits({"A": cyclic(1, "1h")}, "--ber", ber, "--failure-rate",
                                          "1e-9/h"), {"A": "deadline"})

    def test_bad_input(self):
        path = self.network({"A": cyclic(1, "10ms", failure_rate="1e-9/h")})
        self.refused("schedule", path, saying="no error rate")
        self.refused("schedule", path, "--ber", "2", saying="--ber")
        self.refused("schedule", path, *TARGET, "-o", "table.dbc", saying=".yaml")
        self.refused("schedule", path, *TARGET, "-o", path, saying="input")


main()
