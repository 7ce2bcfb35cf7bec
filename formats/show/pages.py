"""What the HTML pages share: templates that escape all text, and figures that live in the page."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

INK, BLUE = "#1c2430", "#1f5fa8"
_STYLE: Any = {
    "svg.hashsalt": "fitproof",
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
}
# Matplotlib's settings belong to the process, so two threads would restore each other's.
_LOCK = threading.Lock()


def picture(draw: Callable[[Figure], None], height: float) -> str:
    """A data address of an SVG. The user's Matplotlib settings are neither used nor changed."""
    with _LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # A unit in a script that the font lacks still stands in the tables.
        warnings.filterwarnings("ignore", "Glyph")
        figure, svg = Figure(figsize=(7, height), layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (files("fitproof.formats.show") / "templates" / name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)
