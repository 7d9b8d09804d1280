"""Python's values as the text and the files that the library takes. It is the library that checks
them."""
from __future__ import annotations

import functools
import json
import numbers
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import IO, Any, Protocol, Union

from ._library import Error, Operation, Option, OptionType
from ._spelling import command_line_name, python_name


class Database(Protocol):
    """A database of cantools."""

    def as_dbc_string(self) -> str: ...


class Message(Protocol):
    """A message of python-can."""
    timestamp: float
    arbitration_id: int


Path = Union[str, os.PathLike[str]]
Input = Union[Path, bytes, bytearray, memoryview, IO[bytes], IO[str], Mapping[str, Any], Database,
              Iterable[Message]]
Time = Union[str, timedelta]
Quantity = Union[str, float]
Item = Union[str, int, range]
Text = Union[Item, Iterable[Item], Mapping[str, Any]]
Word = Union[str, int, Message]

# Of the operands. Any other is a word, such as the name of a message.
OPERAND_TYPES = {"NETWORK": OptionType.INPUT_FILE, "LOG": OptionType.INPUT_FILE,
                 "CAPTURE": OptionType.INPUT_FILE, "IN": OptionType.INPUT_FILE,
                 "OUT": OptionType.OUTPUT_FILE}
_CHUNK_BYTES = 1 << 16
_KEPT_BYTES = 1 << 24
_LONGEST_CHUNK_S = 0.05
# JSON may hold these as they are, but YAML refuses them or takes them for the end of a line.
_ESCAPED_IN_YAML = re.compile(r"[\x7f-\x9f\u2028\u2029\ufffe\uffff]")


@functools.cache
def operand_as_option(operand: str) -> Option:
    """`operand` is such as "NETWORK", "[NETWORK|LOG]" or "FRAME..."."""
    placeholder = operand.strip("[].")
    word = placeholder.split("|")[0]
    kind = OptionType.LIST if "..." in operand else OPERAND_TYPES.get(word, OptionType.TEXT)
    return Option(word.lower(), kind, placeholder)


def time_text(span: timedelta) -> str:
    microseconds = span // timedelta(microseconds=1)
    return f"{microseconds}us" if microseconds % 1000 else f"{microseconds // 1000}ms"


def frame_text(message: Any) -> str:
    """A message of python-can in candump's syntax."""
    if message.is_error_frame:
        # What its id and data mean depends on the interface, so it counts as a plain bus error.
        return "20000080#0000000000000000"
    can_id = format(message.arbitration_id, "08X" if message.is_extended_id else "03X")
    if message.is_remote_frame:
        return f"{can_id}#R{message.dlc:X}"
    if message.is_fd:
        flags = message.bitrate_switch + 2 * message.error_state_indicator
        return f"{can_id}##{flags}{message.data.hex()}"
    return f"{can_id}#{message.data.hex()}"


def _log_chunks(name: str, messages: Iterable[Any]) -> Iterator[bytes]:
    """A candump log. The messages of a live bus are passed on as they come."""
    log, due_s = bytearray(), 0.0
    for message in messages:
        if not hasattr(message, "arbitration_id"):
            raise Error(f"{name} holds {message!r:.60}, which is no message of python-can")
        channel = "_".join(str("" if message.channel is None else message.channel).split())
        log += f"({message.timestamp:.6f}) {channel or 'can0'} {frame_text(message)}\n".encode()
        if len(log) >= _CHUNK_BYTES or time.monotonic() >= due_s:
            yield bytes(log)
            log, due_s = bytearray(), time.monotonic() + _LONGEST_CHUNK_S
    yield bytes(log)


def _file_chunks(file: Any) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK_BYTES):
        yield chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk


def _network_of(database: Any) -> dict[str, Any]:
    """For a database that did not come from a DBC. Written as one, it would lose its buses, and
    with some versions of cantools its cycle times."""
    bitrates = {bus.name: (bus.baudrate, getattr(bus, "fd_baudrate", None))
                for bus in database.buses}
    only_bus = next(iter(bitrates)) if len(bitrates) == 1 else "can"
    buses: dict[str, Any] = {}
    for index, message in enumerate(database.messages):
        name = message.bus_name or only_bus
        rates = zip(("bitrate", "data_bitrate"), bitrates.get(name, ()))
        bus = buses.setdefault(name, {"messages": {}, **{key: rate for key, rate in rates if rate}})
        entry = {"name": message.name, "id": message.frame_id, "bytes": message.length,
                 "extended": message.is_extended_frame,
                 "fd": getattr(message, "is_fd", False) or message.length > 8}
        if message.senders:
            entry["sender"] = message.senders[0]
        if message.cycle_time:
            entry["period"] = f"{message.cycle_time}ms"
        is_repeated = message.name in bus["messages"]
        bus["messages"][f"{message.name} {index}" if is_repeated else message.name] = entry
    return {"version": 1, "buses": buses}


def _for_json(value: object) -> object:
    """What json does not know by itself, such as a number of numpy."""
    if isinstance(value, timedelta):
        return time_text(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r:.60} cannot stand in a network")


def _json_text(name: str, value: object) -> str:
    try:
        text = json.dumps(value, default=_for_json, ensure_ascii=False)
    except (TypeError, ValueError) as error:
        raise Error(f"{name}: {error}") from None
    return _ESCAPED_IN_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes, range))


