"""python-can's interface "canbound": a script as a node on the simulated bus.

No thread runs in the background. Each call first brings the simulation up to the present, which
gives the same frames as if it had been running all along.
"""
from __future__ import annotations

import os
import threading
import time
import warnings
import weakref
from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any, Callable

from can.broadcastmanager import (
    LimitedDurationCyclicSendTaskABC,
    ModifiableCyclicTaskABC,
    RestartableCyclicTaskABC,
)
from can.bus import BusABC, BusState
from can.exceptions import CanInitializationError, CanOperationError
from can.message import Message
from can.util import dlc2len, len2dlc

from . import _library as c
from ._live import BRS, ESI, EXTENDED, FD, NEVER_NS, REMOTE, Live, cb_frame, cb_live_event
from ._result import Result
from ._spelling import command_line_name

_NS_PER_S = 1_000_000_000
_LONGEST_WAIT_S = 0.1
_BUS_ERROR = 0x80  # SocketCAN's class for an error frame
_STATES = (BusState.ACTIVE, BusState.PASSIVE, BusState.ERROR)  # by cb_live_state
_OPTIONS_OF_THE_SERVER = ("port", "listen", "duration", "write-log", "format", "output")
# python-can's own tools and configuration files pass these to every interface.
_HARMLESS_OPTIONS = ("fd", "single_handle", "app_name", "ignore_config")


class SetupError(c.Error, CanInitializationError):
    """The network or an option is wrong."""


class BusError(c.Error, CanOperationError):
    """A frame is wrong, the queue is full, or the bus has been shut down."""


def _nanoseconds(seconds: float) -> int:
    return round(min(max(seconds, 0.0), 1e9) * _NS_PER_S)


def _check_id(can_id: int) -> None:
    if not 0 <= can_id < 2**29:
        raise BusError(f"{can_id:#x} is no CAN id")


def _frame_of(message: Message) -> cb_frame:
    data = b"" if message.is_remote_frame else bytes(message.data)
    if message.is_error_frame:
        raise BusError("an error frame cannot be sent; use inject_errors()")
    if len(data) > (64 if message.is_fd else 8):
        raise BusError(f"a frame holds 8 bytes, or 64 with is_fd=True, but not {len(data)}")
    _check_id(message.arbitration_id)
    flags = (EXTENDED * message.is_extended_id | REMOTE * message.is_remote_frame
             | (FD | BRS * message.bitrate_switch | ESI * message.error_state_indicator)
             * message.is_fd)
    if message.is_remote_frame:
        if not 0 <= message.dlc <= 15:
            raise BusError(f"the DLC is {message.dlc}, but must be from 0 to 15")
        return cb_frame(message.arbitration_id, flags, message.dlc, 0)
    dlc = len2dlc(len(data))
    return cb_frame(message.arbitration_id, flags, dlc, dlc2len(dlc), tuple(data))


def _message_of(event: cb_live_event, is_own: bool) -> Message:
    timestamp, channel = event.time_ns / _NS_PER_S, event.bus.decode(errors="replace")
    if event.is_error:
        return Message(timestamp, _BUS_ERROR, is_extended_id=False, is_error_frame=True,
                       channel=channel, data=bytes(8))
    frame, flags = event.frame, event.frame.flags
    return Message(
        timestamp, frame.id, is_extended_id=bool(flags & EXTENDED), channel=channel,
        is_remote_frame=bool(flags & REMOTE), dlc=frame.dlc if flags & REMOTE else frame.bytes,
        data=bytes(frame.data)[:frame.bytes], is_fd=bool(flags & FD), is_rx=not is_own,
        bitrate_switch=bool(flags & BRS), error_state_indicator=bool(flags & ESI))


class _Simulation:
    """What the buses on one channel share. Hold `lock` to use it."""

    def __init__(self, network: object, options: dict[str, Any], is_simulated: bool) -> None:
        self.network, self.options, self.is_simulated = network, options, is_simulated
        self.live = Live(network, options)
        self.lock = threading.Condition()
        self.buses: weakref.WeakValueDictionary[int, CanboundBus] = weakref.WeakValueDictionary()
        self.tasks: list[_PeriodicTask] = []
        self._started_s = time.perf_counter()

    def catch_up(self) -> int:
        """Returns the present. In simulated time, that is where the simulation stands."""
        is_running = self.buses and not self.is_simulated
        now_ns: int = self._clock_ns() if is_running else self.live.now_ns()
        while self._step(now_ns):
            pass
        return now_ns

    def wait(self, is_done: Callable[[], object], timeout_s: float | None) -> bool:
        """Lets time pass until `is_done`, which is asked now and whenever a frame has ended."""
        now_ns = self.catch_up()
        end_ns = NEVER_NS if timeout_s is None else now_ns + _nanoseconds(timeout_s)
        while not is_done():
            if now_ns >= end_ns:
                return False
            next_ns = min(end_ns, self.live.next_ns(), *(task.due_ns for task in self.tasks))
            if not self.is_simulated:
                self.lock.wait(min((next_ns - self._clock_ns()) / _NS_PER_S, _LONGEST_WAIT_S))
            elif next_ns == NEVER_NS:
                raise BusError("this would wait for ever, since nothing is left to send")
            else:
                self._step(max(next_ns, now_ns + 1))
            now_ns = self.catch_up()
        return True

    def _clock_ns(self) -> int:
        return _nanoseconds(time.perf_counter() - self._started_s)

    def _step(self, until_ns: int) -> bool:
        """To the next frame or periodic task. False if there is neither."""
        task = min(self.tasks, key=lambda task: task.due_ns, default=None)
        event = self.live.advance(min(until_ns, task.due_ns) if task else until_ns)
        if event:
            for bus in self.buses.values():
                bus._hear(event)
            self.lock.notify_all()
        elif task and task.due_ns <= until_ns:
            task.send_next()
        else:
            return False
        return True


