"""A long column of a file, kept as text."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

BLOCK = 2**14


class Cells(Sequence[str]):
    """A column, as blocks of text with a cell to a line: a tenth of the memory of a list."""

    def __init__(self, blocks: Iterable[str]) -> None:
        self.blocks, self.starts = list(blocks), [0]
        for block in self.blocks:
            self.starts.append(self.starts[-1] + block.count("\n") + 1)
        self._open: tuple[int, list[str]] = (-1, [])

    @staticmethod
    def of(cells: Iterable[str]) -> "Cells":
        rest = iter(cells)
        return Cells(map("\n".join, iter(lambda: list(islice(rest, BLOCK)), [])))

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            # Equal cells, which are usual among uncertainties, share one string.
            cells, shared = block.split("\n"), dict[str, str]()
            yield from map(shared.setdefault, cells, cells)

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        k = bisect_right(self.starts, rows) - 1
        if self._open[0] != k:
            self._open = k, self.blocks[k].split("\n")
        return self._open[1][rows - self.starts[k]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Cells) and list(self) == list(other)
