"""can.Bus(interface="canbound"), through python-can. Frame lengths come from support/frames.py."""
import random
import threading
import warnings

import harness
from frames import frame_bits
from package import RACECAR, canbound

import can  # isort: skip; it looks for interfaces when it is imported

BIT_S = 2e-6
QUIET = {"main": {"bitrate": "500k", "messages": {"Rare": {"id": 0x7F0, "bytes": 1}}}}


def message(can_id, data=b"", **flags):
    return can.Message(arbitration_id=can_id, data=data, **{"is_extended_id": False, **flags})


def heard(bus, seconds):
    bus.sleep(seconds)
    return list(iter(lambda: bus.recv(0), None))


def ids(messages):
    return [each.arbitration_id for each in messages]


class Case(harness.Case):
    def open(self, channel, **options):
        bus = can.Bus(interface="canbound", channel=channel, **{"simulated_time": True, **options})
        self.addCleanup(bus.shutdown)
        return bus

    def quiet(self, count=2, **options):
        network = {"buses": QUIET}
        return [self.open(network, **options) for _ in range(count)]


class Frames(Case):
    def test_frames_of_one_instant_go_by_id_and_take_their_time(self):
        draw = random.Random(1)
        listener, *senders = self.quiet(9)
        for _ in range(20):
            frames = [(can_id, draw.randbytes(draw.randrange(9)))
                      for can_id in draw.sample(range(0x800), 8)]
            end_s = listener.time()
            for sender, frame in zip(senders, frames):
                sender.send(message(*frame))
            for frame, got in zip(sorted(frames), heard(listener, 0.01), strict=True):
                end_s += frame_bits(*frame) * BIT_S
                self.assertEqual((got.arbitration_id, got.data), frame)
                self.assertAlmostEqual(got.timestamp, end_s, places=9)

    def test_it_competes_with_the_network(self):
        network = {"buses": {"main": {"bitrate": "500k", "messages": {
            "Middle": {"id": 0x200, "bytes": 8, "period": "10ms"}}}}}
        listener, low, high = (self.open(network, phases="zero") for _ in range(3))
        low.send(message(0x300))
        high.send(message(0x100))
        self.assertEqual(ids(heard(listener, 0.005)), [0x100, 0x200, 0x300])
        listener.sleep(0.00501)
        high.send(message(0x001))
        self.assertEqual(ids(heard(listener, 0.005)), [0x200, 0x001])

    def test_a_listener_hears_what_simulate_logs(self):
        options = {"bitrate": 500_000, "seed": 7, "controller": "sja1000/linux", "ber": 1e-4}
        log = self.folder / "bus.log"
        simulated = canbound.simulate(RACECAR, duration="1s", write_log=log, **options)
        bus = self.open(RACECAR, **options)
        draw = random.Random(2)
        while bus.time() < 0.99:
            bus.sleep(draw.random() / 200)
            if draw.random() < 0.02:
                bus.result()
        got, logged = heard(bus, 1 - bus.time()), list(can.LogReader(log))
        self.assertGreater(sum(each.is_error_frame for each in got), 5)
        for ours, theirs in zip(got, logged, strict=True):
            self.assertAlmostEqual(ours.timestamp, theirs.timestamp, delta=0.6e-6)
            self.assertEqual(ours.is_error_frame, theirs.is_error_frame)
            if not ours.is_error_frame:
                self.assertEqual((ours.arbitration_id, ours.data),
                                 (theirs.arbitration_id, theirs.data))
        self.assertEqual(bus.result().data["buses"], simulated.data["buses"])

    def test_every_kind_of_frame_arrives_as_it_was_sent(self):
        sender, listener = self.quiet(data_bitrate=2_000_000)
        self.assertEqual(sender.result().warnings, [])
        for sent in (message(0x12, b"\1", is_extended_id=True),
                     message(0x7FF, is_remote_frame=True, dlc=3),
                     message(5, bytes(range(64)), is_fd=True, bitrate_switch=True)):
            sender.send(sent)
            sent.channel = "main"
            self.assertTrue(sent.equals(listener.recv(1), timestamp_delta=None))
        self.assertIsNone(sender.recv(1))

    def test_filters_and_own_frames(self):
        bus, = self.quiet(1, receive_own_messages=True, rx_queue_size=2,
                          can_filters=[{"can_id": 2, "can_mask": 0x7FF}])
        for can_id in 1, 2, 3, 2, 2:
            bus.send(message(can_id))
        self.assertEqual([(m.arbitration_id, m.is_rx) for m in heard(bus, 1)], [(2, False)] * 2)
        self.assertEqual(bus.lost_frames, 1)

    def test_periodic_frames_go_by_the_simulated_clock(self):
        sender, listener = self.quiet()
        task = sender.send_periodic(message(9, b"a"), 0.01)
        sender.send_periodic(message(10), 0.02, duration=0.03)
        listener.sleep(0.025)
        task.modify_data(message(9, b"b"))
        listener.sleep(0.01)
        task.stop()
        got = heard(listener, 1)
        self.assertEqual([(round(m.timestamp, 2), m.data) for m in got if m.arbitration_id == 9],
                         [(0, b"a"), (0.01, b"a"), (0.02, b"a"), (0.03, b"b")])
        self.assertEqual(ids(got).count(10), 2)


