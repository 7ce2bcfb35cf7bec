"""fitproof's own float64 path, for every suite."""

import json
import sys

import fitproof


def fit(case):
    if "variance" in case:
        return fitproof.compare(**case).to_dict()
    columns = case.pop("columns", {})
    if "x" in case:
        columns["x"] = case.pop("x")
    return fitproof.fit(columns, **case).to_dict()


if __name__ == "__main__":
    json.dump(fit(json.load(sys.stdin)), sys.stdout)
