"""The derivation for people: plain text, or a LaTeX document."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

import sympy

from fitproof.derive.emit.kernel import Kernel
from fitproof.derive.text.functions import ordinary
from fitproof.derive.text.tokens import ROOT, SUPERSCRIPTS

_INTRODUCTION = "Every formula follows from the objective by symbolic differentiation."
_KERNELS = "The rest are the kernels that fitproof runs. Each formula is for one point."
_LATEX_NAMES = {
    "lam": r"\lambda",
    "lam_b": r"\lambda_b",
    "chi2": r"\chi^2",
    "chi2_a": r"\chi^2_a",
    "chi2_b": r"\chi^2_b",
    "x_star": "x^*",
    "var_x": "u^2(x)",
    "var_y": "u^2(y)",
    "cov_xy": r"\operatorname{cov}(x, y)",
    "weight": r"\mathit{weight}",
    "curvature": r"\mathit{curvature}",
    "slope": r"\mathit{slope}",
    "y_calc": r"y_\mathrm{calc}",
}
_LATEX_TEXT = str.maketrans(
    {"_": r"\_", "^": r"\textasciicircum{}", "`": "", "&": r"\&", "~": r"\textasciitilde{}"}
    | {sign: f"${sign}$" for sign in "<>|"}
)
_GREEK = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"
_SMALL_GREEK = f"{_GREEK} alpha beta epsilon zeta eta iota kappa mu nu rho tau chi"
_LATEX_SIGNS = {"\u2212": "-", "\u00b7": r"\cdot", "\u00d7": r"\times", ROOT: r"\surd"}
_LATEX_SIGNS |= {"\u2264": r"\le", "\u2265": r"\ge", "\u2260": r"\ne", "\u2013": "-"}
_LATEX_SIGNS |= dict.fromkeys("\u22c5\u2219\u2217", r"\cdot") | dict.fromkeys("\u00f7\u2215", "/")
_LATEX_SIGNS |= {raised: f"{{}}^{{{sign}}}" for raised, sign in SUPERSCRIPTS.items()}


def _heading(kernel: Kernel) -> str:
    return kernel.name[0].upper() + kernel.name[1:].replace("_", " ")


def _first_kernel(kernels: Sequence[Kernel]) -> Kernel | None:
    return next((kernel for kernel in kernels if not kernel.is_summed), None)


def _abbreviated(kernels: Iterable[Kernel]) -> list[tuple[Kernel, dict[str, sympy.Expr]]]:
    """Each kernel's formulae, shortened by the weight t and residual z of ISO/TS 28037 7.2.1."""
    names: dict[sympy.Expr, sympy.Expr] = {}
    shown = []
    for kernel in kernels:
        formulae = {}
        for name, value in kernel.outputs.items():
            value = ordinary(value)
            is_of_pair = any(symbol.name == "var_x" for symbol in value.free_symbols)
            formulae[name] = value.subs(list(names.items())) if is_of_pair else value
            if kernel.name == "gauss_newton" and name in ("t", "z"):
                symbol = sympy.Symbol(name, positive=name == "t" or None)
                names[1 / value if name == "t" else value] = 1 / symbol if name == "t" else symbol
        shown.append((kernel, formulae))
    return shown


def plain(value: sympy.Expr) -> str:
    dummies = {dummy: sympy.Symbol(dummy.name) for dummy in value.atoms(sympy.Dummy)}
    # SymPy prints Euler's number as E, which is an ordinary name in a model.
    return str(ordinary(value).xreplace(dummies | {sympy.E: sympy.Symbol("exp(1)")}))


def as_text(kernels: Sequence[Kernel], subject: str) -> str:
    parts = [f"{subject}\n{_INTRODUCTION}"]
    for kernel, formulae in _abbreviated(kernels):
        parts += [_KERNELS] * (kernel is _first_kernel(kernels))
        summary = textwrap.indent(kernel.summary.replace("\n\n", "\n"), "  ")
        lines = "\n".join(f"    {name} = {plain(value)}" for name, value in formulae.items())
        parts.append(f"{_heading(kernel)}\n{summary}\n\n{lines}")
    return "\n\n".join(parts) + "\n"


def _latex_name(name: str) -> str:
    if match := re.fullmatch(r"d([ab])_d([xy])", name) or re.fullmatch(r"(d_[xy])_(\w)", name):
        return rf"\partial {match[1]} / \partial {match[2]}"
    if match := re.fullmatch(r"([fGHCJA])_(.+_.+|.+\d)", name):
        return f"{match[1]}_{{{','.join(map(_latex_name, match[2].split('_')))}}}"
    return _LATEX_NAMES.get(name) or str(sympy.latex(sympy.Symbol(name)))


def _latex_character(match: re.Match[str]) -> str:
    """pdflatex takes no Greek as it is, and no other letter beyond ASCII in a formula."""
    words = unicodedata.name(unicodedata.normalize("NFKC", match[0])[0], "?").lower().split()
    letter, command = words[-1].replace("lamda", "lambda"), _LATEX_SIGNS.get(match[0])
    if words[:-1] == ["greek", "small", "letter"] and letter in _SMALL_GREEK.split():
        command = f"\\{letter}"
    if words[:-1] == ["greek", "capital", "letter"] and letter in _GREEK.split():
        command = f"\\{letter.capitalize()}"
    return rf"\ensuremath{{{command}}}" if command else rf"\mbox{{[U+{ord(match[0]):04X}]}}"


def _ascii(latex: str) -> str:
    return re.sub(r"[^\x00-\x7f]", _latex_character, latex)


def _latex_symbols(kernel: Kernel) -> dict[sympy.Symbol, str]:
    """Names that would look alike, as b1 and b_1 do, are spelt out."""
    names = {s: _latex_name(s.name) for s in kernel.arguments}
    looks = [re.sub(r"\\ensuremath|[{} ]", "", _ascii(name)) for name in names.values()]
    for symbol, look in zip(kernel.arguments, looks, strict=True):
        if looks.count(look) > 1:
            names[symbol] = rf"\mathit{{{symbol.name.translate(_LATEX_TEXT)}}}"
    # An italic e is the base of the exponential.
    if "e" in looks:
        names[kernel.arguments[looks.index("e")]] = r"\mathsf{e}"
    return {symbol: f"{{{name}}}" for symbol, name in names.items()}


def as_latex(kernels: Sequence[Kernel], subject: str) -> str:
    parts = [
        "\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[margin=2cm]{geometry}\n"
        "\\allowdisplaybreaks\n\\begin{document}\n\\section*{Derivation}\n"
        + f"{subject}\n{_INTRODUCTION}".translate(_LATEX_TEXT)
    ]
    for kernel, formulae in _abbreviated(kernels):
        parts += [f"\\section*{{Kernels}}\n{_KERNELS}"] * (kernel is _first_kernel(kernels))
        names = _latex_symbols(kernel)
        lines = " \\\\\n".join(
            f"{_latex_name(name)} &= {sympy.latex(value, symbol_names=names)}"
            for name, value in formulae.items()
        )
        parts.append(
            f"\\subsection*{{{_heading(kernel)}}}\n{kernel.summary.translate(_LATEX_TEXT)}\n"
            f"\\begin{{align*}}\n{lines}\n\\end{{align*}}"
        )
    return _ascii("\n\n".join([*parts, "\\end{document}"]) + "\n")
