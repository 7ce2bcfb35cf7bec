"""The results of a method. Their keys are the method's own, and the manual lists them."""

from typing import Any

Values = dict[str, Any]
