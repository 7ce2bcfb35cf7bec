"""statsmodels' GLS with its default scale, for the line- and predict- suites ols, wls and gmr."""

import json
import sys

import numpy as np
import statsmodels.api


def fit(case):
    m = len(case["x"])
    sigma = np.array(case["cov"])[m:, m:] if "cov" in case else np.square(case.get("u_y", [1] * m))
    design = np.column_stack([np.ones(m), case["x"]])
    found = statsmodels.api.GLS(case["y"], design, sigma).fit()
    a, b = found.params

    def u_line(x):
        return found.get_prediction([[1, x]]).se_mean[0]

    readings = zip(case.get("predict", []), case.get("u_predict", []), strict=True)
    places = zip(case.get("evaluate", []), case.get("u_evaluate", []), strict=True)
    return {
        "parameters": dict(zip("ab", found.params, strict=True)),
        "covariance": found.cov_params().tolist(),
        "chi_squared": found.ssr,
        "dof": round(found.df_resid),
        "predictions": [
            {"x": (y - a) / b, "u_x": np.hypot(u_line((y - a) / b), u) / abs(b)}
            for y, u in readings
        ],
        "evaluations": [{"y": a + b * x, "u_y": np.hypot(u_line(x), b * u)} for x, u in places],
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
