"""Worst-case timing analysis, simulation and tracing of CAN buses.

Each command of the program is a function here, and each option is an argument:

    result = canbound.analyze("car.dbc", bitrate="500k")
    print(result)          # what the program prints
    result.data            # what it prints as JSON
    assert result.passed
"""
# flake8: noqa
from ._commands import *
from ._library import Error as Error
from ._library import Warning as Warning
from ._library import library as _c_library
from ._result import Result as Result

__version__: str = _c_library.cb_version().decode()
