"""Says where an input stands, for messages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fitproof.numeric.numbers.exact import Place


@dataclass(frozen=True)
class Origin:
    """The file that an input came from, and the line of each of its rows."""

    file: str
    lines: Sequence[int]


@dataclass(frozen=True)
class Locations:
    origins: Mapping[str, Origin] = field(default_factory=dict)

    def _line(self, name: str, row: int) -> str:
        origin = self.origins.get(name)
        known = origin is not None and row < len(origin.lines)
        return f" (line {origin.lines[row]} of {origin.file})" if origin and known else ""

    def row(self, name: str, row: int) -> str:
        return f"row {row + 1}{self._line(name, row)}"

    def of(self, name: str, table: str | None = None) -> Place:
        """Words the place of an entry of `name`. `table` is the input whose file holds it."""

        def place(index: tuple[int, ...]) -> str:
            if len(index) < 2:
                return f"{name} in {self.row(table or name, index[0])}" if index else name
            return f"entry ({index[0] + 1}, {index[1] + 1}) of {name}{self._line(name, index[0])}"

        return place
