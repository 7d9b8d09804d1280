"""`serve`, with python-can and plain sockets as its clients, on loopback.

Each test waits for what it expects, and none for a time, so a busy machine only makes them slower.
"""
import itertools
import json
import logging
import re
import signal
import socket
import struct
import subprocess
import time

import can
import harness
from frames import frame_bits

PATIENCE_S = 120
NETWORK = """
buses:
  front:
    bitrate: 500k
    messages:
      Beat: {id: 0x100, bytes: 2, data: "A1 B2", sender: Engine, period: 20ms, deadline: 10s}
  rear:
    bitrate: 1M
    data_bitrate: 8M
    messages:
      Bulk: {id: 0x700, bytes: 64, fd: true, sender: Camera, period: 150us, deadline: 10s}
"""
logging.getLogger("can").setLevel(logging.ERROR)


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE_S)
        self.text = ""

    def say(self, text):
        self.socket.sendall(text.encode("latin-1"))

    def next(self):
        """The next text in angle brackets, or None once the server has closed the connection."""
        while ">" not in self.text:
            try:
                more = self.socket.recv(1 << 16)
            except ConnectionResetError:
                more = b""
            if not more:
                return None
            self.text += more.decode()
        element, _, self.text = self.text.partition(">")
        return element.lstrip("\n") + ">"

    def frames(self, count):
        """The id, time and data of the next frames that are not the network's."""
        found = (re.fullmatch(r"< frame (\w+) (\d+\.\d{6}) (\w*) >", self.next()).groups()
                 for _ in range(1_000_000))
        return list(itertools.islice((each for each in found if each[0] not in ("100", "700")),
                                     count))


