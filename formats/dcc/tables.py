"""Finds a certificate's tables, and the table or the quantity that the user names."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from fitproof.derive.errors import InputError
from fitproof.formats.dcc.document import DCC, Element, find_all, names_of, text_of
from fitproof.formats.dcc.quantities import Quantity, read_quantity
from fitproof.numeric.numbers.exact import shown

_LIST, _DATA, _RESULT, _CONDITION, _METADATA = (
    f"{{{DCC}}}{name}" for name in ("list", "data", "result", "influenceCondition", "metaData")
)
_LISTED = 20


@dataclass(frozen=True)
class CertificateTable:
    """`status` is one like beforeAdjustment. What is no result is an influence condition."""

    names: Sequence[str]
    ref_types: Sequence[str]
    status: str
    is_result: bool
    quantities: Sequence[Quantity]

    @property
    def description(self) -> str:
        kind = "" if self.is_result else "an influence condition"
        return ", ".join(filter(None, (label(self), self.status, kind)))


def label(one: CertificateTable | Quantity) -> str:
    return repr([*one.names, *one.ref_types, "unnamed"][0][:80])


def _quantities(element: Element, file: str) -> list[Quantity]:
    """A table has a dcc:quantity for each column, or a dcc:list of single values for each row."""

    def read(columns: Iterable[Sequence[Element]]) -> list[Quantity]:
        found = (read_quantity(cells, file) for cells in columns)
        return [quantity for quantity in found if quantity and quantity.count > 1]

    rows = [find_all(row, "dcc:quantity") for row in find_all(element, "dcc:list")]
    # Without refTypes, only the names show that the rows have their cells in one order.
    kinds = {tuple(cell.get("refType") or str(names_of(cell)) for cell in row) for row in rows}
    by_rows = read(zip(*rows, strict=True)) if len(kinds) == 1 else []
    if by_rows and all(quantity.count == len(rows) for quantity in by_rows):
        return by_rows
    return read([quantity] for quantity in find_all(element, "dcc:quantity"))


def _tables(root: Element, file: str) -> Iterator[CertificateTable]:
    for element in root.iter(_LIST, _DATA):
        owner = next(element.iterancestors(_RESULT, _CONDITION, _METADATA), None)
        if owner is None or owner.tag == _METADATA:
            continue
        if len(quantities := _quantities(element, file)) > 1:
            named = (element, owner)
            yield CertificateTable(
                [*names_of(element), *names_of(owner), *filter(None, (e.get("id") for e in named))],
                [word for one in named for word in one.get("refType", "").split()],
                "".join(map(text_of, find_all(owner, "dcc:status"))),
                owner.tag == _RESULT,
                quantities,
            )


def find_tables(root: Element, file: str) -> list[CertificateTable]:
    """Those among the results come first."""
    if not (tables := sorted(_tables(root, file), key=lambda table: not table.is_result)):
        raise InputError(
            f"{file} has no table: no result has two quantities with several real values each. To "
            "add a function to it, give the points as CSV, and this file as --dcc-template."
        )
    return tables


def numbered(labels: Sequence[str]) -> str:
    listed = "; ".join(f"{k}: {text}" for k, text in enumerate(labels[:_LISTED], 1))
    return listed + f"; and {len(labels) - _LISTED} more" * (len(labels) > _LISTED)


def matching(wanted: str, among: Sequence[CertificateTable] | Sequence[Quantity]) -> list[int]:
    """The indices of those with this number, else this name or refType, else a part of one."""
    wanted = " ".join(wanted.casefold().split())
    if wanted.isdecimal():
        return [k for k in range(len(among)) if str(k + 1) == wanted]
    words = [
        [text.casefold() for text in (*one.names, *one.ref_types, getattr(one, "status", ""))]
        for one in among
    ]
    whole = [k for k, texts in enumerate(words) if wanted in texts]
    return whole or [k for k, texts in enumerate(words) if any(wanted in text for text in texts)]


def choose_table(tables: Sequence[CertificateTable], wanted: str | None, file: str) -> int:
    """The index of the one that is `wanted`, or else of the only one among the results."""
    if wanted is None:
        found = [k for k, table in enumerate(tables) if table.is_result]
        cause = f"{file} has {len(found) or 'no'} tables among its results"
    else:
        found = matching(wanted, tables)
        cause = f"--table {shown(wanted)} fits {len(found) or 'no'} tables of {file}"
    if len(found) != 1:
        raise InputError(
            f"{cause}. Choose by number, like --table {found[0] + 1 if found else 1}, from "
            f"{numbered([table.description for table in tables])}."
        )
    return found[0]