def _word(option: Option, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, timedelta):
        return time_text(value)
    if isinstance(value, range) and value and value.step == 1:
        return f"0x{value[0]:X}-0x{value[-1]:X}"
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        # A number that stands for a message is its id, and ids and registers are written in hex.
        is_hex = option.placeholder in ("MESSAGE", "MESSAGES", "VALUES")
        return hex(int(value)) if is_hex else str(int(value))
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return repr(float(value)).removesuffix(".0")
    if hasattr(value, "arbitration_id"):
        return frame_text(value)
    raise Error(f"{python_name(option.name)} cannot be {value!r:.60}; it takes "
                f"{option.placeholder} as a str")


def _words(option: Option, value: Any) -> list[str]:
    """One for each time that the option is given."""
    if option.type == OptionType.LIST:
        if isinstance(value, Mapping):
            return [f"{key}={_word(option, item)}" for key, item in value.items()]
        if _is_collection(value):
            return [word for item in value for word in _words(option, item)]
    elif option.type == OptionType.TEXT:
        if isinstance(value, Mapping):
            return [_json_text(python_name(option.name), value)]
        if _is_collection(value):
            return [",".join(_word(option, item) for item in value)]
    return [_word(option, value)]


def _c_string(option: Option, text: str) -> bytes:
    if "\0" in text:
        raise Error(f"{python_name(option.name)} cannot hold a NUL character")
    if option.type in (OptionType.INPUT_FILE, OptionType.OUTPUT_FILE, OptionType.FOLDER):
        return os.fsencode(text)
    return text.encode(errors="surrogateescape")


class Stream:
    """Input that can be read only once. Its start is kept, because the library opens a DBC a
    second time to copy its signals."""

    def __init__(self, name: str, chunks: Iterator[bytes]) -> None:
        self._name, self._chunks = name, chunks
        self._kept, self._kept_from = bytearray(), 0

    def read(self, offset: int, size: int) -> bytes:
        if offset < self._kept_from:
            raise Error(f"{self._name} has to be read twice, and is too long to keep; give its "
                        "path or its bytes")
        if offset == self._kept_from + len(self._kept):
            if offset > _KEPT_BYTES:
                self._kept, self._kept_from = bytearray(), offset
            self._kept += next(self._chunks, b"")
        start = offset - self._kept_from
        return bytes(self._kept[start:start + size])


class Arguments:
    """Those of one call. Input that is no path gets a name such as <network>."""

    def __init__(self, operation: Operation, operands: Iterable[object],
                 options: Mapping[str, object]) -> None:
        self.operands: list[bytes] = []
        self.options: list[tuple[bytes, bytes | None]] = []
        self.files: dict[bytes, bytes] = {}
        self.streams: dict[bytes, Stream] = {}
        self._dict_names: list[str] = []
        for operand, value in zip(operation.operands, operands):
            if value is not None:
                self.operands += self._texts(operand_as_option(operand), value)
        for name, value in options.items():
            # Text is the default. Asked for it by name, the library would prepare nothing else.
            if value is not None and (name, value) != ("format", "text"):
                self._add_option(operation, command_line_name(name), value)

    def without_line_numbers(self, sentence: str) -> str:
        """The library reads a dict as a file of one line."""
        for name in self._dict_names:
            sentence = sentence.replace(f"{name}:1:", f"{name}:")
        return sentence

    def _add_option(self, operation: Operation, name: str, value: object) -> None:
        option = operation.options.get(name)
        if option and option.type != OptionType.FLAG:
            self.options += [(name.encode(), text) for text in self._texts(option, value)]
        elif option and value not in (True, False):
            raise Error(f"{python_name(name)} is {value!r:.60}, but must be True or False")
        elif value or not option:
            self.options.append((name.encode(), None))

    def _texts(self, option: Option, value: object) -> list[bytes]:
        if option.type == OptionType.INPUT_FILE:
            name = python_name(option.name)
            if not isinstance(value, (str, os.PathLike)):
                return [self._add_input(name, value, may_stream="|" not in option.placeholder)]
            if isinstance(value, str) and "\n" in value and not os.path.exists(value):
                raise Error(f"{name} is a str, and so a path; if it is the content of a file, "
                            "give text.encode()")
        return [_c_string(option, word) for word in _words(option, value)]

    def _add_input(self, name: str, value: Any, may_stream: bool) -> bytes:
        """The library looks into a file to tell a log from a network, but not into a stream."""
        path = f"<{name}>".encode()
        if hasattr(value, "as_dbc_string"):
            is_from_dbc = getattr(value, "dbc", None) is not None
            value = value.as_dbc_string().encode() if is_from_dbc else _network_of(value)
        if isinstance(value, (bytes, bytearray, memoryview)):
            self.files[path] = bytes(value)
        elif isinstance(value, Mapping):
            self.files[path] = _json_text(name, value).encode(errors="surrogateescape")
            self._dict_names.append(path.decode())
        elif hasattr(value, "read") or isinstance(value, Iterable):
            chunks = _file_chunks(value) if hasattr(value, "read") else _log_chunks(name, value)
            if may_stream:
                self.streams[path] = Stream(name, chunks)
            else:
                self.files[path] = b"".join(chunks)
        else:
            raise Error(f"{name} is {value!r:.60}, but must be a path, bytes, an open file, a "
                        "dict, a database of cantools or messages of python-can")
        return path
