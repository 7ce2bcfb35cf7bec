"""odrpack with its default tolerances, for line-gdr, polynomial-gdr and nonlinear-gdr."""

import json
import sys

import numpy as np
import odrpack

import fitproof


def polynomial_start(case):
    """A line or a polynomial comes without start values."""
    degree = case.get("model", "a + b*x").count("+")
    names = [f"c{k}" for k in range(degree + 1)] if "model" in case else ["a", "b"]
    values = np.polyfit(case["x"], case["y"], degree, w=1 / np.array(case["u_y"]))
    return dict(zip(names[::-1], values, strict=True))


def fit(case):
    x, y, u_x, u_y = (np.array(case[key]) for key in ("x", "y", "u_x", "u_y"))
    start = case.get("start") or polynomial_start(case)
    model = fitproof.model_function(case.get("model", "a + b*x"), list(start))
    found = odrpack.odr_fit(
        lambda x, beta: model(x, *beta),
        x,
        y,
        list(start.values()),
        weight_x=u_x**-2,
        weight_y=u_y**-2,
    )
    return {
        "parameters": dict(zip(start, found.beta, strict=True)),
        "covariance": found.cov_beta.tolist(),
        "chi_squared": found.sum_square,
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
