"""Logs made to measure, at 500 kbit/s, by a bus that shares no code with the program."""
import heapq

from frames import frame_bits

BIT_US = 2


def cyclic(can_id, period_us, count, start_us=0, data=bytes(range(8))):
    """Releases: when each frame is queued, its id and its data."""
    return [(start_us + i * period_us, can_id, data) for i in range(count)]


def play(releases):
    """Arbitrates, and gives each frame's end, id and data."""
    pending, waiting, frames, now = sorted(releases, reverse=True), [], [], 0
    lengths = {key: frame_bits(*key) * BIT_US for key in {release[1:] for release in releases}}
    while pending or waiting:
        now = now if waiting else max(now, pending[-1][0])
        while pending and pending[-1][0] <= now:
            queued, can_id, data = pending.pop()
            heapq.heappush(waiting, (can_id, queued, data))
        can_id, _, data = heapq.heappop(waiting)
        now += lengths[can_id, data]
        frames.append((now, can_id, data))
    return frames


def candump(frames, bus="can0"):
    return "".join(f"({1 + time / 1e6:.6f}) {bus} {can_id:03X}#{data.hex()}\n"
                   for time, can_id, data in frames)


def by_id(result, bus=0):
    return {message["id"]: message for message in result["buses"][bus]["messages"]}
