"""Even x that an instrument has rounded."""

import numpy as np
import pytest

from fitproof import InputError, smooth
from fitproof.cli.main import run

GRID = 1010.123 - 1.928487 * np.arange(11)
PRINTED = [f"{x:.4f}" for x in GRID]


@pytest.mark.parametrize("x", [PRINTED, [f"{x:.6e}" for x in GRID], GRID.astype(np.float32)])
def test_rounded_wavenumbers_are_even(x):
    result = smooth.savitzky_golay(x, 3 * GRID, window=5, derivatives=1)
    # The ends are out by up to 0.001 in all, over a range of 19.
    assert result["points"]["derivative"] == pytest.approx([3] * 11, rel=0.001 / 19)
    assert "even only to its rounding" in result.warnings[0]


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (smooth.blocks, {"window": 3}),
        (smooth.filter, {"window": 3}),
        (smooth.fft, {"cutoff": 3}),
        (smooth.differentiate, {}),
        (smooth.integrate, {"kind": "simpson"}),
    ],
)
def test_each_method_warns_of_rounding_and_refuses_more(method, options):
    assert "even only to its rounding" in method(PRINTED, GRID, **options).warnings[0]
    assert "rounding" not in "".join(method(GRID, GRID, **options).warnings)
    shifted = [*PRINTED[:5], f"{GRID[5] + 0.0003:.4f}", *PRINTED[6:]]
    for x in (shifted, [f"{x:.1f}" for x in GRID]):
        with pytest.raises(InputError, match="evenly spaced"):
            method(x, GRID, **options)


@pytest.mark.parametrize("x", [PRINTED, GRID.astype(np.float32)])
def test_a_certificate_of_rounded_x_is_confirmed(tmp_path, x):
    path = tmp_path / "certificate.json"
    path.write_text(smooth.differentiate(x, range(11), certify=True, digits=8).to_json())
    assert run(["recheck", str(path)]) == 0


def test_a_derivative_without_x_says_that_it_is_per_point():
    assert "per point" in smooth.savitzky_golay(y=GRID, window=3, derivatives=1).warnings[0]
