"""statsmodels' GLS with its default scale, for line-ols, line-wls and line-gmr."""

import json
import sys

import numpy as np
import statsmodels.api


def fit(case):
    m = len(case["x"])
    sigma = np.array(case["cov"])[m:, m:] if "cov" in case else np.square(case.get("u_y", [1] * m))
    design = np.column_stack([np.ones(m), case["x"]])
    found = statsmodels.api.GLS(case["y"], design, sigma).fit()
    return {
        "parameters": dict(zip("ab", found.params, strict=True)),
        "covariance": found.cov_params().tolist(),
        "chi_squared": found.ssr,
        "dof": round(found.df_resid),
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
