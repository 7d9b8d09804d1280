"""The command line's names and calls, as they are written in Python."""
from __future__ import annotations

import json
import keyword
import re
from collections.abc import Iterable

from ._library import Option, OptionType

_NUMBER = re.compile(r"(0|[1-9]\d*)(\.\d+)?(e-?\d+)?")
_NUMERIC_TYPES = (OptionType.INTEGER, OptionType.NUMBER, OptionType.BITRATE)


def python_name(name: str) -> str:
    """data-bitrate is data_bitrate, and from is from_."""
    return name.replace("-", "_") + "_" * keyword.iskeyword(name)


def command_line_name(name: str) -> str:
    return name.rstrip("_").replace("_", "-")


def _literal(option: Option | None, value: str | None) -> str:
    if value is None:
        return "True" if option and option.type == OptionType.FLAG else "..."
    is_number = option and option.type in _NUMERIC_TYPES
    if is_number and _NUMBER.fullmatch(value):
        return value
    # Input from memory goes by the name of its argument, as in <network>.
    return value[1:-1] if re.fullmatch(r"<\w+>", value) else json.dumps(value, ensure_ascii=False)


def spell_option(option: Option, value: str | None) -> str:
    name = python_name(option.name)
    is_only_named = value is None and option.type != OptionType.FLAG
    return f"`{name}`" if is_only_named else f"{name}={_literal(option, value)}"


def spell_call(operation: str, arguments: Iterable[tuple[Option | None, str | None]]) -> str:
    """An operand has no option."""
    words: list[str] = []
    given: dict[Option, list[str]] = {}
    for option, value in arguments:
        (given.setdefault(option, []) if option else words).append(_literal(option, value))
    for option, values in given.items():
        is_list = option.type == OptionType.LIST and len(values) > 1
        literal = f"[{', '.join(values)}]" if is_list else values[-1]
        words.append(f"{python_name(option.name)}={literal}")
    return f"canbound.{python_name(operation)}({', '.join(words)})"
