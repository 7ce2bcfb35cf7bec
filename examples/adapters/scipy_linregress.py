"""SciPy's linregress, for line-ols."""

import json
import sys

import scipy.stats


def fit(case):
    found = scipy.stats.linregress(case["x"], case["y"])
    return {
        "parameters": {"a": found.intercept, "b": found.slope},
        "uncertainties": {"a": found.intercept_stderr, "b": found.stderr},
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
