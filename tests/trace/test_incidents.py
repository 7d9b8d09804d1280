"""Incidents in logs that are written by hand. The error reports follow <linux/can/error.h>."""
import os
import pty
import select
import subprocess

from harness import PROGRAM, SHARED, Case, main, needs_corpus
from logs import by_id, cyclic, play

DESIGN = """version: 1
buses:
  can0:
    bitrate: 500k
    messages:
      Drive: {id: 0x100, bytes: 8, sender: VCU, period: 10ms}
      Lamp: {id: 0x110, bytes: 8, sender: VCU, period: 50ms}
      Cells: {id: 0x200, bytes: 8, sender: BMS, period: 10ms}
      Temps: {id: 0x210, bytes: 8, sender: BMS, period: 20ms}
      Limits: {id: 0x220, bytes: 8, sender: BMS, period: 100ms}
"""
BMS = [0x200, 0x210, 0x220]
ERROR = "20000088#0000040A00000000"  # a stuff error in the data field
NO_ACK = "200000A8#0000801900000000"
OVERFLOW = "20000004#0001000000000000"
PASSIVE = "20000204#0020000000008200"
ACTIVE = "20000204#0040000000000500"
BUS_OFF = "20000040#0000000000000000"
RESTARTED = "20000100#0000000000000000"