class Drivers(Case):
    def test_the_driver_decides_the_order(self):
        for driver, order in ((None, [3, 1, 2]), ("ideal", [1, 2, 3]),
                              ("mcp2515/arduino", [2, 1, 3])):
            sender, listener = self.quiet(driver=driver)
            for can_id in 3, 1, 2:
                sender.send(message(can_id))
            self.assertEqual(ids(heard(listener, 1)), order, driver)

    def test_a_full_queue_refuses_or_waits(self):
        for driver, room in ("sja1000/linux", 11), ("bxcan/hal", 3), (None, 256):
            sender, listener = self.quiet(driver=driver)
            for _ in range(room):
                sender.send(message(1))
            self.assertRaisesRegex(can.CanOperationError, "full", sender.send, message(2))
            self.assertRaises(can.CanOperationError, sender.send, message(2), timeout=1e-5)
            sender.send(message(3), timeout=1)
            self.assertAlmostEqual(sender.time(), frame_bits(1, b"") * BIT_S, places=8)
            self.assertEqual(ids(heard(listener, 1)), [1] * room + [3])

    def test_autosar_keeps_the_newest_frame_of_an_id(self):
        sender, listener = self.quiet(driver="autosar/canif")
        for value in range(5):
            sender.send(message(1, [value]))
        self.assertEqual([each.data[0] for each in heard(listener, 1)], [0, 4])

    def test_a_node_that_leaves_sends_what_it_has_queued_and_frees_its_place(self):
        network = {"buses": QUIET}
        listener = self.open(network)
        for can_id in range(210):
            with can.Bus(interface="canbound", channel=network) as bus:
                bus.send(message(can_id))
            self.assertEqual(listener.recv(1).arbitration_id, can_id)
        self.assertEqual(sum(row["sent"] for row in listener.result().data["clients"]), 210)
        self.assertRaisesRegex(can.CanOperationError, "shut down", bus.send, message(1))


