"""Which cases a run has, and which it leaves out."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from fitproof.derive.errors import InputError
from fitproof.formats.files import FilePath
from fitproof.verify.software.cases import suites
from fitproof.verify.software.cases.case import Case
from fitproof.verify.software.cases.estimators import NoAnswerError
from fitproof.verify.software.cases.like import like_cases
from fitproof.verify.software.cases.scope import LeftOut, Scope

Suites = FilePath | Iterable[FilePath]


@dataclass(frozen=True)
class Plan:
    """`seed` is None if no case was generated."""

    cases: list[Case]
    seed: int | None = None
    scope: Scope = field(default_factory=Scope)
    left_out: list[LeftOut] = field(default_factory=list)

    @staticmethod
    def of(
        suite: Suites | None, like: FilePath | None, seed: int, default: FilePath, reach: Scope
    ) -> "Plan":
        """`default` serves if there is neither a suite nor a calibration to be `like`.

        The cases around a calibration go to the limits of `reach`.
        """
        named = suites.listed(suite) if suite is not None else [default] * (like is None)
        cases = suites.load(named, seed) if named or like is None else []
        if like is not None:
            cases += like_cases(like, seed, reach)
        is_generated = any(name in (*suites.SUITES, *suites.GROUPS) for name in named)
        return Plan(cases, seed if is_generated or like is not None else None)

    def keeping(self, cases: list[Case], left_out: list[LeftOut]) -> "Plan":
        return replace(self, cases=cases, left_out=[*self.left_out, *left_out])

    def within(self, scope: Scope) -> "Plan":
        """A scope that the plan has already can only be narrowed."""
        old = self.scope
        further = replace(scope, skip=tuple(name for name in scope.skip if name not in old.skip))
        narrowed = self.keeping(*further.apply(self.cases))
        lows, highs = zip(old.ends, scope.ends, strict=True)
        low, high = (end if math.isfinite(end) else None for end in (max(lows), min(highs)))
        both = Scope(
            min(filter(None, (old.max_points, scope.max_points)), default=None),
            (low, high) if old.x_range or scope.x_range else None,
            (*old.skip, *further.skip),
        )
        return replace(narrowed, scope=both)

    def held_to(self, declared: Collection[str]) -> "Plan":
        """Without the cases that a declared estimator cannot fit, as weights 1/x with an x of 0."""
        kept, left_out = [], []
        for case in self.cases:
            try:
                case.held_to(declared)
                kept.append(case)
            except NoAnswerError as error:
                left_out.append(LeftOut(case.name, error.reason, "declared"))
        if left_out and not any(case.certificate for case in kept):
            raise InputError(
                f"no case suits what is declared: {left_out[0].name} {left_out[0].reason}. "
                "Choose another suite."
            )
        return self.keeping(kept, left_out)
