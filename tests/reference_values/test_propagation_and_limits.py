"""The second-hand figures of the GUM, JCGM 101 and DIN 32645."""

from dataclasses import replace

import pytest

from fitproof.reference_values.loader import examples
from fitproof.verify.replay.replay import replay


@pytest.mark.parametrize(
    ("source", "agree", "differ"), [("GUM", 17, 1), ("JCGM 101", 7, 0), ("DIN 32645", 4, 0)]
)
def test_each_figure_agrees_or_is_explained(source, agree, differ):
    found = replay([one for one in examples() if one.source.startswith(source)])
    assert found.counts == {"agrees": agree, "discrepancy": differ, "fails": 0}
    assert all(value["via"] for value in found.values)


def test_a_simulated_figure_can_fail():
    """The second-order u is not the one that the trials give."""
    (mass,) = (one for one in examples() if one.name.startswith("9.3: mass"))
    planted = replace(mass, values=(replace(mass.values[-1], printed="0.0750"),))
    assert replay([planted]).counts["fails"] == 1
