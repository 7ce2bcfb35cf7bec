"""Workbooks as spreadsheet programs and libraries store them."""

import io
import re
import zipfile

import openpyxl

# The calculation properties of XlsxWriter and openpyxl, of XlsxWriter's manual mode, and of Excel.
STALE = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'
MANUAL = '<calcPr calcId="124519" calcMode="manual" calcOnSave="0"/>'
CALCULATED = '<calcPr calcId="191029"/>'


class Formula:
    """`stored` is its result: None for none, or "" for the empty text."""

    def __init__(self, stored, element="<f>0.05*A2</f>"):
        kind = ' t="str"' * (stored == "")
        self.xml = f"{kind}>{element}<v>{'' if stored is None else stored}</v>"


def book(rows, *, calculation=CALCULATED, formats=None, change=None):
    """`formats` are number formats by range, and `change` may alter the sheet."""
    made, formulae = openpyxl.Workbook(), {}
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = made.active.cell(i, j, 0 if isinstance(value, Formula) else value)
            if isinstance(value, Formula):
                formulae[cell.coordinate] = value.xml
    for area, number_format in (formats or {}).items():
        for (cell,) in made.active[area]:
            cell.number_format = number_format
    if change:
        change(made.active)
    made.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = re.sub("<calcPr[^>]*>", calculation, old.read(name).decode())
            for place, xml in formulae.items():
                text = re.sub(f'<c r="{place}".*?</c>', f'<c r="{place}"{xml}</c>', text)
            # openpyxl cannot write a height of zero.
            new.writestr(name, text.replace('ht="0.125"', 'ht="0"'))
    return buffer.getvalue()


def hide(rows=(), columns=""):
    def change(sheet):
        for row in rows:
            sheet.row_dimensions[row].hidden = True
        for column in columns:
            sheet.column_dimensions[column].hidden = True

    return change
