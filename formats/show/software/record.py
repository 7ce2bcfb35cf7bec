"""The tables and paragraphs that only the report has: what an auditor needs to retrace a run."""

from collections.abc import Iterator

from fitproof.formats.show.overview import Section
from fitproof.formats.show.software.verdict import GAPS, LIKE, Run, figure, good_word, plain, span
from fitproof.formats.show.software.view import by_suite, left_out
from fitproof.numeric.problem.result import Record

# What each series of cases varies, short enough for an axis.
VARIED = {
    "offset": "shift of x from zero",
    "scale": "factor on the data's unit",
    "noise": "largest uncertainty of y",
    "ratio": "effect of u(x) over u(y)",
    "weights": "largest u over smallest u",
    "size": "number of points",
    "range": "largest x over smallest x",
    "correlation": "correlation in the data",
    "degree": "degree of the polynomial",
    "skew": "skew of the data (1 is none)",
    "memory": "correlation of neighbours",
    "outlier": "size of one outlier",
    "groups": "number of groups",
    "effect": "spread of the groups' means",
    "imbalance": "difference in group size",
}
_SYMBOLS = (
    "A straight line has the intercept a and the slope b, and a polynomial the coefficients c0, "
    "c1 and so on. u(a) is the standard uncertainty of a, cov(a,b) the covariance of a and b, "
    "chi_squared the weighted sum of squared residuals, and dof its degrees of freedom."
)


def varied(case: Record) -> str | None:
    """What the case's level measures. Around a calibration, most levels only number the cases."""
    is_measure = case["level"] is not None and (case["suite"] != LIKE or case["factor"] == "size")
    return VARIED.get(case["factor"]) if is_measure else None


def scope(run: Run) -> Iterator[Section]:
    rows = []
    for suite, cases in by_suite(run).items():
        for clause in dict.fromkeys(case["clause"] for case in cases):
            own = [case for case in cases if case["clause"] == clause]
            fitted = [case for case in own if case["expected"]]
            points = [case["points"] for case in fitted]
            x = [end for case in fitted for end in case["x_range"] or ()]
            rows.append(
                [suite, clause, str(len(own)), *(span(v) if v else "-" for v in (points, x))]
            )
    note = "The verdict says nothing of other methods, nor of data beyond these."
    yield Section("", ["suite", "standard and clause", "cases", "points", "x"], rows, note)
    yield from left_out(run)
    if new := run["new_cases"]:
        yield Section("Cases that the baseline does not have", note=", ".join(new))


def quantities(run: Run) -> Section:
    rows = [
        [plain(name), "yes" if entry["validated"] else "no"]
        + [str(entry[key] or "-") for key in ("cases", "passed", *GAPS)]
        for name, entry in run["quantities"].items()
    ]
    good = good_word(run).lower()
    header = ["quantity", good, "cases that ask for it", "passes", *GAPS.values()]
    note = f"A quantity is {good} if it passes in every case that asks for it. {_SYMBOLS}"
    return Section("", header, rows, note)


def pass_rule(run: Run) -> Section:
    rule = run["rule"]
    limit = f"{figure(rule['wrong_from'])} standard uncertainties"
    rounding = "None is allowed for."
    if rule["digits"] or rule["as_given"]:
        last = f"significant digit {rule['digits']}" if rule["digits"] else "the last digit given"
        rounding = (
            f"Half a unit of {last} is allowed too. A number that needs this, and has fewer than "
            "three significant digits, does not fail but validates nothing. An uncertainty may not "
            "be rounded to zero."
        )
    required = f"These must be given and pass too: {', '.join(rule['required'])}. " * bool(
        rule["required"]
    )
    rows = [
        [
            "A number",
            "Its error is its difference from the certified value. It passes if that is at most "
            f"{figure(rule['tolerance'], 6)} of its standard uncertainty, or at most "
            f"{figure(10 ** rule['max_loss'], 3)} times the error that a computer's usual 16-digit "
            "arithmetic alone can cause with those data. The error of an uncertainty is measured "
            "against that uncertainty, of cov(a,b) against 2 u(a) u(b), and of chi_squared against "
            "its standard deviation. A count must be exact.",
        ],
        ["Rounding", rounding],
        [
            "A case",
            "It passes if no number fails. At least one parameter must be given and pass; or in a "
            f"test of predictions, one of those. {required}"
            "Data that have no answer must be refused.",
        ],
        [
            "A failure",
            f"A case is imprecise if each number that fails is off by less than {limit}, and "
            "otherwise wrong. It is incomplete if it only lacks something that is required.",
        ],
        [
            "The software",
            "It passes if every case passes"
            + ", and no error has grown since the baseline" * (run["regressions"] is not None)
            + ".",
        ],
    ]
    if rule["declared"]:
        declared = ", ".join(rule["declared"])
        rows.append(["Conventions", f"The expected values follow those declared: {declared}."])
    return Section("", rows=rows)


def _comparisons(case: Record) -> Iterator[list[str]]:
    given = case["quantities"]
    for name in dict.fromkeys([*case["expected"], *given]):
        if found := given.get(name):
            in_u = "-" if found["error_in_u"] is None else figure(found["error_in_u"])
            errors = [figure(found["error"]), figure(found["allowed_error"]), in_u]
            result = "FAIL" if found["verdict"] == "fail" else found["verdict"]
            yield [name, f"{found['expected']:.16g}", found["reported"], *errors, result]
        elif name in case["not_reported"]:
            yield [name, f"{case['expected'][name]:.16g}", *"----", "not reported"]


def every_case(run: Run) -> Iterator[Section]:
    header = ["quantity", "expected", "obtained", "error", "allowed", "error / u", "result"]
    for k, case in enumerate(run["cases"], 1):
        facts = [f"{case['points']} points"]
        if case["x_range"]:
            facts.append(f"x from {span(case['x_range'])}")
        if (measure := varied(case)) and case["factor"] != "size":
            facts.append(f"{measure}: {figure(case['level'], 6)}")
        sentences = [", ".join(facts), case["note"].rstrip(".")]
        if not case["expected"]:
            sentences.append("Expected: a refusal" + ". Obtained: one" * (not case["finding"]))
        if case["finding"]:
            sentences.append(f"Finding: {case['finding'].rstrip('.')}")
        heading, note = (
            f"{k}. {case['name']}: {case['outcome']}",
            ". ".join(filter(None, sentences)),
        )
        yield Section(heading, header, list(_comparisons(case)), f"{note}.")
