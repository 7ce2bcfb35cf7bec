r"""Units in D-SI's notation, \milli\volt\kelvin\tothe{-1}, and as people write them, mV/K."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

# A product of powers. Each factor is named by its prefix, which may be empty, and its unit.
Unit = Mapping[tuple[str, str], Fraction]

_PREFIXES = {
    "quecto": ("q", -30), "ronto": ("r", -27), "yocto": ("y", -24), "zepto": ("z", -21),
    "atto": ("a", -18), "femto": ("f", -15), "pico": ("p", -12), "nano": ("n", -9),
    "micro": ("\u00b5", -6), "milli": ("m", -3), "centi": ("c", -2), "deci": ("d", -1),
    "": ("", 0), "deca": ("da", 1), "hecto": ("h", 2), "kilo": ("k", 3), "mega": ("M", 6),
    "giga": ("G", 9), "tera": ("T", 12), "peta": ("P", 15), "exa": ("E", 18), "zetta": ("Z", 21),
    "yotta": ("Y", 24), "ronna": ("R", 27), "quetta": ("Q", 30),
}  # fmt: skip
_WITH_PREFIX = {
    "metre": "m", "gram": "g", "second": "s", "ampere": "A", "kelvin": "K", "mole": "mol",
    "candela": "cd", "radian": "rad", "steradian": "sr", "hertz": "Hz", "newton": "N",
    "pascal": "Pa", "joule": "J", "watt": "W", "coulomb": "C", "volt": "V", "farad": "F",
    "ohm": "\u03a9", "siemens": "S", "weber": "Wb", "tesla": "T", "henry": "H", "lumen": "lm",
    "lux": "lx", "becquerel": "Bq", "gray": "Gy", "sievert": "Sv", "katal": "kat", "litre": "L",
    "electronvolt": "eV", "bar": "bar",
}  # fmt: skip
_WITHOUT_PREFIX = {
    "degreecelsius": "\u00b0C", "percent": "%", "ppm": "ppm", "minute": "min", "hour": "h",
    "day": "d", "degree": "\u00b0", "arcminute": "arcmin", "arcsecond": "arcsec", "tonne": "t",
    "hectare": "ha", "dalton": "Da", "neper": "Np", "decibel": "dB",
}  # fmt: skip
_CELSIUS, _KELVIN = ("", "degreecelsius"), ("", "kelvin")
_PARTS_OF_ONE = {"percent": -2, "ppm": -6}
# By the powers of kg, m, s and A. The joule is left out, since a torque has its powers too.
_BASE = (("kilo", "gram"), ("", "metre"), ("", "second"), ("", "ampere"))
_DERIVED = {
    (1, 1, -2, 0): "newton", (1, -1, -2, 0): "pascal", (1, 2, -3, 0): "watt",
    (1, 2, -3, -1): "volt", (1, 2, -3, -2): "ohm", (-1, -2, 3, 2): "siemens",
    (-1, -2, 4, 2): "farad", (1, 2, -2, -2): "henry", (1, 0, -2, -1): "tesla",
}  # fmt: skip

_SYMBOLS = {("", name): symbol for name, symbol in _WITHOUT_PREFIX.items()} | {
    (prefix, name): letter + symbol
    for prefix, (letter, _) in _PREFIXES.items()
    for name, symbol in _WITH_PREFIX.items()
}
# In a laboratory's table these mostly mean something else, so the SI's units are spelled out.
_MISLEADING = ("C", "F", "pH", "PS", "rH", "RH", "dH")
_SYMBOLS |= {key: "".join(key) for key, symbol in _SYMBOLS.items() if symbol in _MISLEADING}
_BY_NAME = {"".join(key): key for key in _SYMBOLS}
_BY_SYMBOL = _BY_NAME | {symbol: key for key, symbol in _SYMBOLS.items()}
_SPELLINGS = (
    (r"^[u\u03bc]", "\u00b5"),
    (r"(\u2126|[Oo]hm)$", "\u03a9"),
    (r"^([mcd\u00b5n]?)l$", r"\1L"),
    (r"^(degC|\u2103|\u00baC)$", "\u00b0C"),
)
_RAISED = "\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_RAISE, _LOWER = str.maketrans("-0123456789", _RAISED), str.maketrans(_RAISED, "-0123456789")
_POWER = r"[+-]?\d{1,2}(?:\.5)?"
_DSI_FACTOR = re.compile(
    rf"(\\per(?=\\))?(?:\\({'|'.join(filter(None, _PREFIXES))})(?=\\))?\\([a-z]+)"
    rf"(?:\\tothe\{{({_POWER})\}})?",
    re.ASCII,
)
_FACTOR = re.compile(rf"([^\d^+-]+)(?:\^?({_POWER}))?", re.ASCII)


def _collected(factors: Iterable[tuple[tuple[str, str], Fraction]]) -> Unit:
    unit: dict[tuple[str, str], Fraction] = {}
    for key, power in factors:
        unit[key] = unit.get(key, 0) + power
    return {key: power for key, power in unit.items() if power}


def _from_dsi(text: str) -> Unit | None:
    if _DSI_FACTOR.sub("", text := text.lower()):
        return None
    factors, sign = [], 1
    for per, prefix, name, power in _DSI_FACTOR.findall(text):
        # All that follows \per is the denominator.
        sign = -1 if per else sign
        if prefix + name == "one":
            continue
        if prefix + name not in _BY_NAME:
            return None
        factors.append((_BY_NAME[prefix + name], sign * Fraction(power or 1)))
    return _collected(factors)


def _from_symbols(text: str) -> Unit | None:
    above, slash, below = (part.strip() for part in text.translate(_LOWER).partition("/"))
    if below[:1] + below[-1:] == "()":
        below = below[1:-1]
    elif re.search(r"[ *\u00b7]", below):
        # J/kg K is read in two ways.
        return None
    factors = []
    for sign, part in ((1, above), (-1, below))[: 1 + bool(slash)]:
        for word in re.split(r"[ *\u00b7]+", part) if part not in ("1", "one") else ():
            if not (match := _FACTOR.fullmatch(word)):
                return None
            symbol = match[1]
            for pattern, usual in _SPELLINGS:
                symbol = symbol if symbol in _BY_SYMBOL else re.sub(pattern, usual, symbol)
            if symbol not in _BY_SYMBOL:
                return None
            factors.append((_BY_SYMBOL[symbol], sign * Fraction(match[2] or 1)))
    return _collected(factors)


def parse_unit(text: str) -> Unit | None:
    """From either notation. None if it is no unit of D-SI, or is open to doubt."""
    unit = _from_dsi(text) if text.startswith("\\") else _from_symbols(text)
    if unit and unit.keys() <= {*_BASE}:
        powers = tuple(unit.get(key, 0) for key in _BASE)
        for known, name in _DERIVED.items():
            if known == powers:
                return {("", name): Fraction(1)}
    return unit


def in_dsi(unit: Unit) -> str:
    words = []
    for key, power in unit.items():
        names = ["kilogram"] if key == ("kilo", "gram") else filter(None, key)
        words += [*names, *[f"tothe{{{float(power):g}}}"] * (power != 1)]
    return "".join(f"\\{word}" for word in words or ["one"])


def in_symbols(unit: Unit) -> str:
    def raised(key: tuple[str, str], power: Fraction) -> str:
        exponent = str(power).translate(_RAISE) if power.denominator == 1 else f"^{float(power)}"
        return _SYMBOLS[key] + exponent * (power != 1)

    above = " ".join(raised(key, power) for key, power in unit.items() if power > 0) or "1"
    below = [raised(key, -power) for key, power in unit.items() if power < 0]
    return f"{above}/({' '.join(below)})" if below[1:] else "/".join([above, *below])


def readable(text: str) -> str:
    """A certificate's unit in symbols. One that is not of D-SI stays as it is written."""
    unit = parse_unit(text) if text.startswith("\\") else None
    return text.removeprefix("|") if unit is None else in_symbols(unit)