class Serve(harness.Case):
    def start(self, *options):
        self.write("car.yaml", NETWORK)
        self.server = subprocess.Popen(
            [harness.PROGRAM, "serve", "car.yaml", "--port", "0", "--format", "json", *options],
            cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self.addCleanup(self.server.__exit__, None, None, None)
        self.addCleanup(self.server.kill)
        line = self.server.stderr.readline()
        self.assertIn("no authentication", line)
        self.port = int(re.search(r"^canbound: listening on 127\.0\.0\.1:(\d+)", line)[1])

    def stop(self):
        self.server.send_signal(signal.SIGINT)
        summary, self.warnings = self.server.communicate(timeout=PATIENCE_S)
        self.assertEqual(self.server.returncode, 0, self.warnings)
        return json.loads(summary)

    def await_warning(self, saying):
        self.assertTrue(any(saying in line for line in self.server.stderr), saying)

    def connect(self, bus=None):
        client = Client(self.port)
        self.addCleanup(client.socket.close)
        self.assertEqual(client.next(), "< hi >")
        for command in (f"< open {bus} >", "< rawmode >") if bus else ():
            client.say(command)
            self.assertEqual(client.next(), "< ok >")
        return client

    def python_can(self):
        """It gives up if it is kept from reading the last `< ok >` until frames follow."""
        for _ in range(20):
            try:
                bus = can.Bus(interface="socketcand", channel="front", host="127.0.0.1",
                              port=self.port)
            except can.CanError:
                continue
            self.addCleanup(bus.shutdown)
            return bus
        self.fail("python-can does not connect")

    def test_python_can_sends_and_receives_what_the_log_has(self):
        self.start("--bus", "front", "--write-log", "bus.log", "--driver", "sja1000/linux")
        listener, sender = self.python_can(), self.python_can()
        sent = [(0x200 + i, bytes(range(200, 200 + i % 9))) for i in range(300)]
        sent.append((0x1ABCDEF0, b"\0"))
        for can_id, data in sent:
            sender.send(can.Message(arbitration_id=can_id, data=data,
                                    is_extended_id=can_id > 0x7FF))
        got, others = [], 0
        while others < len(sent) or got[-1][1] != 0x100:
            message = listener.recv(PATIENCE_S)
            got.append((message.timestamp, message.arbitration_id, bytes(message.data)))
            others += message.arbitration_id != 0x100
        self.assertEqual([each[1:] for each in got if each[1] != 0x100], sent)
        self.assertEqual(got[-1][2], b"\xA1\xB2")
        self.assertEqual(sender.recv(PATIENCE_S).arbitration_id, 0x100)
        for before, (end_s, can_id, data) in zip(got, got[1:]):
            if can_id <= 0x7FF:
                self.assertGreater(end_s - before[0], frame_bits(can_id, data) * 2e-6 - 1.1e-6)
        summary = self.stop()
        logged = [(message.timestamp, message.arbitration_id, bytes(message.data))
                  for message in can.LogReader(self.folder / "bus.log")]
        first = logged.index(got[0])
        self.assertEqual(logged[first:first + len(got)], got)
        self.assertEqual(summary["frames"], len(logged))
        self.assertEqual(summary["clients"][-1]["sent"], len(sent))

    def test_each_clients_way_of_writing_a_frame(self):
        self.start("--without", "Camera")
        listener, sender, elsewhere = (self.connect(bus) for bus in ("rear", "rear", "front"))
        cases = {"< send 12 0  >": ("012", ""),
                 "< send 00000012 1 a >\r\n": ("00000012", "0A"),
                 "< send 800 1 0 >\0": ("00000800", "00"),
                 "< send 80000012 2 -38 ffffffffffffffc8 >": ("00000012", "C8C8"),
                 f"< send 1 C {'1 ' * 12}>": ("001", "01" * 12),
                 f"< send 1 12 {'2 ' * 12}>": ("001", "02" * 12)}
        for character in "".join(cases):
            sender.say(character)
        self.assertEqual([(can_id, data) for can_id, _, data in listener.frames(len(cases))],
                         list(cases.values()))
        self.connect("front").say("< send 55 0 >")
        self.assertEqual(elsewhere.frames(1)[0][0], "055")

    def test_mistakes_are_answered_and_harm_nobody(self):
        self.start("--without", "Camera", "--without", "Engine")
        listener, sender = self.connect("front"), self.connect("front")
        for wrong in ("< send 20000000 0 >", "< send 1 2 1 >", "< send 1 1 100 >", "< bcmmode >",
                      f"< send 1 C {'1 ' * 12}>", "< open front >", "< \xff\0 >"):
            sender.say(wrong)
            self.assertRegex(sender.next(), "^< error ", wrong)
        for first in "< open can0 >", "< rawmode >", "POST / HTTP/1.1\r\n\r\n< open front >":
            stranger = self.connect()
            stranger.say(first)
            self.assertRegex(stranger.next(), "^< error ")
            self.assertIsNone(stranger.next())
        idle = [self.connect() for _ in range(120)]
        self.assertIsNone(idle[0].next())
        vanishing = self.connect("front")
        vanishing.say("< send 66 1")
        vanishing.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        vanishing.socket.close()
        sender.say("<" + "x" * 10_000 + "< send 77 0 >")
        self.assertEqual(listener.frames(1)[0][0], "077")
        self.server.send_signal(signal.SIGINT)
        self.assertIn('no bus "can0"; the network has "front", "rear"', self.server.stderr.read())

    def test_a_slow_client_and_a_flooding_one_hold_up_no_other(self):
        self.start()
        self.connect("rear")
        flooder = self.connect("front")
        flooder.socket.setblocking(False)
        flooder.socket.send(b"< send 7FF 0 >" * 100_000)
        self.await_warning("reads too slowly")
        listener, sender = self.connect("front"), self.connect("front")
        sender.say("< send 5 0 >")
        self.assertIn("005", (listener.frames(1)[0][0] for _ in range(1_000_000)))
        self.assertGreater(self.stop()["clients"][1]["queue_full"], 0)

    def test_it_says_when_it_falls_behind(self):
        self.start()
        self.connect("front")
        self.server.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        self.server.send_signal(signal.SIGCONT)
        self.await_warning("behind real time")

    def test_without_clients_it_is_simulate_in_real_time(self):
        self.write("car.yaml", NETWORK)
        options = "car.yaml", "--duration", "300ms", "--ber", "1e-5", "--seed", "3"
        start_s = time.monotonic()
        served = self.json("serve", *options, "--port", "0")
        self.assertGreater(time.monotonic() - start_s, 0.3)
        self.assertEqual(served.pop("clients"), [])
        self.assertEqual(served, self.json("simulate", *options))

    def test_what_it_refuses(self):
        self.start()
        self.refused("serve", "car.yaml", "--port", self.port, saying="in use")
        for option, value, saying in (("--without", "Engin", "Engine"), ("--port", 65536, "65535"),
                                      ("--driver", "sja1000/linus", "sja1000/linux"),
                                      ("--listen", "127.0.0.1.1", "no address")):
            self.refused("serve", "car.yaml", "--port", 0, option, value, saying=saying)


harness.main()
