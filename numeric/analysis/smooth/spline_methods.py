"""The methods of this family."""

from fitproof.numeric.analysis.task import Method

METHODS: tuple[Method, ...] = ()
