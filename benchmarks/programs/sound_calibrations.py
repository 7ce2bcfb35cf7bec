"""Calibrations for `--like`, as the keywords of `certify`, each with the programs that claim it.

The data are the standard's, from examples/, or else made up.
"""

from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"


def _columns(**texts):
    return {name: text.split() if " " in text else text for name, text in texts.items()}


def _table(name):
    """The rows of one of the standard's tables, without its headings."""
    lines = (EXAMPLES / "iso-ts-28037" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return np.array([line.split(",") for line in lines if line[0] in "-0123456789"])


def _points(name):
    return dict(zip("xy", _table(name).T[:2].tolist(), strict=True))


_PHOTOMETER = _columns(
    x="0 0.1 0.2 0.4 0.6 0.8 1", y="0.002 0.086 0.171 0.329 0.497 0.655 0.826", predict="0.05 0.41"
)
_LOAD_CELL = _columns(
    x="5.0002 9.9996 15.0011 20.0004 24.9989 30.0007",
    y="0.20118 0.40108 0.60121 0.80102 1.00109 1.20113",
    u_x="0.001 0.0012 0.0015 0.0018 0.002 0.0024",
    u_y="0.00007",
    predict="0.7312",
    u_predict="0.00007",
    evaluate="12.5",
    u_evaluate="0.001",
)
_PLATINUM = _columns(
    x="-40 0 50 100 150 200 250 300 350 400",
    y="84.272 100.001 119.396 138.507 157.324 175.857 194.097 212.053 229.715 247.093",
    u_y="0.001 0.001 0.001 0.001 0.002 0.002 0.002 0.003 0.003 0.003",
    predict="109.73 201.3",
    u_predict="0.002",
    evaluate="37",
)
_QUADRATIC = {"model": "c0 + c1*x + c2*x^2"}
_SATURATION = _columns(
    x="0.5 1 2 4 8 16 32", y="20.3 33.1 50.4 66.2 80.3 88.6 94.3", predict="45", u_predict="0.4"
) | {"model": "V*x/(k + x)", "u_y": "0.4"}
_LINES = ("standard", "york", "helmert")

CALIBRATIONS = {
    "photometer": (_PHOTOMETER, (*_LINES, "svd")),
    "weighted": (
        _columns(x="1 2 5 10 50 100", y="0.0112 0.0205 0.0531 0.099 0.513 0.987", predict="0.03")
        | {"weights": "1/x^2"},
        (*_LINES, "svd"),
    ),
    "load cell": (_LOAD_CELL, (*_LINES, "odrpack")),
    "pairs": (_LOAD_CELL | {"r_xy": "-0.4"}, _LINES),
    "table 22": (
        _points("table-22") | {"cov_y": _table("table-22-cov-y").tolist(), "predict": "30"},
        ("standard", "svd", "helmert"),
    ),
    "table 25": (
        _points("table-25") | {f"cov_{v}": _table(f"table-25-cov-{v}").tolist() for v in "xy"},
        ("standard", "helmert"),
    ),
    "table C.1": (
        _points("table-c1") | {"factor": _table("table-c1-factor").tolist()},
        ("helmert",),
    ),
    "platinum": (_PLATINUM | _QUADRATIC, ("svd", "scipy", "helmert")),
    "platinum, u(x)": (_PLATINUM | _QUADRATIC | {"u_x": "0.004"}, ("scipy", "odrpack", "helmert")),
    "fixed": (
        _PLATINUM | {"model": "R*(1 + A*x + B*x^2)", "fix": {"R": "100.001"}},
        ("scipy", "helmert"),
    ),
    "saturation": (_SATURATION, ("scipy", "helmert")),
    "saturation, u(x)": (_SATURATION | {"u_x": "0.02"}, ("scipy", "odrpack", "helmert")),
    "implicit": (
        _columns(x="1 2 3 4 5 6", y="1.38 1.74 2.01 2.2 2.39 2.53", u_y="0.01", predict="2.1")
        | {"model": "y^3 + y = a*x + b", "start": {"a": 3, "b": 1}},
        ("scipy", "helmert"),
    ),
    "circle": (
        _columns(
            x="7.01 5.52 2.03 -1.55 -2.98 -1.52 1.97 5.56",
            y="1.02 4.55 5.98 4.52 0.97 -2.55 -4.02 -2.51",
            u_x="0.02",
            u_y="0.02",
        )
        | {"model": "(x - a)^2 + (y - b)^2 = r^2", "start": {"a": 2, "b": 1, "r": 5}},
        ("helmert",),
    ),
    "two predictors": (
        {
            "x": {"x": [0, 50, 100] * 3, "T": [10] * 3 + [20] * 3 + [30] * 3},
            "y": [1.288, 13.819, 26.295, 1.41, 13.902, 26.417, 1.512, 14.021, 26.508],
            "u_y": "0.01",
            "model": "a + b*x + c*T",
            "predict": {"y": [20], "T": [23]},
            "evaluate": {"x": [40], "T": [15]},
        },
        ("helmert",),
    ),
    "response": (
        _columns(x="1 2 3 4 5 6", y="7.5 5.4 4.1 3 2.2 1.66")
        | {"model": "a + b*x", "response": "log(y)"},
        ("helmert",),
    ),
}
