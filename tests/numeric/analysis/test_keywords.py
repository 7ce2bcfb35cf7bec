"""An option that a public function failed to pass on would silently take its default."""

import inspect

import pytest

from fitproof import _methods, regression, smooth, stats

FUNCTIONS = [getattr(m, name) for m in (stats, smooth, regression) for name in m.__all__]
LINE = {"x": [1, 2, 3], "y": [2, 4, 7]}
DATA = LINE | {"values": [1, 2], "u_x": 1, "other": LINE, "against": ["b*x"], "at": None}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_each_option_reaches_the_method(function, monkeypatch):
    method = _methods.find_method(function.__name__.replace("_", "-"))
    options = {option.name: object() for option in method.options}
    data = {name: DATA[name] for name in inspect.signature(function).parameters if name in DATA}
    monkeypatch.setattr(_methods, "make_task", lambda method, options, **data: (method, options))
    monkeypatch.setattr(_methods, "run_analysis", lambda task, common: task)
    assert function(**(data | options)) == (method, options)
