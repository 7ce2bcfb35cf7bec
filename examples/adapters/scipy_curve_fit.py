"""SciPy's curve_fit with its default tolerances, for line-ols, line-wls and nonlinear."""

import json
import sys

import numpy as np
import scipy.optimize

import fitproof


def fit(case):
    start = case.get("start", {"a": 1, "b": 1})
    model = fitproof.model_function(case.get("model", "a + b*x"), list(start))
    values, covariance, details, *_ = scipy.optimize.curve_fit(
        model,
        case["x"],
        case["y"],
        list(start.values()),
        sigma=case.get("u_y"),
        absolute_sigma="u_y" in case,
        full_output=True,
    )
    return {
        "parameters": dict(zip(start, values, strict=True)),
        "covariance": covariance.tolist(),
        "chi_squared": np.sum(details["fvec"] ** 2),
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
