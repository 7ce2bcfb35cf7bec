"""SciPy's linregress, for line-ols and predict-ols."""

import json
import math
import statistics
import sys

import scipy.stats


def fit(case):
    found = scipy.stats.linregress(case["x"], case["y"])
    mean = statistics.fmean(case["x"])
    spread = statistics.pvariance(case["x"])
    predictions = []
    for y, u_y in zip(case.get("predict", []), case.get("u_predict", []), strict=True):
        x = (y - found.intercept) / found.slope
        u_line = found.stderr * math.sqrt(spread + (x - mean) ** 2)
        predictions.append({"x": x, "u_x": math.hypot(u_line, u_y) / abs(found.slope)})
    return {
        "parameters": {"a": found.intercept, "b": found.slope},
        "uncertainties": {"a": found.intercept_stderr, "b": found.stderr},
        "predictions": predictions,
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
