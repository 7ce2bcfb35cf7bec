"""GTC's line_fit_wtls, for line-gdr and line-paired."""

import json
import sys

from GTC import type_a


def fit(case):
    x, y, u_x, u_y = (case[key] for key in ("x", "y", "u_x", "u_y"))
    r_xy = None
    if "cov_xy" in case:
        ratios = (c / (p * q) for c, p, q in zip(case["cov_xy"], u_x, u_y, strict=True))
        r_xy = [min(max(r, -1), 1) for r in ratios]
    found = type_a.line_fit_wtls(x, y, u_x, u_y, r_xy=r_xy)
    a, b = found.a_b
    return {
        "parameters": {"a": a.x, "b": b.x},
        "uncertainties": {"a": a.u, "b": b.u},
        "chi_squared": found.ssr,
    }


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
