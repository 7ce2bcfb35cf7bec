"""Long lists of floats must be written just as Python writes them one by one."""

import json

import numpy as np
import pytest

from fitproof.numeric.numbers.float_texts import joined
from fitproof.numeric.numbers.json_text import json_text
from fitproof.numeric.numbers.nested import freeze, thaw

RNG = np.random.default_rng(3)
NORMAL = RNG.normal(size=20_000)
ROUND = np.array([float(f"{d}e{k}") for k in range(-320, 308, 3) for d in (1, 1.25, 9.5)])
FLOATS = {
    "residuals": NORMAL,
    "each notation": NORMAL * 10.0 ** RNG.integers(-8, 24, len(NORMAL)),
    "few digits": np.append(np.round(NORMAL[:2000] * 100, 3), np.round(NORMAL[:2000] * 1e6)),
    "any bits": RNG.integers(0, 0x7FF << 52, 2000).view(float),
    "round, and beside": np.concatenate([ROUND, np.nextafter(ROUND, 0), -np.nextafter(ROUND, 1)]),
    "powers of two": np.append(2.0 ** np.arange(-1074, 1024), [0.0, -0.0]),
    "ties": np.append(2.0**50 + np.arange(500) / 4, 2.0**54 + 4 * np.arange(500)),
}


@pytest.mark.parametrize("kind", FLOATS)
def test_each_float_is_written_as_repr_writes_it(kind):
    assert "".join(joined(FLOATS[kind], ", ")).split(", ") == list(map(repr, FLOATS[kind].tolist()))


def test_a_document_is_that_of_the_json_module():
    long = NORMAL[:6000].tolist()
    document = {"a\n": {"r": long, "none": {}, "n": {1: [2]}}, "mixed": [*long, 1], "\xb5": [[1.5]]}
    assert thaw(freeze(document)) == document
    assert json_text(document) == json.dumps(document, indent=1) + "\n"
    with pytest.raises(ValueError, match="Out of range"):
        json_text({"r": [*long, np.inf]})