_simulations: weakref.WeakValueDictionary[Hashable, _Simulation] = weakref.WeakValueDictionary()
_simulations_lock = threading.Lock()


def _simulation_for(network: object, options: dict[str, Any], node: str | None,
                    is_simulated: bool | None) -> _Simulation:
    key = os.path.realpath(network) if isinstance(network, (str, os.PathLike)) else id(network)
    without = options.pop("without", None) or []
    without = [without] if isinstance(without, str) else list(without)
    without += [node] if node else []
    shared = _simulations.get(key)
    if shared is None or not shared.buses:
        options["without"] = without
        shared = _simulations[key] = _Simulation(network, options, bool(is_simulated))
        return shared
    differing = [name for name, value in options.items() if shared.options.get(name) != value]
    differing += ["without"] * (not set(without) <= set(shared.options["without"]))
    differing += ["simulated_time"] * (is_simulated not in (None, shared.is_simulated))
    if differing:
        raise c.Error(f"another Bus is open on this channel, with a different `{differing[0]}`; "
                      "the first one sets the options for all")
    return shared


def _known_options(options: dict[str, Any]) -> dict[str, Any]:
    known = {}
    for name, value in options.items():
        option = command_line_name(name)
        if option in c.operations()["serve"].options and option not in _OPTIONS_OF_THE_SERVER:
            known[name] = value
        elif name not in _HARMLESS_OPTIONS:
            warnings.warn(f"the interface canbound has no option `{name}`, and ignores it",
                          c.Warning, stacklevel=4)
    return {name: value for name, value in known.items() if value is not None}


