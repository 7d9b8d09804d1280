"""What an operation gives, for scripts, tests, notebooks and pandas."""
from __future__ import annotations

import json
import threading
import weakref
from typing import TYPE_CHECKING, Any, Literal

from ._library import FORMATS, Error, cb_error, library
from ._spelling import python_name

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]
Verdict = Literal["met", "missed", "unproven"]
_VERDICTS: dict[int, Verdict] = {0: "met", 1: "missed", 3: "unproven"}


class Result:
    """It prints as the program's output, and is true only if it passed.

    Attributes:
        status: The program's exit status. 0: done, and every deadline is met. 1: a deadline is
            missed, or a check failed. 3: nothing is missed, but something could not be proven.
        warnings: The text of each canbound.Warning that the call issued.
    """
    __module__ = "canbound"

    def __init__(self, operation: str, handle: int, warnings: list[str]) -> None:
        weakref.finalize(self, library.cb_result_free, handle).atexit = False
        self.status: int = library.cb_result_verdict(handle)
        self.warnings = warnings
        self._operation, self._handle = operation, handle
        self._format = FORMATS[library.cb_result_format(handle)]
        self._lock = threading.Lock()
        self._renderings: dict[str, str] = {}
        self._data: dict[str, Any] | None = None

    @property
    def passed(self) -> bool:
        """Whether the status is 0. What is unproven has not passed."""
        return self.status == 0

    @property
    def verdict(self) -> Verdict:
        """The status in a word. A check that failed is "missed" too."""
        return _VERDICTS[self.status]

    @property
    def data(self) -> dict[str, Any]:
        """What the program prints as JSON."""
        if self._data is None:
            self._data = json.loads(self.render("json"))
        return self._data

    @property
    def tables(self) -> dict[str, list[Row]]:
        """Each list of objects in `data`, by its key. "messages" has those of all buses, and a
        row names what it belongs to, as in its column "bus"."""
        tables: dict[str, list[Row]] = {}
        _take_tables(self.data, {}, tables)
        return tables

    def to_pandas(self, table: str | None = None) -> pandas.DataFrame:
        """One of `tables`: by default "messages", or else the first, or else `data` as one row."""
        import pandas

        tables = self.tables
        if table is None:
            rows = tables.get("messages", next(iter(tables.values()), [self.data]))
        elif table in tables:
            rows = tables[table]
        else:
            raise Error(f'there is no table "{table}"; there are {", ".join(tables) or "none"}')
        return pandas.json_normalize(rows)

    def render(self, format: Literal["text", "json", "csv", "markdown", "html"] | str) -> str:
        """What the program prints in that format."""
        if format not in FORMATS:
            raise Error(f'there is no format "{format}"; there are {", ".join(FORMATS)}')
        with self._lock:
            if format not in self._renderings:
                error = cb_error()
                text = library.cb_result_render(self._handle, FORMATS.index(format), error)
                if text is None:
                    raise error.exception()
                self._renderings[format] = text.decode(errors="replace")
            return self._renderings[format]

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.render(self._format).removesuffix("\n")

    def __repr__(self) -> str:
        """The answer comes first in the text, and is what pytest shows of a failure."""
        answer = " ".join(self.render("text").partition("\n\n")[0].split()[:100])
        return f"<{python_name(self._operation)}: {answer}>"

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        """In a frame, so that the page and the notebook keep their own styles."""
        page = self.render("html").replace("&", "&amp;").replace('"', "&quot;")
        fit = "this.style.height = this.contentDocument.documentElement.offsetHeight + 'px'"
        return (f'<iframe title="canbound" style="width: 100%; height: 30em; border: 0" '
                f'onload="{fit}" srcdoc="{page}"></iframe>')

    def __getstate__(self) -> dict[str, Any]:
        """A copy, as multiprocessing makes one, has every rendering and needs no library."""
        for format in FORMATS:
            self.render(format)
        return {**vars(self), "_handle": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())


def _take_tables(item: Row, owners: Row, tables: dict[str, list[Row]]) -> Row:
    """Adds the tables within `item` to `tables`, and returns the rest of it."""
    rest = {}
    for key, value in item.items():
        if isinstance(value, list) and all(isinstance(row, dict) for row in value):
            rows = tables.setdefault(key, [])
            singular = "bus" if key == "buses" else key.removesuffix("s")
            for row in value:
                within = {**owners, singular: row["name"]} if "name" in row else owners
                rows.append({**owners, **_take_tables(row, within, tables)})
        else:
            rest[key] = _take_tables(value, owners, tables) if isinstance(value, dict) else value
    return rest
