"""An overview as one printable HTML page, with its figures inside it and all text escaped."""

import base64
import hashlib
import io
import threading
import warnings
from collections.abc import Callable
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from fitproof.formats.show.overview import Overview

_STYLE: Any = {
    "svg.hashsalt": "fitproof",
    "font.size": 9,
    # A reading of 10.00002 V would otherwise stand as 2 on its axis.
    "axes.formatter.useoffset": False,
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


def report_html(overview: Overview, stored: bytes | None = None) -> str:
    """`stored` is the certificate's file, if that may differ from a fresh `to_json()`."""
    digest = versions = None
    if document := overview.document:
        versions = getattr(document, "versions", None) or {"fitproof": version("fitproof")}
        if getattr(document, "digits", None):
            digest = hashlib.sha256(stored or document.to_json().encode()).hexdigest()
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (files("fitproof.formats.show") / "templates" / name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["picture"] = picture
    return environment.get_template("page.html").render(
        overview=overview, report=overview.report(), digest=digest, versions=versions
    )
