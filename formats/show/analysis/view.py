"""An analysis as tables of text. The terminal and the report both show these."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fitproof.formats.show.numbers import Numbers, echo, short
from fitproof.formats.show.overview import Section
from fitproof.numeric.analysis.options import stored
from fitproof.numeric.analysis.task import Analysis, Task
from fitproof.numeric.numbers.nested import Path, follow, path_text

_MAX_LISTED = 8
# If x advances by less than this fraction of itself, ten digits of x hold under four of a step.
_OFFSET = 1e-6
_SPELT = {"chi_squared": "chi-squared", "r_squared": "R^2", "p_value": "p-value"}
_WORDS = {"aic": "AIC", "aicc": "AICc", "anova": "ANOVA", "cooks": "Cook's", "f": "F"}


def _label(key: str) -> str:
    if key.startswith("u_"):
        return f"u({_label(key[2:])})"
    for word, spelt in _SPELT.items():
        key = key.replace(word, spelt)
    return " ".join(_WORDS.get(word, word) for word in key.split("_"))


def _abscissae(x: Sequence[float]) -> list[str]:
    """Every digit if x has a large offset, as time stamps have: ten would merge or shift them."""
    is_offset = 0 < max(x) - min(x) < _OFFSET * len(x) * abs(x[0])
    return [repr(value).removesuffix(".0") if is_offset else short(value) for value in x]


def _is_single(value: object) -> bool:
    return not isinstance(value, Mapping | tuple)


def _is_list(value: object) -> bool:
    return isinstance(value, tuple) and all(map(_is_single, value))


def _table_shape(value: object) -> tuple[list[str], int] | None:
    """The columns and the number of rows, if `value` is a table."""
    if isinstance(value, Mapping) and value and all(map(_is_list, value.values())):
        lengths = set(map(len, value.values()))
        return (list(value), lengths.pop()) if len(lengths) == 1 else None
    rows = value if isinstance(value, tuple) else ()
    if rows and all(
        isinstance(row, Mapping)
        and list(row) == list(rows[0])
        and all(map(_is_single, row.values()))
        for row in rows
    ):
        return list(rows[0]), len(rows)
    return None


class AnalysisView(Numbers):
    """Paths start inside `result.values`. Tables are cut after `max_rows` rows."""

    result: Analysis

    def __init__(self, task: Task, result: Analysis, max_rows: int = 200) -> None:
        self.task, self.result, self.max_rows = task, result, max_rows
        self.enclosures, self.unproved = result.enclosures, set(result.unproved)

    def _at(self, path: Path) -> Any:
        return follow(self.result.values, path)

    def _is_enclosed(self, path: Path) -> bool:
        return bool(self.enclosures and follow(self.enclosures, path))

    @property
    def method(self) -> str:
        return f"{self.task.method.summary.splitlines()[0].rstrip('.')} ({self.result.source})"

    @property
    def settings(self) -> str:
        def shown(value: Any) -> str:
            values = stored(value)
            if not isinstance(values, list | tuple):
                return echo(values) if values is not value else str(value)
            cut = [echo(v) if isinstance(v, str) else str(v) for v in values[:_MAX_LISTED]]
            return " ".join(cut) + " ..." * (len(values) > _MAX_LISTED)

        return ", ".join(
            name.replace("_", " ") + ("" if value is True else f" {shown(value)}")
            for name, value in self.task.options.items()
            if value is not None and value is not False
        )

    def label(self, name: str) -> str:
        unit = self.task.units.get(name.removeprefix("u_"))
        return f"{name} [{unit}]" if unit else name

    def cell(self, *path: str | int) -> str:
        value = self._at(path)
        if self._is_enclosed(path):
            return self.full(*path)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        text = "-" if value is None else short(value) if isinstance(value, float) else str(value)
        return text + " (unproved)" * bool(self.unproved and path_text(path) in self.unproved)

    def _range_known(self, path: Path) -> bool:
        value = self._at(path)
        return isinstance(value, float) or (isinstance(value, str) and self._is_enclosed(path))

    def _quoted(self) -> Iterator[list[str]]:
        for key in self.result.values:
            pair = (key,), (f"u_{key}",)
            if f"u_{key}" in self.result.values and all(map(self._range_known, pair)):
                yield [_label(key), *self.rounded(*pair)]

    def _table(self, heading: str, path: Path, columns: list[str], length: int) -> Section:
        table = self._at(path)
        by_column = isinstance(table, Mapping)
        rows = [
            [self.cell(*path, *((key, row) if by_column else (row, key))) for key in columns]
            for row in range(min(length, self.max_rows))
        ]
        if path == ("points",) and "x" in columns and not self.result.digits:
            for row, text in zip(rows, _abscissae(table["x"][: self.max_rows]), strict=True):
                row[columns.index("x")] = text
        header = [_label(column) for column in columns]
        for k, column in enumerate(columns):
            # After a fit, y may be a function of the measured y.
            has_unit = column == "x" or (column in ("y", "u_y") and "y" in self.task.columns)
            if has_unit and (unit := self.task.units.get(column.removeprefix("u_"))):
                header[k] += f" [{unit}]"
        cut = f"Only the first {self.max_rows} of {length} rows are listed; the JSON has all."
        return Section(heading, header, rows, cut * (length > self.max_rows))

    def _sections(self, heading: str, path: Path) -> Iterator[Section]:
        value = self._at(path)
        if path and (shape := _table_shape(value)):
            yield self._table(heading, path, *shape)
            return
        keys = list(value) if isinstance(value, Mapping) else list(range(len(value)))
        names = {key: _label(key) if isinstance(key, str) else str(key + 1) for key in keys}
        singles = [key for key in keys if _is_single(value[key])]
        if singles:
            rows = [[names[key], self.cell(*path, key)] for key in singles[: self.max_rows]]
            cut = f"Only the first {self.max_rows} are listed." * (len(singles) > self.max_rows)
            yield Section(heading, rows=rows, note=cut)
        for key in keys:
            if not _is_single(value[key]):
                name = names[key]
                inner = f"{heading}: {name}" if path else name[:1].upper() + name[1:]
                yield from self._sections(inner, (*path, key))

    def sections(self) -> Iterator[Section]:
        if quoted := list(self._quoted()):
            yield Section("Result", ["quantity", "value", "standard uncertainty"], quoted)
        yield from self._sections("Certified digits" if self.enclosures else "Values", ())
        if self.result.reference:
            rows = [
                [e["quantity"], e["printed"], "all" if e["agrees"] else f"only {e['digits']}"]
                for e in self.result.reference
            ]
            header = ["quantity", "NIST", "digits that agree"]
            yield Section("Beside NIST's certified values", header, rows)
