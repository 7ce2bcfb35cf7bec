"""The largest of some numbers is proved to be so, or is marked as unproved."""

from fractions import Fraction

import pytest

import fitproof
from fitproof import regression

X = [1, 2, 3, 4, 5, 6]


def worst(excess, **options):
    """Without `excess` the data are symmetric, and so the two ends tie."""
    found = regression.diagnostics(X, [1, 0, 0, 0, 0, 1 + excess], **options, certify=True)
    return found, {found[key]["point"] for key in ("outlier_test", "influence")}


@pytest.mark.parametrize(("sign", "point"), [(1, 6), (0, 1), (-1, 1)])
@pytest.mark.parametrize(("places", "model"), [(71, None), (550, "a")])
def test_rationals_settle_any_near_tie_and_name_the_first_of_a_tie(places, model, sign, point):
    found, points = worst(Fraction(sign, 10**places), u_y="0.1", model=model)
    assert (found.status, points) == ("proved", {point})


def test_balls_are_narrowed_to_settle_a_near_tie():
    found, points = worst(Fraction(1, 10**71), u_y="0.1", model="a*pi", digits=10)
    assert (found.status, points) == ("proved", {6})


def test_a_tie_in_balls_is_not_proved():
    found, points = worst(0, u_y="0.1", model="a*pi", digits=5)
    assert (found.status, points) == ("partly proved", {1})
    assert set(found.unproved) == {"outlier_test.point", "influence.point"}
    assert "tie exactly is not proved" in found.warnings[-1]
    released = found.to_dict() | {"status": "proved", "unproved": []}
    assert [fitproof.recheck(one).verdict for one in (found, released)] == ["confirmed"] * 2
    released["values"]["influence"]["point"] = 6
    assert fitproof.recheck(released).verdict == "undecided"


def test_with_one_point_to_spare_all_residuals_tie():
    found = regression.diagnostics([1, 2, 4], [1, 3, 4], u_x="0.3", u_y="0.2", certify=True)
    assert (found.status, found["outlier_test"]["point"]) == ("proved", 1)


@pytest.mark.parametrize(
    ("second", "status", "best"),
    [
        ("c+d*(x-1)", "proved", 1),
        ("c+d*pi*x", "partly proved", 1),
        # These y bend upwards, so the least of a square lowers chi-squared.
        ("c+d*x+1e-60*x^2", "proved", 2),
    ],
)
def test_the_best_model(second, status, best):
    y = ["1.1", "1.9", "3.1", "4.2", "5.6", "7.1"]
    found = regression.models(X, y, [second], certify=True, digits=5)
    assert (found.status, found["best"]) == (status, best)