def product(powers: Iterable[tuple[Unit, Fraction]]) -> Unit:
    """In a product or a power, a degree Celsius is a difference, and so is written as a kelvin."""
    factors = [(key, own * power) for unit, power in powers for key, own in unit.items() if power]
    if factors == [(_CELSIUS, Fraction(1))]:
        return dict(factors)
    unit = _collected((_KELVIN if key == _CELSIUS else key, power) for key, power in factors)
    return dict(sorted(unit.items(), key=lambda factor: (factor[1] < 0, factor[0][::-1])))


def _size(unit: Unit) -> tuple[Unit, Fraction]:
    """The unit without its prefixes, and the power of ten that they come to."""
    bare = _collected(
        (_KELVIN if name == _CELSIUS[1] else ("", name), power)
        for (_, name), power in unit.items()
        if name not in _PARTS_OF_ONE
    )
    tens = ((_PREFIXES[p][1] + _PARTS_OF_ONE.get(n, 0)) * power for (p, n), power in unit.items())
    return bare, sum(tens, Fraction(0))


def ratio(old: str, new: str) -> Fraction | None:
    """What turns a difference in `old` into one in `new`, if that is a power of ten."""
    if old == new:
        return Fraction(1)
    first, second = parse_unit(old), parse_unit(new)
    if first is None or second is None:
        return None
    (bare, tens), (other, other_tens) = _size(first), _size(second)
    tens -= other_tens
    return Fraction(10) ** int(tens) if bare == other and tens.denominator == 1 else None
