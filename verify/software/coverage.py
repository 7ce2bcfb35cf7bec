"""What a run has shown: each quantity over all its cases, and the extent of those cases."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from fitproof.verify.software import quantities
from fitproof.verify.software.cases.suites import SUITES
from fitproof.verify.software.judging import Trial
from fitproof.verify.software.planning import Plan
from fitproof.verify.software.validation import Coverage, Covered, NotTested, Standing

# From the worst. At several readings, a quantity stands as it does at its worst one.
_STANDINGS: tuple[Standing, ...] = ("fail", "no answer", "not reported", "too few digits", "pass")


def _further_failures(trial: Trial) -> set[str]:
    """Of quantities that were not asked for, where no failure of an equivalent tells of them."""
    told = (quantities.equivalents(n) for n in trial.columns if trial.standing(n) == "fail")
    return set(trial.failed).difference(*told)


def _standings(trial: Trial, further: set[str]) -> dict[str, Standing]:
    found: dict[str, Standing] = {}
    for name in (*trial.columns, *(name for name in trial.verdicts if name in further)):
        family, standing = quantities.family(name), trial.standing(name)
        found[family] = min(found.get(family, standing), standing, key=_STANDINGS.index)
    return found


def coverage(trials: Sequence[Trial]) -> dict[str, Coverage]:
    counts: dict[str, Counter[Standing]] = defaultdict(Counter)
    groups: dict[str, str] = {}
    further = {name for trial in trials for name in _further_failures(trial)}
    for trial in trials:
        for name, standing in _standings(trial, further).items():
            counts[name][standing] += 1
            groups.setdefault(name, quantities.group(name, trial.case))
    order = (*quantities.GROUPS[:3], "other", *quantities.GROUPS[3:])
    return {
        name: Coverage(
            group=groups[name],
            validated=count["pass"] == count.total(),
            cases=count.total(),
            passed=count["pass"],
            failed=count["fail"],
            no_answer=count["no answer"],
            not_reported=count["not reported"],
            too_few_digits=count["too few digits"],
        )
        for name, count in sorted(counts.items(), key=lambda pair: order.index(groups[pair[0]]))
    }


def not_tested(trials: Sequence[Trial]) -> list[NotTested]:
    """The uses of a fit that no case asks for, with the suites that would."""
    fits = [trial.case for trial in trials if trial.case.certificate and not trial.case.mistakes]
    asked = {quantities.group(name, case) for case in fits for name in case.columns}
    twins = dict.fromkeys(f"predict-{case.suite.removeprefix('line-')}" for case in fits)
    return [
        NotTested(group=group, suites=[name for name in twins if name in SUITES])
        for group in ("predictions", "evaluations")
        if fits and group not in asked
    ]


def covered(plan: Plan) -> Covered:
    """Data that must be refused show nothing of the sizes that a program can fit."""
    inputs = [case.input for case in plan.cases if case.certificate]
    sizes = [len(given["y"]) for given in inputs]
    x = [value for given in inputs for value in given.get("x", ())]
    return Covered(
        suites=list(dict.fromkeys(case.suite for case in plan.cases)),
        cases=len(plan.cases),
        points=[min(sizes), max(sizes)] if sizes else None,
        x_range=[min(x), max(x)] if x else None,
        stated=plan.scope.to_dict(),
        left_out=[{"name": entry.name, "reason": entry.reason} for entry in plan.left_out],
    )