class Errors(Case):
    def test_a_corrupted_frame_is_sent_again(self):
        sender, listener = self.quiet()
        listener.inject_errors(2, arbitration_id=6)
        sender.send(message(5))
        sender.send(message(6))
        got = heard(listener, 1)
        self.assertEqual([m.is_error_frame for m in got], [False, True, True, False])
        # After a CRC error, two error flags and a delimiter (20 bits) replace the 7 of the EOF.
        bits = frame_bits(5, b"") + 3 * frame_bits(6, b"") + 2 * (20 - 7)
        self.assertAlmostEqual(got[-1].timestamp, bits * BIT_S, places=9)

    def test_32_errors_send_a_node_bus_off(self):
        for driver, errors, arrives in (("sja1000/linux", 31, True), ("sja1000/linux", 32, False),
                                        ("sja1000/zephyr", 32, True)):
            sender, listener = self.quiet(driver=driver)
            sender.inject_errors(errors)
            sender.send(message(6))
            self.assertEqual([m.is_error_frame for m in heard(listener, 1)],
                             [True] * errors + [False] * arrives)
            sender.shutdown()
            listener.sleep(2)
            listener.sleep(1)
            row = listener.result().data["clients"][0]
            self.assertEqual((row["times_bus_off"], row["dropped"]), (errors // 32, not arrives))

    def test_the_state_follows_the_error_count(self):
        """Each error adds 8, and the frame that then gets through takes off 1. A node is passive
        from 128 and bus-off from 256, and recovers after 128 times 11 bits if it may."""
        states = can.BusState
        for errors, state in (16, states.ACTIVE), (17, states.PASSIVE), (32, states.ERROR):
            sender, listener = self.quiet(driver="sja1000/linux")
            sender.inject_errors(errors)
            sender.send(message(6))
            sender.sleep(1)
            self.assertEqual((sender.state, listener.state), (state, states.ACTIVE))
        sender, listener = self.quiet(driver="sja1000/zephyr")
        sender.inject_errors(32)
        sender.send(message(6))
        for _ in range(32):
            listener.recv()
        sender.sleep(126 * 11 * BIT_S)
        self.assertEqual(sender.state, states.ERROR)
        sender.sleep(3 * 11 * BIT_S)
        self.assertEqual(sender.state, states.ACTIVE)

    def test_mistakes_are_named(self):
        for options, saying in (({}, "bitrate"), ({"bitrate": 500_000, "node": "VCO"}, "VCU"),
                                ({"bitrate": 500_000, "driver": "sja1000/linus"}, "sja1000/linux"),
                                ({"bitrate": 500_000, "bus": "rear"}, "racecar"),
                                ({"bitrate": 500_000, "bus": 0}, "bus is 0, but must be a name")):
            self.assertRaisesRegex(can.CanInitializationError, saying, self.open, RACECAR,
                                   **options)
        self.assertRaisesRegex(can.CanInitializationError, "channel=", self.open, None)
        bus, = self.quiet(1)
        self.assertRaisesRegex(can.CanOperationError, "no CAN id", bus.inject_errors, 1, 2**32 + 1)
        for wrong, saying in ((message(0x800), "11 bits"), (message(1, bytes(9)), "8 bytes"),
                              (message(1, is_remote_frame=True, dlc=-1), "DLC is -1"),
                              (message(1, is_fd=True), "data_bitrate")):
            self.assertRaisesRegex(can.CanOperationError, saying, bus.send, wrong)
        self.assertRaisesRegex(can.CanOperationError, "for ever", bus.recv)
        with self.assertWarnsRegex(canbound.Warning, "simulated_tim"):
            self.open(RACECAR, bitrate=500_000, simulated_tim=True)
        self.assertRaisesRegex(canbound.Error, "seed", self.open, RACECAR, seed=2)


class InPlaceOfANode(Case):
    NETWORK = b"""
buses:
  front:
    bitrate: 500k
    nodes: {Master: {controller: ideal}}
    messages:
      Command: {id: 0x10, bytes: 2, sender: Master, period: 10ms, deadline: 1ms}
      Reply: {id: 0x20, bytes: 1, sender: Motor, after: {message: Command, delay: 100us}}
  rear: {bitrate: 125k, messages: {Copy: {id: 0x30, bytes: 2, sender: Gateway}}}
routes: [{from: front/Command, to: rear/Copy, delay: 300us}]
"""

    def setUp(self):
        super().setUp()
        self.path = self.write("car.yaml", self.NETWORK)

    def test_replies_and_gateways_follow_its_frames(self):
        master = self.open(self.path, bus="front", node="Master")
        rear = self.open(self.path, bus="rear")
        self.assertEqual(heard(master, 1), [])
        self.assertIn("No client sent Command", str(master.result()))
        for value in range(3):
            master.send(message(0x10, [value, 7]))
        self.assertEqual(ids(heard(master, 1)), [0x20] * 3)
        self.assertEqual([(m.arbitration_id, list(m.data)) for m in heard(rear, 0)],
                         [(0x30, [value, 7]) for value in range(3)])
        self.assertTrue(master.result().passed)

    def test_its_frames_have_the_deadline_of_their_message(self):
        master = self.open(self.path, bus="front", node="Master")
        for _ in range(5):
            master.send(message(0x01, bytes(8)))
        master.send(message(0x10, bytes(2)))
        master.sleep(1)
        self.assertEqual(master.result().status, 1)
        self.assertEqual(harness.by_name(master.result().data)["Command"]["missed"], 1)

    def test_a_task_answers_it_and_a_chain_is_late_when_it_falls_silent(self):
        network = {"buses": {"main": {"bitrate": "500k", "messages": {
            "Command": {"id": 1, "bytes": 0, "sender": "Master", "period": "10ms"},
            "Done": {"id": 2, "bytes": 0, "task": "Act"}}}},
            "tasks": {"Act": {"node": "Motor", "after": "Command", "response": "1ms"}},
            "chains": {"drive": {"path": ["Command", "Act"], "deadline": "15ms"}}}
        master = self.open(network, node="Master")
        task = master.send_periodic(message(1), 0.01)
        self.assertEqual(ids(heard(master, 0.095)), [2] * 10)
        self.assertEqual(master.result().status, 0)
        task.stop()
        master.sleep(0.02)
        self.assertEqual(master.result().status, 1)

    def test_a_node_that_is_left_out_does_not_reply(self):
        bus = self.open(self.path, bus="front", without="Motor")
        self.assertEqual(set(ids(heard(bus, 0.1))), {0x10})


class RealTime(Case):
    def test_frames_never_come_early_and_wake_another_thread(self):
        sender, listener = self.quiet(simulated_time=False)
        got = []
        thread = threading.Thread(target=lambda: got.extend(
            (listener.recv(60), listener.time()) for _ in range(20)), daemon=True)
        thread.start()
        start_s = sender.time()
        for can_id in range(20):
            sender.send(message(can_id, bytes(8)))
        thread.join(60)
        self.assertEqual([each.arbitration_id for each, _ in got], list(range(20)))
        for each, received_s in got:
            start_s += frame_bits(each.arbitration_id, bytes(8)) * BIT_S
            self.assertTrue(start_s - 1e-9 <= each.timestamp <= received_s)

    def test_a_notifier_hears_the_network(self):
        with warnings.catch_warnings():
            warnings.simplefilter("error", canbound.Warning)
            bus = can.Bus(interface="canbound", channel=str(RACECAR), bitrate=500_000,
                          can_filters=[{"can_id": 0x80, "can_mask": 0x7FF}])
        with bus:
            reader = can.BufferedReader()
            notifier = can.Notifier(bus, [reader], timeout=0.05)
            got = [reader.get_message(60) for _ in range(10)]
            notifier.stop(60)
        self.assertEqual(ids(got), [0x80] * 10)
        self.assertAlmostEqual(got[-1].timestamp - got[0].timestamp, 0.09, delta=0.003)


harness.main()
