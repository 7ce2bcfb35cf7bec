"""NumPy and scipy.stats, for the suites univariate and anova."""

import json
import sys

import numpy as np
from scipy import stats


def fit(case):
    y = np.array(case["y"])
    if case["analysis"] == "anova":
        group = np.array(case["group"])
        return {"f": stats.f_oneway(*(y[group == k] for k in np.unique(group))).statistic}
    return {
        "mean": y.mean(),
        "standard_deviation": y.std(ddof=1),
        "skewness": stats.skew(y, bias=False),
        "excess_kurtosis": stats.kurtosis(y, bias=False),
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
