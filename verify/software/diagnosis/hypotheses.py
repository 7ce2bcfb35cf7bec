"""The order in which hypotheses are tried on a program's fits.

The parameters come first, since they show what problem the program solves. Its covariance, its
chi-squared and what it reads off the curve are then held against the result of that problem, so
that faults can combine.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product

from fitproof.verify.software.answers import COVARIANCE_KINDS, LINEARISED, REDUCED, SCALES, STATED
from fitproof.verify.software.diagnosis import (
    budgets,
    forms,
    formulae,
    points,
    readings,
    relations,
    short_ranges,
    weightings,
)
from fitproof.verify.software.diagnosis.evidence import (
    Finding,
    Hypothesis,
    Part,
    compare,
    cover,
    plainest_first,
    solving,
)
from fitproof.verify.software.diagnosis.mistakes import known
from fitproof.verify.software.diagnosis.starts import not_solved
from fitproof.verify.software.diagnosis.study import Study

_SPREAD = ("u", "variance", "cov")
_USES = ("u_x", "u_y")


def _solution(study: Study) -> list[str]:
    """The parameters; or if there are none, what is read off the curve."""
    return study.of_kind("parameter") or study.of_kind("x", "y")


def _grouped(studies: Iterable[Study]) -> Iterable[list[Study]]:
    models = defaultdict[str, list[Study]](list)
    for study in studies:
        models[study.problem.text].append(study)
    return models.values()


def _adopt(finding: Finding) -> Finding:
    """Makes the fit that was found the base of its cases."""
    solve = finding.hypothesis.solve
    # A wrong weighting may leave the parameters alone, as equal weights do, and show elsewhere.
    is_open = [s for s in finding.agreeing if s.base is s.reference and s.wrong(s.failed)]
    for study in (*finding.studies, *is_open):
        if solve and (solved := solve(study)) and solved.reference:
            study.base = solved.reference
        elif study not in is_open:
            study.explained |= study.failed
    return finding


def _tried(
    studies: Sequence[Study], hypotheses: Iterable[Hypothesis], suspect: str | None, probes: int = 2
) -> list[Finding]:
    chosen = (h for h in hypotheses if suspect is None or suspect in h.names)
    unsettled = [study for study in studies if not study.explained]
    return list(map(_adopt, cover(unsettled, _solution, chosen, probes)))


def _problem_solved(studies: Sequence[Study], suspect: str | None) -> Iterator[Finding]:
    def wrong() -> list[Study]:
        return plainest_first(study for study in studies if study.wrong(_solution(study)))

    # Whether a program lands in another minimum depends on the case, so each is judged alone.
    local = solving(known("local-minimum"), lambda p: None if p.is_quadratic else p, is_loose=True)
    for study in wrong():
        yield from _tried([study], [local], suspect)
    yield from _tried(studies, [weightings.undeclared()], suspect, probes=12)
    yield from _tried(studies, weightings.common(), suspect, probes=12)
    # A program may linearise one model and solve the next.
    for group in _grouped(studies):
        yield from _tried(group, forms.linearised_fits(), suspect)
    if left := wrong():
        others = chain(
            short_ranges.fixed_lengths(studies),
            points.other_points(left),
            forms.other_forms(left, studies),
            weightings.rarer(),
            formulae.wrong_formulae(),
        )
        yield from _tried(studies, others, suspect)
    yield from _tried(studies, chain(points.rounded_inputs(), formulae.rounded_steps()), suspect)
    yield from _tried(studies, points.varying_points(), suspect)
    yield from _tried(studies, [points.any_one_point()], suspect)


def _set_aside(studies: Sequence[Study], findings: Sequence[Finding]) -> None:
    """Where a wrong fit explains most cases, the right answer is no measure of the few others."""
    solved = {study for finding in findings for study in finding.studies}
    for method in {study.problem.method for study in solved}:
        own = [study for study in studies if study.problem.method == method]
        left = [study for study in own if study not in solved and study.wrong(study.failed)]
        for study in left if len(solved & set(own)) >= 3 * len(left) else ():
            study.is_set_aside = True


def _conventions(
    studies: Sequence[Study], part: Part, choices: Iterable[tuple[str, ...]]
) -> list[Finding]:
    def following(names: tuple[str, ...]) -> Hypothesis:
        causes = tuple(known(name.partition(",")[0]) for name in names)
        return Hypothesis(causes, lambda s, _: s.under(*s.conventions, *names), is_loose=True)

    hypotheses = {following(names): names for names in choices}
    # Where the program solves the right problem, nothing else can blur its convention.
    findings = cover([study for study in studies if study.base], part, hypotheses)
    findings = findings or cover([s for s in studies if s.base is s.reference], part, hypotheses)
    for finding in findings:
        for study in finding.studies:
            study.conventions += hypotheses[finding.hypothesis]
    return findings


def _what_follows(studies: Sequence[Study], findings: Sequence[Finding]) -> None:
    """Marks the numbers that are wrong only because the fit or the convention is another."""
    for study in studies:
        if study.base is None or (study.base is study.reference and not study.conventions):
            continue
        for kinds in (_SPREAD, ("chi_squared",), ("dof",), ("x", "y"), _USES):
            names = study.left(*kinds)
            fits = compare(study, study.usual, study.right, names, is_loose=True)[0]
            wrong = [] if fits else study.wrong(names)
            follow = {n for n in names if n not in wrong and study.usual[n] != study.right[n]}
            study.explained |= follow
            for finding in findings if follow & study.failed else ():
                if finding.hypothesis.solve and study in finding.agreeing:
                    finding.agreeing.remove(study)
                    finding.studies.append(study)


def explanations(
    studies: Sequence[Study], suspect: str | None
) -> tuple[list[Finding], list[Finding]]:
    """The findings that come from recomputing the fit, and those inferred from the answers."""
    inferred = list(not_solved(studies))
    recomputed = list(_problem_solved(studies, suspect))
    if suspect in (None, "range-stops-short"):
        recomputed += short_ranges.some_formulae(studies)
    _set_aside(studies, recomputed)
    studies = [s for s in studies if not (s.is_set_aside and s.wrong(_solution(s)))]
    inferred += relations.inferred(studies, "parameter")
    formulae.mark_what_the_slope_spoils(studies)
    for study in studies:
        if not study.base and not study.wrong(study.of_kind("parameter")):
            study.base = study.reference
    inferred += points.other_counts(studies)
    _what_follows(studies, recomputed)
    states_another = any(study.reference.stated != "covariance" for study in studies)
    pairs = product(["", *[LINEARISED] * states_another, *COVARIANCE_KINDS, STATED], ["", *SCALES])
    combined = [tuple(filter(None, pair)) for pair in pairs if any(pair)]
    # A covariance that is wrong for a reason of its own must not hide the convention of the rest.
    recomputed += _conventions(studies, lambda s: s.left(*_SPREAD), combined) or _conventions(
        studies, lambda s: s.left("u") if s.of_kind("u") else s.left(*_USES), combined
    )
    inferred += relations.rescaled_weights(studies)
    recomputed += _conventions(studies, lambda s: s.left("chi_squared"), [(REDUCED,)])
    _what_follows(studies, recomputed)
    recomputed += cover(
        [study for study in studies if study.base is study.reference],
        lambda study: study.left(*_SPREAD),
        weightings.of_the_covariance_alone(),
        probes=3,
    )
    for kind in (*_SPREAD, "chi_squared", "dof"):
        inferred += relations.inferred(studies, kind)
    inferred += formulae.wrong_spreads(studies)
    readings.mark_what_the_parameters_spoil(studies)
    for kind in ("x", "y"):
        recomputed += readings.wrong_readings(studies, kind)
        inferred += relations.inferred(studies, kind)
    budgets.mark_what_is_propagated_rightly(studies)
    for kind in _USES:
        inferred += relations.inferred(studies, kind, alone=False)
        # Before each is taken alone: with an exact reading, a missing term looks like a zero.
        recomputed += budgets.wrong_budgets(studies, kind)
        inferred += relations.inferred(studies, kind)
    return recomputed, inferred