class CanboundBus(BusABC):
    """A node on a simulated bus. All that are open on one channel share one simulation.

    Args:
        channel: The network, as for canbound.simulate().
        bus: Which of its buses to join, if it has several.
        node: A node of the network to replace. The script gets its driver.
        driver: A preset such as "mcp2515/linux". By default frames go in the order of sending.
        simulated_time: Time passes only while recv(), send() or sleep() waits, and costs none.
        receive_own_messages: Also receive each frame that this node has sent, when it has ended.
        rx_queue_size: Frames that can wait for recv(). Further ones count in `lost_frames`.
        options: Those of canbound.serve() that describe the network, such as bitrate, without,
            seed and ber.
    """

    def __init__(self, channel: Any = None, can_filters: Any = None, *, bus: str | None = None,
                 node: str | None = None, driver: str | None = None,
                 simulated_time: bool | None = None, receive_own_messages: bool = False,
                 rx_queue_size: int = 100_000, **options: Any) -> None:
        self.lost_frames = 0
        self._received: deque[Message] = deque()
        self._rx_queue_size, self._hears_itself = rx_queue_size, receive_own_messages
        self.set_filters(can_filters)
        if channel is None:
            raise SetupError('give the network as the channel, such as channel="car.yaml"')
        for name, value in ("bus", bus), ("node", node), ("driver", driver):
            if value is not None and (not isinstance(value, str) or "\0" in value):
                raise SetupError(f"{name} is {value!r:.60}, but must be a name")
        try:
            with _simulations_lock:
                self._shared = _simulation_for(channel, _known_options(options), node,
                                               simulated_time)
                with self._shared.lock:
                    self._shared.catch_up()
                    self._node, self._bus = self._shared.live.join(bus, driver or node)
                    self._shared.buses[self._node] = self
        except c.Error as error:
            raise SetupError(str(error)) from None
        self.channel_info = f"canbound: simulated bus {self._bus.decode(errors='replace')}"
        super().__init__(channel, can_filters)

    def send(self, msg: Message, timeout: float | None = None) -> None:
        """Queues a frame. If the queue is full, waits for up to `timeout`, and then raises
        can.CanOperationError. As with SocketCAN, None does not wait."""
        frame = _frame_of(msg)
        with self._shared.lock:
            self._shared.catch_up()
            if not self._queue(frame) and not (timeout and self._queue_later(frame, timeout)):
                raise BusError("Transmit buffer full")

    def recv(self, timeout: float | None = None) -> Message | None:
        """The next frame, stamped with the simulated time of its end; None after `timeout`."""
        with self._shared.lock:
            self._check_open()
            self._shared.wait(lambda: self._received or not self._is_open(), timeout)
            return self._received.popleft() if self._received else None

    @property
    def state(self) -> BusState:
        """ACTIVE, PASSIVE while the node is error-passive, or ERROR while it is bus-off."""
        with self._shared.lock:
            self._shared.catch_up()
            state: int = self._shared.live.state_of(self._node)
            return _STATES[state]

    @state.setter
    def state(self, new_state: BusState) -> None:
        raise NotImplementedError("the state follows the error counters; use inject_errors()")

    def time(self) -> float:
        """Seconds on the bus's clock, which started at 0."""
        with self._shared.lock:
            return self._shared.catch_up() / _NS_PER_S

    def sleep(self, seconds: float) -> None:
        """time.sleep() on the bus's clock."""
        with self._shared.lock:
            self._check_open()
            self._shared.wait(lambda: not self._is_open(), seconds)

    def inject_errors(self, count: int = 1, arbitration_id: int | None = None,
                      is_extended_id: bool = False) -> None:
        """Corrupts the next `count` frames on this bus, or only those with that id. Each
        retransmission counts, so 32 in a row send a node bus-off."""
        if not 0 <= count < 2**32:
            raise BusError(f"count is {count}, but must be from 0 to {2**32 - 1}")
        _check_id(arbitration_id or 0)
        like = None if arbitration_id is None else cb_frame(
            arbitration_id, EXTENDED * (is_extended_id or arbitration_id > 0x7FF))
        with self._shared.lock:
            self._check_open()
            self._shared.catch_up()
            self._shared.live.inject_errors(self._node, count, like)

    def result(self) -> Result:
        """The summary so far, as `serve` gives it. It passes if no deadline was missed."""
        with self._shared.lock:
            self._shared.catch_up()
            return self._shared.live.result()

    def shutdown(self) -> None:
        """The node still sends what it has queued, for at most a second."""
        with self._shared.lock:
            self._shared.catch_up()
            super().shutdown()
            self.stop_all_periodic_tasks()
            self._shared.live.leave(self._node)
            self._shared.buses.pop(self._node, None)
            self._shared.lock.notify_all()

    def _is_open(self) -> bool:
        return self._node in self._shared.buses

    def _check_open(self) -> None:
        if not self._is_open():
            raise BusError("the bus has been shut down")

    def _queue(self, frame: cb_frame) -> bool:
        self._check_open()
        try:
            is_queued = self._shared.live.send(self._node, frame)
        except c.Error as error:
            raise BusError(str(error)) from None
        self._shared.lock.notify_all()
        return is_queued

    def _queue_later(self, frame: cb_frame, timeout_s: float) -> bool:
        return self._shared.wait(lambda: self._queue(frame), timeout_s)

    def _hear(self, event: cb_live_event) -> None:
        is_own = event.sender == self._node and not event.is_error
        if event.bus != self._bus or (is_own and not self._hears_itself):
            return
        message = _message_of(event, is_own)
        if not self._matches_filters(message):
            return
        if len(self._received) < self._rx_queue_size:
            self._received.append(message)
        else:
            self.lost_frames += 1

    def _send_periodic_internal(self, msgs: Sequence[Message] | Message, period: float,
                                duration: float | None = None, autostart: bool = True,
                                modifier_callback: Callable[[Message], None] | None = None,
                                ) -> _PeriodicTask:
        task = _PeriodicTask(self, msgs, period, duration, modifier_callback)
        if autostart:
            task.start()
        return task


class _PeriodicTask(LimitedDurationCyclicSendTaskABC, ModifiableCyclicTaskABC,
                    RestartableCyclicTaskABC):
    """It goes by the bus's clock. A frame that finds the queue full is skipped."""

    def __init__(self, bus: CanboundBus, messages: Sequence[Message] | Message,
                 period: float, duration: float | None,
                 modify: Callable[[Message], None] | None) -> None:
        super().__init__(messages, period, duration)
        if not period >= 1e-6:
            raise BusError(f"the period is {period} s, but must be at least a microsecond")
        self._bus, self._shared, self._modify = bus, bus._shared, modify
        self._count = self.due_ns = self._end_ns = 0

    def start(self) -> None:
        with self._shared.lock:
            if self not in self._shared.tasks:
                self.due_ns = self._shared.catch_up()
                self._end_ns = (self.due_ns + _nanoseconds(self.duration) if self.duration
                                else NEVER_NS)
                self._shared.tasks.append(self)
                self.send_next()

    def stop(self) -> None:
        with self._shared.lock:
            self._shared.catch_up()
            if self in self._shared.tasks:
                self._shared.tasks.remove(self)

    def modify_data(self, messages: Sequence[Message] | Message) -> None:
        with self._shared.lock:
            self._shared.catch_up()
            super().modify_data(messages)

    def send_next(self) -> None:
        """A task that raises has ended."""
        self._shared.tasks.remove(self)
        message = self.messages[self._count % len(self.messages)]
        if self._modify:
            self._modify(message)
        self._bus._queue(_frame_of(message))
        self._count += 1
        self.due_ns += _nanoseconds(self.period)
        if self.due_ns < self._end_ns:
            self._shared.tasks.append(self)
