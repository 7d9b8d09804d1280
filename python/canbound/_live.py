"""A simulation that is stepped from Python, as include/canbound/live.h declares it."""
from __future__ import annotations

import ctypes
import functools
import warnings
import weakref
from collections.abc import Mapping
from ctypes import POINTER, c_bool, c_char_p, c_int, c_int64, c_uint8, c_uint32, c_uint64, c_void_p

from . import _library as c
from ._arguments import Arguments
from ._call import _CALLBACKS, _level_of_user
from ._library import ErrorPointer, declare, library
from ._result import Result

EXTENDED, REMOTE, FD, BRS, ESI = (1 << bit for bit in range(5))
NEVER_NS = 2**63 - 1
_QUEUED, _QUEUE_FULL = 0, 1


class cb_frame(ctypes.Structure):
    _fields_ = (("id", c_uint32), ("flags", ctypes.c_uint16), ("dlc", c_uint8), ("bytes", c_uint8),
                ("data", c_uint8 * 64))


class cb_live_event(ctypes.Structure):
    _fields_ = (("time_ns", c_int64), ("bus", c_char_p), ("sender", c_uint64), ("is_error", c_bool),
                ("frame", cb_frame))


declare("cb_live_open", c_void_p, c_void_p, ErrorPointer)
declare("cb_live_free", None, c_void_p)
declare("cb_live_join", c_uint64, c_void_p, c_char_p, c_char_p, ErrorPointer)
declare("cb_live_bus_of", c_char_p, c_void_p, c_uint64)
declare("cb_live_state_of", c_int, c_void_p, c_uint64)
declare("cb_live_leave", None, c_void_p, c_uint64)
declare("cb_live_send", c_int, c_void_p, c_uint64, POINTER(cb_frame), ErrorPointer)
declare("cb_live_inject_errors", c_bool, c_void_p, c_uint64, c_uint32, POINTER(cb_frame),
        ErrorPointer)
declare("cb_live_advance", c_bool, c_void_p, c_int64, POINTER(POINTER(cb_live_event)), ErrorPointer)
declare("cb_live_now_ns", c_int64, c_void_p)
declare("cb_live_next_ns", c_int64, c_void_p)
declare("cb_live_result", c_void_p, c_void_p, ErrorPointer)


def _free(handle: int | None, call: int | None, _host: c.cb_host) -> None:
    library.cb_live_free(handle)
    library.cb_call_free(call)


class Live:
    """`options` are those of `serve`. One thread at a time may use it."""

    def __init__(self, network: object, options: Mapping[str, object]) -> None:
        given = Arguments(c.operations()["serve"], [network], options)
        files = dict(given.files)
        for path, stream in given.streams.items():
            content = bytearray()
            while chunk := stream.read(len(content), 1 << 20):
                content += chunk
            files[path] = bytes(content)
        heard: list[bytes] = []
        host = c.cb_host(ctypes.sizeof(c.cb_host), None, spell=_CALLBACKS["spell"],
                         warn=c.WARN(lambda _context, message: heard.append(message)))
        error = self._error = c.cb_error()
        call = library.cb_call_new(b"serve", host, error)
        is_ready = (
            call
            and all(library.cb_call_add_operand(call, text, error) for text in given.operands)
            and all(library.cb_call_set(call, *option, error) for option in given.options)
            and all(library.cb_call_add_file(call, path, content, len(content), error)
                    for path, content in files.items()))
        self._handle = library.cb_live_open(call, error) if is_ready else None
        weakref.finalize(self, _free, self._handle, call, host).atexit = False
        self._event = POINTER(cb_live_event)()
        self._warnings = [given.without_line_numbers(text.decode(errors="replace"))
                          for text in heard]
        for text in self._warnings:
            warnings.warn(text, c.Warning, stacklevel=_level_of_user())
        if not self._handle:
            raise c.Error(given.without_line_numbers(str(error.exception())))
        self.now_ns = functools.partial(library.cb_live_now_ns, self._handle)
        self.next_ns = functools.partial(library.cb_live_next_ns, self._handle)
        self.state_of = functools.partial(library.cb_live_state_of, self._handle)

    def join(self, bus: str | None, driver: str | None) -> tuple[int, bytes]:
        """The node's number, and the name of its bus."""
        names = (None if name is None else name.encode() for name in (bus, driver))
        node = library.cb_live_join(self._handle, *names, self._error)
        if not node:
            raise self._error.exception()
        return node, library.cb_live_bus_of(self._handle, node)

    def leave(self, node: int) -> None:
        library.cb_live_leave(self._handle, node)

    def send(self, node: int, frame: cb_frame) -> bool:
        """False if the queue is full."""
        answer: int = library.cb_live_send(self._handle, node, frame, self._error)
        if answer not in (_QUEUED, _QUEUE_FULL):
            raise self._error.exception()
        return answer == _QUEUED

    def inject_errors(self, node: int, count: int, like: cb_frame | None) -> None:
        if not library.cb_live_inject_errors(self._handle, node, count, like, self._error):
            raise self._error.exception()

    def advance(self, until_ns: int) -> cb_live_event | None:
        """The event holds until the next call."""
        if not library.cb_live_advance(self._handle, until_ns, self._event, self._error):
            raise self._error.exception()
        return self._event.contents if self._event else None

    def result(self) -> Result:
        handle = library.cb_live_result(self._handle, self._error)
        if not handle:
            raise self._error.exception()
        return Result("serve", handle, self._warnings)
