"""Reads command lines, makes each as a call of the installed package, and prints what they gave."""
import inspect
import json
import keyword
import sys

import canbound


def call(command, *words):
    function = getattr(canbound, command.replace("-", "_"))
    parameters = inspect.signature(function).parameters
    operands, options, words = [], {}, iter(words)
    for word in words:
        name = "output" if word == "-o" else word[2:].replace("-", "_") if word[:2] == "--" else ""
        name += "_" * keyword.iskeyword(name)
        if name:
            options[name] = parameters[name].default is False or next(words)
        else:
            operands.append(word)
    try:
        result = function(*operands, **options)
    except canbound.Error as error:
        return {"status": 2, "data": None, "text": str(error)}
    text = "\n".join([result.render("text"), result.render("html"), *result.warnings])
    return {"status": result.status, "data": result.data, "text": text}


print(json.dumps({"file": canbound.__file__,
                  "results": [call(*line) for line in json.load(sys.stdin)]}))
