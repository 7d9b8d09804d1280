"""`serve` with eight clients on a full 1 Mbit/s bus. It needs an idle machine.

A frame's delay runs from its time stamp to the moment at which a client has read it. The server
starts its clock just before it names its port, and no frame arrives before its time. The tighter of
these two limits sets the clocks against each other, to within one wake-up of this process.
"""
import json
import re
import selectors
import signal
import socket
import subprocess
import time

from measure import Bench

CLIENTS = 8
SECONDS = 10
SETTLING_S = 0.5
NETWORK = {"buses": {"main": {"bitrate": "1M", "messages": {
    f"Message{index}": {"id": 0x100 + index, "bytes": 8, "period": "10ms"}
    for index in range(40)}}}}
Reads = list[tuple[float, bytes]]


def connect(port: int) -> socket.socket:
    client = socket.create_connection(("127.0.0.1", port), 10)
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for command in b"< open main >", b"< rawmode >":
        client.recv(256)
        client.sendall(command)
    client.recv(len(b"< ok >"))
    return client


def exchange(port: int) -> list[Reads]:
    """The network takes half of the bus, and the clients ask for a little more than the rest."""
    clients = [connect(port) for _ in range(CLIENTS)]
    reads: list[Reads] = [[] for _ in clients]
    with selectors.DefaultSelector() as selector:
        for client, own in zip(clients, reads):
            selector.register(client, selectors.EVENT_READ, own)
        due_s = time.perf_counter()
        end_s = due_s + SECONDS
        while time.perf_counter() < end_s:
            if time.perf_counter() >= due_s:
                due_s += 0.01
                for index, client in enumerate(clients):
                    client.sendall(b"< send %X 8 1 2 3 4 5 6 7 8 >" % (0x200 + index) * 6)
            for key, _ in selector.select(0.01):
                assert isinstance(key.fileobj, socket.socket)
                text = key.fileobj.recv(1 << 16)
                key.data.append((time.perf_counter(), text))
    for client in clients:
        client.close()
    return reads


def arrivals(reads: Reads) -> list[tuple[float, float]]:
    """The stamp of each frame, and when it was read."""
    found, rest = [], b""
    for read_s, text in reads:
        *lines, rest = (rest + text).split(b"\n")
        found += [(float(line.split()[3]), read_s) for line in lines]
    return found


def run(bench: Bench) -> None:
    network, log = bench.folder / "served.json", bench.folder / "served.log"
    network.write_text(json.dumps(NETWORK))
    with subprocess.Popen([bench.program, "serve", network, "--port", "0", "--duration",
                           f"{SECONDS + 5}s", "--write-log", log], text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as server:
        assert server.stderr
        port = int(re.findall(r"127\.0\.0\.1:(\d+)", server.stderr.readline())[0])
        announced_s = time.perf_counter()
        heard = [arrivals(reads) for reads in exchange(port)]
        server.send_signal(signal.SIGINT)
        server.communicate()
    offset_s = min(announced_s, *(read_s - stamp for own in heard for stamp, read_s in own))
    first = max(own[0][0] for own in heard) + SETTLING_S
    last = min(own[-1][0] for own in heard)
    delays = sorted(read_s - stamp - offset_s for own in heard for stamp, read_s in own
                    if first <= stamp <= last)
    logged = [(float(stamp), int(can_id, 16))
              for stamp, can_id in re.findall(r"\((\S+)\) main (\w+)#", log.read_text())]
    ids = [can_id for stamp, can_id in logged if first <= stamp <= last]
    due = sum(CLIENTS - (can_id >= 0x200) for can_id in ids)
    bench.figure("frames a second, with eight clients on a full 1 Mbit/s bus",
                 len(ids) / (last - first), "", at_least=1e6 / 135)
    bench.figure("frames that a client did not get", due - len(delays), "", at_most=0)
    bench.figure("99 % arrive after their simulated time by at most",
                 delays[len(delays) * 99 // 100] * 1000, "ms", at_most=2)
