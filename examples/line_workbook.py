"""Builds a workbook for the weighted straight line of ISO/TS 28037, clause 6, with a prediction.

    python examples/line_workbook.py line.xlsx

The data go into B4:D203, and a reading with its uncertainty into K10 and K11.
"""

import sys

import openpyxl


def build(last=203, filled=None):
    """The sums go down to the row `last`, and the helper columns to the row `filled`."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet["B1"] = "Line", "Weighted straight line"
    for column, heading in zip("BCDEFGH", ("x", "y", "u(y)", "w", "g", "h", "r"), strict=True):
        sheet[f"{column}3"] = heading
    for row, point in enumerate([(1, 3.3, 0.5), (2, 5.6, 0.5), (3, 7.1, 0.5), (4, 9.3, 0.5)], 4):
        sheet[f"B{row}"], sheet[f"C{row}"], sheet[f"D{row}"] = point
    for k in range(4, (filled or last) + 1):
        steps = f"1/D{k}", f"E{k}*(B{k}-$N$2)", f"E{k}*(C{k}-$N$3)", f"G{k}-$K$2*F{k}"
        for column, step in zip("EFGH", steps, strict=True):
            sheet[f"{column}{k}"] = f"=IF(ISNUMBER(B{k}),{step},0)"
    x, y, w, g, h, r = (f"{column}4:{column}{last}" for column in "BCEFGH")
    sums = {
        "F^2": f"=SUMSQ({w})",
        "g0": f"=SUMPRODUCT({w},{w},{x})/N1",
        "h0": f"=SUMPRODUCT({w},{w},{y})/N1",
        "G^2": f"=SUMSQ({g})",
    }
    results = {
        "a": "=N3-K2*N2",
        "b": f"=SUMPRODUCT({g},{h})/N4",
        "u(a)": "=SQRT(1/N1+N2^2/N4)",
        "u(b)": "=SQRT(1/N4)",
        "cov(a,b)": "=-N2/N4",
        "chi-squared": f"=SUMSQ({r})",
        "dof": f"=COUNT({x})-2",
        "": None,
        "Prediction": None,
        "y": 10.5,
        "u(y)": 0.5,
        "x": "=(K10-K1)/K2",
        "u(x)": "=SQRT(K11^2+1/N1+(K12-N2)^2/N4)/ABS(K2)",
    }
    for labels, column, entries in (("M", "N", sums), ("J", "K", results)):
        for row, (label, entry) in enumerate(entries.items(), 1):
            sheet[f"{labels}{row}"], sheet[f"{column}{row}"] = label or None, entry
    return book


if __name__ == "__main__":
    build().save(sys.argv[1])
