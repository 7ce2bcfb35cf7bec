import dataclasses
import doctest
import json
import pickle
import subprocess
import sys

import pytest

import fitproof
from fitproof import _comparison as _compare
from fitproof import _fit as _calls
from fitproof import _software as _checks
from fitproof.numeric.problem import effects
from support import ROOT, TABLE_10


def test_the_public_names_are_the_documented_ones():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in [*fitproof.__all__, *fitproof.strategies.__all__]:
        assert f"{name}" in manual
    for module in (fitproof.stats, fitproof.smooth, fitproof.regression):
        assert [name for name in module.__all__ if f"`{name}`" not in manual] == []
    assert all(getattr(fitproof, name) for name in fitproof.__all__)


@pytest.mark.parametrize("call", [fitproof.fit, fitproof.certify])
def test_a_result_is_frozen_and_its_attributes_are_the_json_keys(call):
    result = call(**TABLE_10, predict=5, steps=True)
    document = json.loads(result.to_json())
    assert document == result.to_dict()
    assert list(document) == [field.name for field in dataclasses.fields(result)]
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    assert [key for key in document if f"`{key}`" not in manual] == []
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.dof = 1
    for mapping in (result.parameters, result.predictions[0], result.steps[0]["values"]):
        with pytest.raises(TypeError):
            mapping["a"] = 1


def test_heavy_layers_load_on_first_use():
    script = """
import sys, fitproof
loaded = lambda: sorted({"numpy", "sympy", "mpmath", "flint", "matplotlib"} & set(sys.modules))
print(*loaded())
fitproof.fit([1, 2, 3], [2, 4, 7], u_x=1, u_y=1); print(*loaded())
fitproof.certify([1, 2, 3], [2, 4, 7], u_x=1, u_y=1); print(*loaded())
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines() == ["", "numpy", "flint mpmath numpy"]


@pytest.mark.parametrize("module", [_calls, _checks, _compare, effects])
def test_the_examples_in_docstrings(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


def test_a_bad_strategy_is_refused_at_once():
    with pytest.raises(fitproof.InputError, match="no structure"):
        fitproof.strategies.calibrations("cubic")
