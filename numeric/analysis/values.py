"""The results of a method."""

from fitproof.numeric.analysis.task import Values as Values
