"""Running a user's device in a child process, where a crash or a hang does not end Python."""
from __future__ import annotations

import ctypes
import mmap
import multiprocessing
import os
import signal
import warnings
from typing import Callable

from ._library import IsolatedEnd


def run_in_child(work: Callable[[int], None], memory: int, size: int,
                 timeout_s: float) -> tuple[IsolatedEnd, str]:
    """As `isolate` in host.h. The text says how it crashed."""
    shared = mmap.mmap(-1, size + 1)  # The last byte says that `work` has returned.
    shared[:size] = before = ctypes.string_at(memory, size)

    def be_child() -> None:
        os.dup2(2, 1)  # What the device prints is no result.
        work(ctypes.addressof(ctypes.c_char.from_buffer(shared)))
        shared[size] = 1

    child = multiprocessing.get_context("fork").Process(target=be_child)
    with warnings.catch_warnings():
        # Forking is unsafe while another thread holds a lock, but the library's only waits.
        warnings.simplefilter("ignore", DeprecationWarning)
        child.start()
    try:
        child.join(timeout_s)
        while child.exitcode is None and shared[:size] != before:
            before = shared[:size]
            child.join(timeout_s)
        status = child.exitcode
    finally:
        child.kill()
        child.join()
    ctypes.memmove(memory, shared[:size], size)
    if status is None:
        return IsolatedEnd.HUNG, ""
    if shared[size]:
        return IsolatedEnd.RETURNED, ""
    if status < 0:
        return IsolatedEnd.CRASHED, f"crashed ({signal.strsignal(-status)})"
    return IsolatedEnd.CRASHED, f"ended the process with status {status}"
