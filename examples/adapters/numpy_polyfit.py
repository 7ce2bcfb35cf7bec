"""NumPy's polyfit, for line-ols, line-wls and polynomial, and the predict- suites of these."""

import json
import sys

import numpy as np


def use(case, values, covariance):
    """ISO/TS 28037 clause 11, for a polynomial whose coefficients are by falling power."""
    middle = (min(case["x"]) + max(case["x"])) / 2

    def slope_and_variance(x):
        powers = np.vander([x], len(values))[0]
        return np.polyval(np.polyder(values), x), powers @ covariance @ powers

    predictions, evaluations = [], []
    for y, u_y in zip(case.get("predict", []), case.get("u_predict", []), strict=True):
        x = min(np.roots(np.polysub(values, [y])), key=lambda root: abs(root - middle)).real
        slope, variance = slope_and_variance(x)
        predictions.append({"x": x, "u_x": np.sqrt(variance + u_y**2) / abs(slope)})
    for x, u_x in zip(case.get("evaluate", []), case.get("u_evaluate", []), strict=True):
        slope, variance = slope_and_variance(x)
        u_y = np.sqrt(variance + (slope * u_x) ** 2)
        evaluations.append({"y": np.polyval(values, x), "u_y": u_y})
    return {"predictions": predictions, "evaluations": evaluations}


def fit(case):
    degree = case.get("model", "a + b*x").count("+")
    names = [f"c{k}" for k in range(degree + 1)] if "model" in case else ["a", "b"]
    weights = 1 / np.array(case["u_y"]) if "u_y" in case else None
    scale = True if weights is None else "unscaled"
    values, covariance = np.polyfit(case["x"], case["y"], degree, w=weights, cov=scale)
    return {
        "parameters": dict(zip(names, values[::-1], strict=True)),
        "covariance": covariance[::-1, ::-1].tolist(),
        **use(case, values, covariance),
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
