"""Long lists of floats must be written just as Python writes them one by one."""

import json

import numpy as np
import pytest

from fitproof.numeric.numbers.json_text import json_text
from fitproof.numeric.numbers.nested import freeze, thaw


def test_a_document_is_that_of_the_json_module():
    long = np.random.default_rng(3).normal(size=6000).tolist()
    document = {"a\n": {"r": long, "none": {}, "n": {1: [2]}}, "mixed": [*long, 1], "\xb5": [[1.5]]}
    assert thaw(freeze(document)) == document
    assert json_text(document) == json.dumps(document, indent=1) + "\n"
    with pytest.raises(ValueError, match="Out of range"):
        json_text({"r": [*long, np.inf]})
