"""The C library, as include/canbound/ declares it. Every call into it releases the GIL."""
from __future__ import annotations

import ctypes
import enum
import functools
import itertools
import os
from ctypes import (
    CFUNCTYPE,
    POINTER,
    c_bool,
    c_char,
    c_char_p,
    c_double,
    c_int,
    c_int64,
    c_size_t,
    c_uint64,
    c_void_p,
    py_object,
)
from typing import Any, NamedTuple


class Error(Exception):
    """Bad input, or something that the system refused. The program exits with 2 for these."""
    __module__ = "canbound"


class Warning(UserWarning):
    """Something in the input that canbound could work around, but that may not be meant."""
    __module__ = "canbound"


class OptionType(enum.IntEnum):
    FLAG = 0
    TEXT = 1
    LIST = 2
    CHOICE = 3
    INTEGER = 4
    NUMBER = 5
    TIME = 6
    BITRATE = 7
    QUANTITY = 8
    INPUT_FILE = 9
    OUTPUT_FILE = 10
    FOLDER = 11


class IsolatedEnd(enum.IntEnum):
    RETURNED = 0
    CRASHED = 1
    HUNG = 2


FORMATS = ("text", "json", "csv", "markdown", "html")


class cb_error(ctypes.Structure):
    _fields_ = (("code", c_int), ("message", c_char * 1020))

    def exception(self) -> Error:
        return Error(self.message.decode(errors="replace"))


class cb_option(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("type", c_int), ("value", c_char_p), ("help", c_char_p),
                ("letter", c_char))


class cb_argument(ctypes.Structure):
    _fields_ = (("option", POINTER(cb_option)), ("value", c_char_p))


ErrorPointer = POINTER(cb_error)
WORK = CFUNCTYPE(None, c_void_p)
WARN = CFUNCTYPE(None, py_object, c_char_p)
PROGRESS = CFUNCTYPE(c_bool, py_object, c_char_p, c_double)
SPELL = CFUNCTYPE(c_size_t, py_object, c_char_p, POINTER(cb_argument), c_size_t, c_void_p, c_size_t)
OPEN_FILE = CFUNCTYPE(c_void_p, py_object, c_char_p, POINTER(c_int64))
READ_FILE = CFUNCTYPE(c_int64, py_object, c_void_p, c_uint64, c_void_p, c_size_t)
ISOLATE = CFUNCTYPE(c_int, py_object, WORK, c_void_p, c_size_t, c_int64, ErrorPointer)


class cb_host(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("context", py_object), ("warn", WARN), ("progress", PROGRESS),
                ("spell", SPELL), ("open_file", OPEN_FILE), ("read_file", READ_FILE),
                ("close_file", c_void_p), ("write_file", c_void_p), ("isolate", ISOLATE),
                ("process", ctypes.c_uint32), ("process_count", ctypes.c_uint32),
                ("transfer", c_void_p), ("inform", WARN))


library = ctypes.CDLL(os.path.join(os.path.dirname(os.path.abspath(__file__)),
                                   "libcanbound.dll" if os.name == "nt" else "libcanbound.so"))


def declare(name: str, returns: Any, *parameters: Any) -> None:
    function = getattr(library, name)
    function.restype, function.argtypes = returns, parameters


declare("cb_version", c_char_p)
declare("cb_operation_at", c_void_p, c_size_t)
declare("cb_operation_name", c_char_p, c_void_p)
declare("cb_operation_summary", c_char_p, c_void_p)
declare("cb_operation_description", c_char_p, c_void_p)
declare("cb_operation_example", c_char_p, c_void_p)
declare("cb_operation_operands", c_char_p, c_void_p)
declare("cb_operation_option", POINTER(cb_option), c_void_p, c_size_t)
declare("cb_call_new", c_void_p, c_char_p, POINTER(cb_host), ErrorPointer)
declare("cb_call_free", None, c_void_p)
declare("cb_call_add_operand", c_bool, c_void_p, c_char_p, ErrorPointer)
declare("cb_call_set", c_bool, c_void_p, c_char_p, c_char_p, ErrorPointer)
declare("cb_call_add_file", c_bool, c_void_p, c_char_p, c_char_p, c_size_t, ErrorPointer)
declare("cb_run", c_void_p, c_void_p, ErrorPointer)
declare("cb_result_free", None, c_void_p)
declare("cb_result_verdict", c_int, c_void_p)
declare("cb_result_format", c_int, c_void_p)
declare("cb_result_render", c_char_p, c_void_p, c_int, ErrorPointer)


class Option(NamedTuple):
    name: str  # such as "data-bitrate"
    type: OptionType
    placeholder: str  # what help shows for the value, such as "TIME" or "worst|by-id"
    help: str = ""
    letter: str = ""

    @classmethod
    def of(cls, option: cb_option) -> Option:
        return cls(option.name.decode(), OptionType(option.type), (option.value or b"").decode(),
                   option.help.decode(), option.letter.decode().strip("\0"))


class Operation(NamedTuple):
    name: str
    summary: str
    description: str
    example: str
    operands: list[str]  # such as ["NETWORK", "[MESSAGE]"]
    options: dict[str, Option]


@functools.cache
def operations() -> dict[str, Operation]:
    found = {}
    for handle in itertools.takewhile(bool, map(library.cb_operation_at, itertools.count())):
        pointers = (library.cb_operation_option(handle, index) for index in itertools.count())
        options = [Option.of(pointer.contents) for pointer in itertools.takewhile(bool, pointers)]
        name = library.cb_operation_name(handle).decode()
        found[name] = Operation(name, library.cb_operation_summary(handle).decode(),
                                library.cb_operation_description(handle).decode(),
                                library.cb_operation_example(handle).decode(),
                                library.cb_operation_operands(handle).decode().split(),
                                {option.name: option for option in options})
    return found
