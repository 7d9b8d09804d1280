"""Worst-case timing analysis, simulation and tracing of CAN buses.

Each command of the program is a function here, and each option is an argument:

    result = canbound.analyze("car.dbc", bitrate="500k")
    print(result)          # what the program prints
    result.data            # what it prints as JSON
    assert result.passed
"""
from ._commands import *  # noqa: F401, F403
from ._library import Error as Error  # noqa: F401
from ._library import Warning as Warning  # noqa: F401
from ._library import library as _c_library
from ._result import Result as Result  # noqa: F401

__version__: str = _c_library.cb_version().decode()
