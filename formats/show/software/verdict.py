"""The verdict on a program, and what stands beside it: the quantities, the scope and the rule."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fitproof.formats.show.overview import Verdict
from fitproof.numeric.problem.result import Record

# The fields of a `Validation`, which is defined in a later layer.
Run = Record

NOT_STATED = "not stated"
# The suite of --like.
LIKE = "like"
MOST_NAMED = 4
_PLAIN = {
    "x(k)": "predicted x",
    "u_x(k)": "u(predicted x)",
    "y(k)": "evaluated y",
    "u_y(k)": "u(evaluated y)",
}
_GROUPS = {"covariance": "covariances", "other": "other quantities"}
GAPS = {
    "failed": "fails",
    "no_answer": "no answer",
    "not_reported": "not reported",
    "too_few_digits": "too few digits",
}


def counted(n: int, noun: str = "case") -> str:
    return f"{n} {noun}{'s' * (n != 1)}"


def figure(value: float, digits: int = 2) -> str:
    """Such as 0.25, 340 and 6e-5."""
    mantissa, _, exponent = f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def span(ends: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(figure(end, 10) for end in (min(ends), max(ends))))


def plain(quantity: str) -> str:
    return _PLAIN.get(quantity, quantity)


def _some(names: Sequence[str], noun: str = "") -> str:
    if len(names) <= MOST_NAMED + 1:
        return ", ".join(names)
    return f"{', '.join(names[:MOST_NAMED])} and {len(names) - MOST_NAMED} more {noun}".rstrip()


class Error(NamedTuple):
    in_u: float = 0
    quantity: str = ""
    case: str = ""

    def __str__(self) -> str:
        noun = "uncertainty" if figure(self.in_u) == "1" else "uncertainties"
        return f"{figure(self.in_u)} standard {noun} ({self.quantity} in {self.case})"


def largest_error(cases: Iterable[Record], verdict: str) -> Error:
    """Among the quantities with that verdict. A count has no uncertainty to measure it by."""
    errors = (
        Error(quantity["error_in_u"], name, case["name"])
        for case in cases
        for name, quantity in case["quantities"].items()
        if quantity["verdict"] == verdict and quantity["error_in_u"]
    )
    return max(errors, key=lambda error: error.in_u, default=Error())


def _failures(run: Run) -> Iterator[str]:
    outcomes, limit = run["outcomes"], run["rule"]["wrong_from"]
    boundary = f"off by {figure(limit)} standard uncertainties or more"

    def are(outcome: str) -> str:
        return f"{outcomes[outcome]} {'is' if outcomes[outcome] == 1 else 'are'}"

    def largest(outcome: str) -> Error:
        return largest_error((case for case in run["cases"] if case["outcome"] == outcome), "fail")

    if outcomes["wrong"]:
        error = largest("wrong")
        yield f"{are('wrong')} wrong" + f", by up to {error}" * (error.in_u >= limit) + "."
    if outcomes["imprecise"]:
        yield f"{are('imprecise')} only imprecise, by at most {largest('imprecise')}."
        yield f"Wrong means {boundary}." if outcomes["wrong"] else f"None is wrong ({boundary})."
    if n := outcomes["no answer"]:
        yield f"{n} {'has' if n == 1 else 'have'} no usable answer."
    if outcomes["incomplete"]:
        yield f"{are('incomplete')} incomplete: a required quantity is absent or too coarse."


def headline(run: Run) -> str:
    sentences = [f"{run['counts']['pass']} of {len(run['cases'])} cases pass.", *_failures(run)]
    if not run["counts"]["fail"] and (error := largest_error(run["cases"], "pass")).in_u:
        sentences.append(f"The largest error is {error}.")
    if (losses := run["regressions"]) is not None:
        lost = len({loss["case"] for loss in losses})
        sentences.append(
            f"{counted(lost) if lost else 'No case'} lost accuracy against the baseline."
        )
    if new := run["new_cases"]:
        sentences.append(f"New since the baseline, and judged by the rule alone: {_some(new)}.")
    return " ".join(sentences)


def _named(run: Run, names: Sequence[str]) -> str:
    """A long group is cut short, or named as a whole."""
    groups = defaultdict(list)
    for name in names:
        groups[run["quantities"][name]["group"]].append(plain(name))
    parts = []
    for group, own in groups.items():
        noun = _GROUPS.get(group, group)
        is_whole = len(own) == sum(q["group"] == group for q in run["quantities"].values())
        if is_whole and len(own) > 2 * MOST_NAMED:
            parts.append(f"all {len(own)} {noun}")
        else:
            parts.append(_some(own, noun) if len(own) > 2 * MOST_NAMED else ", ".join(own))
    return ", ".join(parts)


def _gap(entry: Record) -> str:
    total = entry["cases"]
    gaps = {text: entry[key] for key, text in GAPS.items() if entry[key]}
    if list(gaps.values()) == [total]:
        return "".join(gaps)
    return f"{', '.join(f'{text} in {n}' for text, n in gaps.items())} of {counted(total)}"


def _validated(run: Run) -> str:
    """A quantity that only some cases ask for, such as a predicted x, is said so."""
    entries = {name: entry for name, entry in run["quantities"].items() if entry["validated"]}
    everywhere = max((entry["cases"] for entry in run["quantities"].values()), default=0)
    by_cases = defaultdict(list)
    for name, entry in entries.items():
        by_cases[entry["cases"] if name in _PLAIN else everywhere].append(name)
    parts = [
        _named(run, names) + f" (asked for in {counted(n)})" * (n != everywhere)
        for n, names in by_cases.items()
    ]
    if not parts:
        return "no quantity in every case." if run["verdict"] == "pass" else ""
    return f"{'; '.join(parts)}."


def _not_validated(run: Run) -> str:
    by_gap = defaultdict(list)
    for name, entry in run["quantities"].items():
        if not entry["validated"]:
            by_gap[_gap(entry)].append(name)
    if len(by_gap) > 2 * MOST_NAMED:
        names = [name for name, entry in run["quantities"].items() if not entry["validated"]]
        return f"{_named(run, names)}. The report counts the cases of each."
    parts = [f"{_named(run, names)} ({gap})" for gap, names in by_gap.items()]
    return "; ".join(parts) + "." * bool(parts)


def _not_tested(run: Run) -> str:
    if not (entries := run["not_tested"]):
        return ""
    uses = {"predictions": "predictions of x from a reading", "evaluations": "evaluations of y"}
    suites = entries[0]["suites"]
    remedy = f"add the suite{'s' * (len(suites) > 1)} {', '.join(suites)}"
    remedy = remedy if suites else "use a certificate that has them, or a predict- suite"
    what = " and ".join(uses[entry["group"]] for entry in entries)
    return f"{what}, since no case asks for any. To test them, {remedy}."


def _scope(run: Run) -> str:
    scope, stated = run["scope"], run["scope"]["stated"]
    names = (name + " (around one calibration)" * (name == LIKE) for name in scope["suites"])
    text = f"{counted(scope['cases'])} of {', '.join(names)}"
    if scope["points"]:
        text += f", with {span(scope['points'])} points"
    if scope["x_range"]:
        text += f" and x from {span(scope['x_range'])}"
    limits = [f"at most {stated['max_points']} points"] * bool(stated["max_points"])
    if stated["x_range"]:
        ends = zip(("from", "to"), stated["x_range"], strict=True)
        limits.append(" ".join(["x", *(f"{w} {figure(x, 10)}" for w, x in ends if x is not None)]))
    if limits:
        text += f". Stated limits: {', '.join(limits)}"
    if left_out := [f"{entry['name']} ({entry['reason']})" for entry in scope["left_out"]]:
        text += f". {counted(len(left_out))} left out: {_some(left_out)}"
    return f"{text}."


def good_word(run: Run) -> str:
    """Software that fails is not validated, not even in part."""
    return "Validated" if run["verdict"] == "pass" else "Right throughout"


def verdicts(run: Run) -> list[Verdict]:
    found = [
        Verdict("Against certified answers", run["verdict"].upper(), headline(run)),
        Verdict("What was run", "Scope", _scope(run)),
        Verdict("Quantities", good_word(run), _validated(run)),
        Verdict("Quantities", "Not validated", _not_validated(run)),
        Verdict("Uses of the fit", "Not tested", _not_tested(run)),
    ]
    return [verdict for verdict in found if verdict.explanation]


def rule_sentence(run: Run) -> str:
    rule = run["rule"]
    sentence = (
        f"A number passes if its error is at most {figure(rule['tolerance'], 6)} of its standard "
        f"uncertainty, or at most {figure(10 ** rule['max_loss'], 3)} times the error that "
        "16-digit arithmetic alone can cause."
    )
    if rule["digits"] or rule["as_given"]:
        sentence += f" Rounding to {rule['digits'] or 'the given'} digits is allowed for."
    for key in ("declared", "required"):
        sentence += f" {key.capitalize()}: {', '.join(rule[key])}." * bool(rule[key])
    return sentence


def software_title(run: Run) -> str:
    name, version = run["software"]["name"], run["software"]["version"]
    return f"{name or run['program']}{f', version {version}' * bool(version)}"


def identity(run: Run) -> list[tuple[str, str]]:
    """What was tested, when, where and by what."""
    software, machine = run["software"], run["machine"]
    rows = [
        ("Name", software["name"] or NOT_STATED),
        ("Version", software["version"] or NOT_STATED),
        ("Tested as", run["program"]),
    ]
    for file in software["files"]:
        digest = file["sha256"] or "none, since it cannot be read"
        rows.append((f"SHA-256 of the {file['role']} {file['path']}", digest))
    if not software["files"]:
        rows.append(("SHA-256", "none, since no file of the software is known"))
    if software["calculated_by"]:
        rows.append(("Calculated by", software["calculated_by"]))
    if cells := software["cells"]:
        rows.append(("Cells", ", ".join(f"{name} = {area}" for name, area in cells.items())))
    return [
        *rows,
        ("Date (UTC)", run["date"]),
        ("Machine", f"{machine['name']} ({machine['system']}, {machine['processor']})"),
        ("Judged by", f"fitproof {run['versions']['fitproof']}"),
    ]
