"""NumPy's polyfit, for line-ols, line-wls and polynomial."""

import json
import sys

import numpy as np


def fit(case):
    degree = case.get("model", "a + b*x").count("+")
    names = [f"c{k}" for k in range(degree + 1)] if "model" in case else ["a", "b"]
    weights = 1 / np.array(case["u_y"]) if "u_y" in case else None
    scale = True if weights is None else "unscaled"
    values, covariance = np.polyfit(case["x"], case["y"], degree, w=weights, cov=scale)
    return {
        "parameters": dict(zip(names, values[::-1], strict=True)),
        "covariance": covariance[::-1, ::-1].tolist(),
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
