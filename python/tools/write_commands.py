"""write_commands.py PACKAGE: writes PACKAGE/_commands.py, with a function for each operation of
the library in that folder. They are written out so that editors and mypy can read them."""
from __future__ import annotations

import re
import shlex
import sys
import textwrap
from pathlib import Path

# The package imports the file that is about to be written.
TARGET = Path(sys.argv[1], "_commands.py")
TARGET.write_text("")
sys.path.insert(0, str(TARGET.parents[1]))

from canbound._arguments import operand_as_option  # noqa: E402
from canbound._library import Operation, Option, OptionType, operations  # noqa: E402
from canbound._spelling import python_name, spell_call, spell_option  # noqa: E402

HEAD = '''"""A function for each command. The build writes this file from the library."""
from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, Optional, Union

from ._arguments import Input, Path, Quantity, Text, Time, Word
from ._call import Progress, command, run
from ._result import Result
'''
PROGRESS_HELP = ("Is told the activity and the fraction done (or None) during long work, and may "
                 "return False to stop it")
ANNOTATIONS = {OptionType.INTEGER: "int", OptionType.NUMBER: "Quantity", OptionType.TIME: "Time",
               OptionType.BITRATE: "Quantity", OptionType.QUANTITY: "Quantity",
               OptionType.INPUT_FILE: "Input", OptionType.OUTPUT_FILE: "Path",
               OptionType.FOLDER: "Path"}


def operand_name(operand: str) -> str:
    return python_name(operand_as_option(operand).name) + "s" * ("..." in operand)


def operand_parameter(operand: str) -> str:
    name, annotation = operand_name(operand), ANNOTATIONS.get(operand_as_option(operand).type)
    if "..." in operand:
        return f"*{name}: Union[Word, Iterable[Word]]"
    if operand.startswith("["):
        return f"{name}: Optional[{annotation or 'Word'}] = None"
    return f"{name}: {annotation or 'Word'}"


def option_parameter(option: Option) -> str:
    if option.type == OptionType.FLAG:
        return f"{python_name(option.name)}: bool = False"
    annotation = ANNOTATIONS.get(option.type, "Text")
    if option.type == OptionType.CHOICE:
        annotation = f"Literal{option.placeholder.split('|')}"
    return f"{python_name(option.name)}: Optional[{annotation}] = None"


def call_in_python(line: str) -> str:
    """`line` is such as "canbound analyze car.dbc --bitrate 500k"."""
    words = iter(shlex.split(line)[1:])
    operation = operations()[next(words)]
    options = {word: option for option in operation.options.values()
               for word in (f"--{option.name}", f"-{option.letter}") if word != "-"}
    arguments: list[tuple[Option | None, str | None]] = []
    for word in words:
        option = options.get(word)
        is_flag = option and option.type == OptionType.FLAG
        arguments.append((option, None if is_flag else next(words, None) if option else word))
    return spell_call(operation.name, arguments)


def prose_in_python(text: str) -> str:
    options = {name: option for operation in operations().values()
               for name, option in operation.options.items()}
    text = re.sub(rf"[\"`](canbound (?:{'|'.join(operations())})\b[^\"`]*)[\"`]",
                  lambda found: call_in_python(found[1]), text)
    text = re.sub(r"`([a-z-]+ --[^`]*)`", lambda found: call_in_python(f"canbound {found[1]}")
                  if found[1].split()[0] in operations() else found[0], text)
    return re.sub(r"--([a-z][a-z0-9-]*)", lambda found: spell_option(options[found[1]], None)
                  if found[1] in options else found[0], text)


def docstring(operation: Operation) -> str:
    def wrapped(text: str, first: int = 4, others: int = 4) -> str:
        return textwrap.fill(prose_in_python(text), 96, initial_indent=" " * first,
                             subsequent_indent=" " * others, break_on_hyphens=False)

    arguments = [f"{python_name(option.name)}: {option.help}"
                 for option in operation.options.values()] + [f"progress: {PROGRESS_HELP}"]
    # An example with a pipe is for the shell alone.
    examples = [call_in_python(line) for line in operation.example.splitlines()
                if line.startswith(f"canbound {operation.name}") and not re.search(" [|<>&]", line)]
    # Here, Ctrl-C raises KeyboardInterrupt.
    description = " ".join(sentence for sentence in re.split(r"(?<=\.) ", operation.description)
                           if "Ctrl-C" not in sentence)
    lines = [f"{operation.summary}.", "", wrapped(description), "", "    Args:",
             *(wrapped(argument, 8, 12) for argument in arguments), "", "    Returns:",
             "        A Result, whose `status` is what the program would exit with.", "",
             "    Raises:", "        canbound.Error: The input is bad.", "", "    Examples:",
             *(f"        {example}" for example in examples)]
    return "\n".join(lines).replace("\\", "\\\\").replace('"""', r'\"""')


def function(operation: Operation) -> str:
    parameters = [operand_parameter(operand) for operand in operation.operands]
    if not any("..." in operand for operand in operation.operands):
        parameters.append("*")
    parameters += map(option_parameter, operation.options.values())
    parameters.append("progress: Optional[Progress] = None")
    operands = ", ".join(map(operand_name, operation.operands))
    return "\n".join([
        "", "", "@command", f"def {python_name(operation.name)}(",
        *(f"    {parameter}," for parameter in parameters), ") -> Result:",
        f'    """{docstring(operation)}\n    """',
        f'    return run("{operation.name}", [{operands}], {{',
        *(f'        "{name}": {name},' for name in map(python_name, operation.options)),
        "    }, progress)", ""])


NAMES = "".join(f'    "{python_name(name)}",\n' for name in operations())
FUNCTIONS = "".join(map(function, operations().values()))
TARGET.write_text(f"{HEAD}\n__all__ = [\n{NAMES}]\n{FUNCTIONS}", encoding="utf-8")
