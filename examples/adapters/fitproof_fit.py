"""fitproof's own float64 path, for every suite."""

import json
import sys

import fitproof


def fit(case):
    if case.get("analysis") == "describe":
        return fitproof.stats.describe(case["y"]).to_dict()
    if case.get("analysis") == "anova":
        groups = {}
        for group, y in zip(case["group"], case["y"], strict=True):
            groups.setdefault(str(group), []).append(y)
        return fitproof.stats.anova(groups).to_dict()
    if "variance" in case:
        return fitproof.compare(**case).to_dict()
    columns = case.pop("columns", {})
    if "x" in case:
        columns["x"] = case.pop("x")
    return fitproof.fit(columns, **case).to_dict()


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
