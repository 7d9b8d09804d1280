"""Running an operation, as the library's host.

The library runs on a thread of its own while the caller's thread waits. Python raises
KeyboardInterrupt only in Python code, and one that is raised in a callback from C is lost. So
whatever may raise, such as a warning or the user's iterator, is handed to the waiting thread.
"""
from __future__ import annotations

import ctypes
import functools
import inspect
import os
import queue
import sys
import threading
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Callable, Optional, TypeVar, cast

from . import _library as c
from ._arguments import Arguments
from ._library import library
from ._result import Result
from ._spelling import command_line_name, spell_call, spell_option

Progress = Callable[[str, Optional[float]], object]
_Function = TypeVar("_Function", bound=Callable[..., Result])
_Answer = TypeVar("_Answer")

_WAKE_S = 0.1  # On Windows, Ctrl-C does not end a wait.
_PATIENCE_S = 3


class UnknownArgument(c.Error, TypeError):
    """Python raises TypeError for this, and canbound raises Error for bad input."""


class _Call:
    def __init__(self, operation: str, arguments: Arguments, progress: Progress | None) -> None:
        self._operation, self._arguments, self._progress = operation, arguments, progress
        self._questions: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._is_stopped = False
        self._warnings: list[str] = []
        self._error = c.cb_error()
        self._result: Result | None = None

    def run(self) -> Result:
        worker = threading.Thread(target=self._work, name="canbound", daemon=True)
        try:
            worker.start()
            self._answer_until_done()
        except BaseException:
            self._is_stopped = True
            self._answers.put(None)
            if worker.is_alive():
                worker.join(_PATIENCE_S)
            raise
        if self._result is None:
            raise c.Error(self._arguments.without_line_numbers(str(self._error.exception())))
        return self._result

    def _answer_until_done(self) -> None:
        while True:
            try:
                question = self._questions.get(timeout=_WAKE_S)
            except queue.Empty:
                continue
            if question is None:
                return
            self._answers.put(question())

    def _ask(self, question: Callable[[], _Answer]) -> _Answer | None:
        """Runs it on the caller's thread. None once that has given up."""
        if self._is_stopped:
            return None
        self._questions.put(question)
        return cast("_Answer | None", self._answers.get())

    def _work(self) -> None:
        given, error, call = self._arguments, self._error, None
        try:
            host = c.cb_host(ctypes.sizeof(c.cb_host), self, **_CALLBACKS)
            call = library.cb_call_new(self._operation.encode(), host, error)
            is_ready = (
                call
                and all(library.cb_call_add_operand(call, text, error) for text in given.operands)
                and all(library.cb_call_set(call, *option, error) for option in given.options)
                and all(library.cb_call_add_file(call, path, content, len(content), error)
                        for path, content in given.files.items()))
            if is_ready and (handle := library.cb_run(call, error)):
                self._result = Result(self._operation, handle, self._warnings)
        finally:
            library.cb_call_free(call)
            self._questions.put(None)

    # The rest is what host.h describes.

    def warn(self, message: bytes) -> None:
        text = self._arguments.without_line_numbers(message.decode(errors="replace"))
        self._warnings.append(text)
        self._ask(lambda: warnings.warn(text, c.Warning, stacklevel=_level_of_user()))

    def inform(self, message: bytes) -> None:
        text = message.decode(errors="replace")
        self._ask(lambda: print(f"canbound: {text}", file=sys.stderr, flush=True))

    def progress(self, activity: bytes, done: float) -> bool:
        if self._progress is None:
            return not self._is_stopped
        report: Progress = self._progress
        fraction = done if done >= 0 else None
        return bool(self._ask(lambda: report(activity.decode(), fraction) is not False))

    def spell(self, operation: bytes | None, arguments: Any, count: int, text: int,
              size: int) -> int:
        pairs = [(c.Option.of(argument.option.contents) if argument.option else None,
                  None if argument.value is None else argument.value.decode(errors="replace"))
                 for argument in arguments[:count]]
        spelled = (spell_call(operation.decode(), pairs) if operation else
                   spell_option(cast(c.Option, pairs[0][0]), pairs[0][1])).encode()
        ctypes.memmove(text, spelled[:size - 1] + b"\0", min(size, len(spelled) + 1))
        return len(spelled)

    def open_file(self, path: bytes, size_bytes: Any) -> int | None:
        """The handle of a stream is its number, from 1."""
        if path not in self._arguments.streams:
            return None
        size_bytes[0] = -1
        return list(self._arguments.streams).index(path) + 1

    def read_file(self, handle: int, offset: int, buffer: int, size: int) -> int:
        stream = list(self._arguments.streams.values())[handle - 1]
        chunk = self._ask(lambda: stream.read(offset, size))
        if chunk is None:
            return -1
        ctypes.memmove(buffer, chunk, len(chunk))
        return len(chunk)

    def isolate(self, work: Callable[[int], None], memory: int, size: int, timeout_ns: int,
                error: Any) -> int:
        from ._isolation import run_in_child  # multiprocessing is slow to import

        ending = self._ask(lambda: run_in_child(work, memory, size, timeout_ns / 1e9))
        end, reason = ending or (c.IsolatedEnd.CRASHED, "was interrupted")
        error.contents.message = reason.encode()
        return end


_CALLBACKS = {"warn": c.WARN(_Call.warn), "progress": c.PROGRESS(_Call.progress),
              "spell": c.SPELL(_Call.spell), "open_file": c.OPEN_FILE(_Call.open_file),
              "read_file": c.READ_FILE(_Call.read_file), "inform": c.WARN(_Call.inform)}
if hasattr(os, "fork"):
    _CALLBACKS["isolate"] = c.ISOLATE(_Call.isolate)


def _level_of_user() -> int:
    """The stacklevel that makes the caller's warning name the first line outside this package."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level


def run(operation: str, operands: Iterable[object], options: Mapping[str, object],
        progress: Progress | None = None) -> Result:
    """`options` go by their names in Python. An operand or an option that is None is left out."""
    arguments = Arguments(c.operations()[operation], operands, options)
    return _Call(operation, arguments, progress).run()


def command(function: _Function) -> _Function:
    """Has the library answer a mistyped argument with the nearest valid one."""
    known = frozenset(function.__annotations__)

    @functools.wraps(function)
    def checked(*operands: object, **options: object) -> Result:
        for name in options.keys() - known:
            try:
                run(command_line_name(function.__name__), (), {name: True})
            except c.Error as error:
                raise UnknownArgument(error) from None
        return function(*operands, **options)

    checked.__module__ = "canbound"
    return cast(_Function, checked)