def traffic(seconds=10):
    """Each frame's end in us, and its text. The first ends at about 0."""
    releases = [release for can_id, period, start in (
        (0x100, 10000, 0), (0x110, 50000, 1000), (0x200, 10001, 3000), (0x210, 20002, 4000),
        (0x220, 100010, 5000))
        for release in cyclic(can_id, period, seconds * 10**6 // period, start)]
    return [(time, f"{can_id:03X}#{data.hex()}") for time, can_id, data in play(releases)]


def without(lines, start_s, end_s, ids=None):
    return [(time, text) for time, text in lines if not (
        start_s * 1e6 <= time < end_s * 1e6 and (ids is None or int(text[:3], 16) in ids))]


def reports(text, start_s, count=1, gap_us=250):
    return [(start_s * 1e6 + index * gap_us, text) for index in range(count)]


def log_text(lines, bus="can0"):
    return "".join(f"({1700000000 + time / 1e6:.6f}) {bus} {text}\n"
                   for time, text in sorted(lines))


DROPOUT = without(traffic(), 4.002, 4.5, BMS) + reports(ERROR, 4.0032, 32, 200)


class Incidents(Case):
    def trace(self, lines, *options, status=0):
        self.write("bus.log", log_text(lines))
        self.write("bus.yaml", DESIGN)
        return self.json("trace", "bus.log", "--bitrate", "500k", *options, status=status)

    def check(self, result, *expected):
        """Each is a kind, a start and an end."""
        self.assertEqual([each["kind"] for each in result["incidents"]],
                         [kind for kind, _, _ in expected])
        for incident, (_, start_s, end_s) in zip(result["incidents"], expected):
            self.assertAlmostEqual(incident["start_s"], start_s, delta=0.012)
            self.assertAlmostEqual(incident["end_s"], end_s, delta=0.012)
        return result["incidents"]

    def test_a_clean_log_has_none(self):
        self.check(self.trace(traffic() + reports(ERROR, 3), "--fail-on-incident"))

    def test_stamps_from_a_slow_timer_lose_no_frames(self):
        lines = [(start + 20000 * cycle, f"{0x100 + start // 500:03X}#00")
                 for start in range(0, 20000, 2500) for cycle in range(1000)]
        self.check(self.trace([(time // 16000 * 16000 + time % 16000 // 500, text)
                               for time, text in lines]))

    def test_periods_show_through_the_ticks_of_windows(self):
        lines = [(time // 15625 * 15625, text) for time, text in without(traffic(), 4, 5, BMS)]
        result = self.trace(lines, "--learn", "seen.yaml")
        self.assertEqual([(each["kind"], each["ids"]) for each in result["incidents"]],
                         [("silent", BMS)])
        learned = self.json("show", "seen.yaml")["buses"][0]["messages"]
        for message, period_us in zip(learned, (10000, 50000, 10001, 20002, 100010), strict=True):
            self.assertAlmostEqual(message["period_us"] / period_us, 1, delta=0.002)
            self.assertIsNone(message["min_gap_us"])

    def test_a_node_drops_off_the_bus(self):
        result = self.trace(DROPOUT, "--network", "bus.yaml", status=1)
        errors, silent = self.check(result, ("errors", 4.003, 4.009), ("silent", 4.003, 4.5))
        self.assertEqual((silent["bus"], silent["node"], silent["ids"], silent["cause"],
                          silent["confidence"]), ("can0", "BMS", BMS, "bus-off", "likely"))
        self.assertEqual((errors["error_frames"], errors["error"], errors["place"]),
                         (32, "stuff error", "data field"))
        text = self.canbound("trace", "bus.log", "--network", "bus.yaml", status=1).stdout
        self.assertRegex(text, r"^At 4\.00\d s, after 32 error frames, all 3 ids of BMS stop for "
                               r"500 ms: probably bus-off\.")
        self.assertNotIn("a gap of", text)

    def test_only_the_option_changes_the_exit_status(self):
        silent = self.trace(DROPOUT)["incidents"][-1]
        self.assertEqual((silent["node"], silent["ids"]), (None, BMS))
        self.trace(DROPOUT, "--fail-on-incident", status=1)

    def test_two_nodes_are_told_apart_by_their_clocks(self):
        other = [(time + 7000, "300#00") for time in range(0, 10**7, 9999)]
        result = self.trace(without(traffic() + other, 4, 5, [0x100, 0x110, *BMS]))
        self.assertCountEqual([each["ids"] for each in result["incidents"]], [[0x100, 0x110], BMS])

    def test_a_node_that_never_comes_back(self):
        (silent,) = self.check(self.trace(without(traffic(), 2, 99, BMS)), ("silent", 2, 10))
        self.assertEqual((silent["ongoing"], silent["cause"]), (True, "reset"))

    def test_one_id_stops_while_its_node_goes_on(self):
        result = self.trace(without(traffic(), 2, 3, [0x210]), "--network", "bus.yaml", status=1)
        self.assertEqual([(each["ids"], each["cause"]) for each in result["incidents"]],
                         [([0x210], "software")])

    def test_an_id_that_is_cyclic_only_at_times_is_not_missed(self):
        button = [(start + time, "333#01") for start in (2007000, 5007000, 8007000)
                  for time in range(0, 600000, 20000)]
        self.check(self.trace(traffic() + button))

    def test_a_slow_cycle_is_no_silence_but_its_end_is(self):
        active = [(time + 7000, "333#01") for time in range(0, 10**7, 20000)
                  if 3e6 < time < 8e6 or time % 200000 == 0]
        self.check(self.trace(traffic() + active))
        self.check(self.trace(traffic() + without(active, 4, 6)), ("silent", 3.987 + 0.2, 6.007))

    def test_a_tester_may_be_unplugged_and_a_start_up_may_end(self):
        polls = [(time + delay, text) for time in range(7000, 6 * 10**6, 100000)
                 for delay, text in ((0, "7DF#02010C0000000000"), (9000, "7E8#04410C1AF8000000"))]
        boot = [(time, "333#01") for time in range(7000, 500000, 20000)]
        self.check(self.trace(traffic() + polls + boot))
        heartbeat = [(time, "705#05") for time in range(7000, 6 * 10**6, 100000)]
        self.check(self.trace(traffic() + heartbeat), ("silent", 6.007, 10))

    def test_nodes_that_are_switched_off_one_by_one(self):
        lines = traffic() + [(time + 7000, "300#00") for time in range(0, 10**7, 9999)]
        switched_off = without(without(lines, 8, 99, BMS), 9, 99, [0x100, 0x110])
        self.check(self.trace(switched_off))
        self.assertIn("switched off", self.canbound("trace", "bus.log").stderr)
        self.trace(switched_off, "--network", "bus.yaml", status=1)
        self.check(self.trace(without(lines, 9.95, 99, BMS)))
        self.check(self.trace(without(lines, 8, 99, BMS)), ("silent", 8, 10))
        blown_fuse = without(lines, 8, 99, [0x100, 0x110, *BMS])
        self.check(self.trace(blown_fuse), ("silent", 8, 10), ("silent", 8, 10))

    def test_babbling_shows_through_stamps_from_software(self):
        flood = [(time, "001#" + "5A" * 8) for time in range(4000000, 4500000, 226)]
        lines = sorted(without(traffic(), 4, 4.5) + flood)
        self.check(self.trace([(time // 1000 * 1000, text) for time, text in lines]),
                   ("babbling", 4, 4.5))

    def test_a_short_burst_is_put_on_the_id_that_the_others_hit(self):
        hits = [(time - 300, ERROR) for time, text in traffic() if text.startswith("200")]
        result = self.trace(traffic() + hits[100:200] + hits[500:505])
        self.assertEqual([(each["cause"], each["ids"]) for each in result["incidents"]],
                         [("one-id", [0x200])] * 2)

    def test_what_makes_the_load_wrong_is_named(self):
        for lines, warning in (
                ([(time + 500000 * (time // 10**6), text) for time, text in traffic()], "too low"),
                ([(time + lag, text) for time, text in traffic() for lag in (0, 300)], "too high"),
                (traffic() * 3, "too high")):
            self.write("bus.log", log_text(lines))
            self.assertIn(warning, self.canbound("trace", "bus.log", "--bitrate", "500k").stderr)

    def test_state_reports_are_no_frames_and_accuse_no_node(self):
        states = (reports(OVERFLOW, 1) + reports(PASSIVE, 2) + reports(ACTIVE, 2.5)
                  + reports(PASSIVE, 5.9) + reports(BUS_OFF, 6) + reports(RESTARTED, 6.4))
        result = self.trace(without(traffic(), 6, 6.4) + states, "--network", "bus.yaml", status=3)
        self.assertEqual(result["violations"], [])
        self.assertIn("Whether they were on the bus is not known", " ".join(
            self.canbound("trace", "bus.log", "--network", "bus.yaml", status=3).stdout.split()))
        found = self.check(result, ("overflow", 1, 1), ("error-passive", 2, 2.5),
                           ("error-passive", 5.9, 6), ("bus-off", 6, 6.4))
        self.assertEqual((result["error_frames"], found[1]["tec"]), (0, 130))
        self.assertEqual({each["node"] for each in found}, {None})
        self.assertEqual(self.trace(traffic() + states)["buses"][0]["load"],
                         self.trace(traffic())["buses"][0]["load"])

    def test_a_node_that_stops_is_still_named_beside_the_loggers_own_trouble(self):
        lines = (without(without(traffic(), 6, 6.4), 2, 2.3, BMS)
                 + reports(BUS_OFF, 6) + reports(RESTARTED, 6.4))
        result = self.trace(lines, "--network", "bus.yaml", status=1)
        self.assertEqual([each["id"] for each in result["violations"]], BMS)

    def test_errors_that_come_right_after_one_id(self):
        errors = [(time + 100, ERROR) for time, text in traffic() if text.startswith("210")]
        (found,) = self.trace(traffic() + errors[100:200])["incidents"]
        self.assertEqual((found["ids"], found["cause"]), ([0x210], "one-id"))
        self.assertIn("they follow 0x210", found["text"])

    def test_frames_lost_in_an_overflow_are_the_loggers(self):
        result = self.trace(without(traffic(), 3, 3.08) + reports(OVERFLOW, 3.08))
        (overflow,) = self.check(result, ("overflow", 3.08, 3.08))
        self.assertLessEqual({0x100, 0x200}, set(overflow["ids"]))

    def test_no_other_node(self):
        result = self.trace(reports(NO_ACK, 0, 4000), "--network", "bus.yaml", status=1)
        self.assertEqual(self.check(result, ("no-ack", 0, 1))[0]["cause"], "no-other-node")

    def test_nothing_but_errors_is_a_wrong_bit_rate(self):
        (errors,) = self.trace(reports(ERROR, 0, 4000))["incidents"]
        self.assertEqual(errors["cause"], "wrong-bitrate")

    def test_rare_errors_that_keep_to_one_id(self):
        lines = traffic()
        hits = [(time - 300, ERROR) for time, text in lines if text.startswith("220")][::5]
        (errors,) = self.trace(lines + hits)["incidents"]
        self.assertEqual((errors["cause"], errors["ids"]), ("one-id", [0x220]))

    def test_a_pause_changes_neither_the_cycles_nor_the_load(self):
        whole = self.trace(traffic(2))
        result = self.trace([(time + 60.0037e6 * (time > 1e6), text) for time, text in traffic(2)])
        self.check(result, ("pause", 1, 61))
        self.assertEqual({message["kind"] for message in by_id(result).values()}, {"cyclic"})
        self.assertAlmostEqual(result["buses"][0]["load"] / whole["buses"][0]["load"], 1,
                               delta=0.01)
        self.assertIn("leaves that time out", self.canbound(
            "trace", "bus.log", "--bitrate", "500k", "--learn", "seen.yaml").stderr)
        self.assertNotIn("min_gap", (self.folder / "seen.yaml").read_text())

    def test_a_clock_that_steps_back_makes_no_events(self):
        for step_us in (300000, 5000000):
            self.write("bus.log", "".join(
                log_text([(time - step_us * (time > 6e6), text)]) for time, text in traffic()))
            done = self.canbound("trace", "bus.log", "--bitrate", "500k")
            self.assertIn("clock", done.stderr)
            result = self.json("trace", "bus.log", "--bitrate", "500k")
            self.assertEqual({message["kind"] for message in by_id(result).values()}, {"cyclic"})
            self.check(result)

    def test_one_bus_that_stops_is_no_pause_of_the_log(self):
        stopped = log_text(without(traffic(), 3, 4), "can1").splitlines(True)
        for other, kind, bus in ((traffic(), "silent", "can1"),
                                 (without(traffic(), 3, 4), "pause", None)):
            self.write("two.log", "".join(sorted(stopped + log_text(other).splitlines(True))))
            self.assertEqual(self.check(self.json("trace", "two.log"), (kind, 3, 4))[0]["bus"], bus)

    def test_from_and_to(self):
        result = self.trace(DROPOUT, "--from", "3s", "--to", "5s")
        self.check(result, ("errors", 4.003, 4.009), ("silent", 4.003, 4.5))
        self.assertAlmostEqual(result["span_s"], 2, delta=0.02)
        self.check(self.trace(DROPOUT, "--from", "5s"))
        self.check(self.trace(traffic() + reports(PASSIVE, 2) + reports(ACTIVE, 6), "--from", "5s"),
                   ("error-passive", 5, 6))
        self.refused("trace", "bus.log", "--from", "3s", "--to", "2s", saying="not after")
        self.refused("trace", "bus.log", "--from", "1h", saying="no record")

    def test_many_incidents_are_counted_but_not_all_kept(self):
        self.write("bus.log", log_text(reports(OVERFLOW, 0, 1500, 10**6)))
        self.assertEqual(len(self.json("trace", "bus.log")["incidents"]), 1000)
        self.assertIn("1500 incidents", self.canbound("trace", "bus.log").stdout)

    def test_the_live_view_tells_it_before_the_log_ends(self):
        terminal, screen = pty.openpty()
        with subprocess.Popen([PROGRAM, "trace", "-"], stdin=subprocess.PIPE, stderr=screen,
                              stdout=subprocess.DEVNULL,
                              env=os.environ | {"TERM": "xterm"}) as live:
            live.stdin.write(log_text(DROPOUT).encode())
            live.stdin.flush()
            shown = b""
            while b"bus-off" not in shown and select.select([terminal], [], [], 30)[0] \
                    and len(shown) < 100000:
                shown += os.read(terminal, 4096)
        os.close(terminal)
        os.close(screen)
        self.assertIn(b"after 32 error frames", shown)

    def test_a_report_needs_no_network(self):
        self.write("bus.log", log_text(DROPOUT))
        for arguments in (["bus.log"], ["--log", "bus.log", "--bitrate", "500k"]):
            self.assertIn("bus-off", self.canbound("report", *arguments, "-o", "bus.html").stdout)
            self.assertRegex((self.folder / "bus.html").read_text(),
                             r"<title>At 4\.00\d s, after 32 error frames")

    @needs_corpus
    def test_sound_public_logs_have_none(self):
        for name in ("asc/kona_bms_30s.asc", "asc/no_triggerblock.asc", "pcap/robot_sll.pcap",
                     "candump/genesis_soft_stamps.log", "candump/evox_remote.log",
                     "gvret/kona_pcan_bcan_28s.csv", "gvret/subaru_dir_column.csv",
                     "mf4/canedge_unfinalised.mf4", "trc/v1_1_scion_tc.trc"):
            with self.subTest(name):
                self.check(self.json("trace", SHARED / "corpus/logs" / name))


class Verdict(Case):
    def test_no_timing_compared_is_no_pass(self):
        self.write("bus.log", log_text(traffic(1)))
        self.write("bus.yaml", "".join(line.split(", period")[0] + "}\n" if "period" in line
                                       else line for line in DESIGN.splitlines(True)))
        self.assertIn("no timing was compared",
                      self.canbound("trace", "bus.log", "--network", "bus.yaml", status=3).stdout)
        done = self.canbound("report", "bus.yaml", "--log", "bus.log", "--quick", "--runs", "1",
                             "-o", "bus.html")
        self.assertIn("All 5 messages meet", done.stdout)
        self.assertIn("taken from the log", done.stdout)

    def test_a_doubtful_bit_rate_is_no_pass(self):
        self.write("bus.log", log_text(traffic(1)))
        self.write("bus.yaml", DESIGN)
        self.assertEqual(self.json("trace", "bus.log", "--network", "bus.yaml")["verdict"], "met")
        self.assertEqual(self.json("trace", "bus.log", "--network", "bus.yaml", "--bitrate", "20k",
                                   status=3)["verdict"], "unproven")

    def test_extra_j1939_addresses_are_reported_with_their_load(self):
        self.write("bus.yaml", """version: 1
buses: {can0: {bitrate: 250k, messages: {
  EEC1: {id: 0x0CF004FE, extended: true, bytes: 8, period: 10ms, transport: j1939}}}}""")
        self.write("bus.log", log_text([(time + 2000 * source, f"0CF0040{source}#{'5A' * 8}")
                                        for time in range(0, 10**6, 10000) for source in range(3)]))
        result = self.json("trace", "bus.log", "--network", "bus.yaml")
        self.assertEqual([each["id"] for each in result["extra_addresses"]],
                         [0x0CF00401, 0x0CF00402])
        self.assertAlmostEqual(sum(each["load"] for each in result["extra_addresses"]),
                               result["buses"][0]["load"] * 2 / 3, delta=0.002)


if __name__ == "__main__":
    main()
