"""A long column of a file, kept as text."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, islice, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fitproof.numeric.numbers.cached import cached

if TYPE_CHECKING:
    from fitproof.numeric.numbers.decimal_arrays import Decimals

BLOCK = 2**14
# Fewer cells are read sooner one by one.
FEW_CELLS = 400


class Block:
    """Some cells of a column, as text with a cell to a line."""

    def __init__(self, text: str, rows: int | None = None) -> None:
        self.text, self.rows = text, text.count("\n") + 1 if rows is None else rows

    @cached
    def decimals(self) -> "Decimals | None":
        """The numbers, if the cells are many and each is a plain decimal."""
        if self.rows < FEW_CELLS:
            return None
        from fitproof.numeric.numbers.decimal_arrays import read_decimals

        return read_decimals(self.text)

    def cells(self) -> list[str]:
        return self.text.split("\n")


class Rewritten(Block):
    """A block whose numbers are known. `write` makes its text from another's, if it is needed."""

    def __init__(self, block: Block, decimals: "Decimals", write: Callable[[str], str]) -> None:
        self.rows, self._block, self._write = block.rows, block, write
        vars(self)["decimals"] = decimals

    @cached
    def text(self) -> str:
        return self._write(self._block.text)

    def __reduce__(self) -> tuple[Any, ...]:
        return Block, (self.text, self.rows)


class Cells(Sequence[str]):
    """A column, as blocks of text: a tenth of the memory of a list.

    `floats`, `minus` and `rests` work on whole blocks. Each result is correctly rounded, or NaN
    where the cell must be taken by itself.
    """

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.blocks = list(blocks)
        self.starts = [0, *accumulate(block.rows for block in self.blocks)]
        self._open: tuple[int, list[str]] = (-1, [])

    @staticmethod
    def of(cells: Iterable[str]) -> "Cells":
        rest = iter(cells)
        return Cells(map(Block, map("\n".join, iter(lambda: list(islice(rest, BLOCK)), []))))

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            # Equal cells, which are usual among uncertainties, share one string.
            cells, shared = block.cells(), dict[str, str]()
            yield from map(shared.setdefault, cells, cells)

    def __getitem__(self, index: Any) -> Any:
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        k = bisect_right(self.starts, rows) - 1
        if self._open[0] != k:
            self._open = k, self.blocks[k].cells()
        return self._open[1][rows - self.starts[k]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Cells) and list(self) == list(other)

    def without_first(self) -> "Cells":
        first, *others = self.blocks
        rest = Block(first.text.partition("\n")[2], first.rows - 1)
        return Cells([rest, *others] if rest.rows else others)

    def where(self, is_chosen: NDArray[np.bool_]) -> "Cells":
        blocks = []
        for block, (start, end) in zip(self.blocks, pairwise(self.starts), strict=True):
            if len(rows := np.flatnonzero(is_chosen[start:end])) == block.rows:
                blocks.append(block)
            elif rows.size:
                blocks.append(Block("\n".join(map(block.cells().__getitem__, rows.tolist()))))
        return Cells(blocks)

    def times(
        self, factor: Fraction, write: Callable[[str], str], *, signed: bool = True
    ) -> "Cells":
        """The cells, or their sizes, times a decimal. `write` gives the text of one product."""

        def write_all(text: str) -> str:
            return "\n".join(map(write, text.split("\n")))

        def product(block: Block) -> Block:
            if block.decimals and (decimals := block.decimals.times(factor)):
                return Rewritten(block, decimals if signed else decimals.sizes(), write_all)
            return Block(write_all(block.text), block.rows)

        return Cells(map(product, self.blocks))

    def _decimal_blocks(self) -> Iterator[tuple[slice, "Decimals"]]:
        for block, start in zip(self.blocks, self.starts, strict=False):
            if block.decimals:
                yield slice(start, start + block.rows), block.decimals

    def floats(self) -> NDArray[np.float64]:
        found = np.full(len(self), np.nan)
        for rows, decimals in self._decimal_blocks():
            found[rows] = decimals.floats()
        return found

    def minus(self, origin: Fraction) -> NDArray[np.float64]:
        found = np.full(len(self), np.nan)
        for rows, decimals in self._decimal_blocks():
            found[rows] = decimals.minus(origin)
        return found

    def rests(self, floats: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each number less its nearest float, which `floats` holds."""
        found = np.full(len(self), np.nan)
        for rows, decimals in self._decimal_blocks():
            found[rows] = decimals.rests(floats[rows])
        return found
