"""How often `fit` finds the right minimum with no start values, on seeded families of problems.

The judge is SciPy's `least_squares`, started from the true values, on a model written in NumPy
with x counted from the first point. A fit is right if its chi-squared is no higher than SciPy's,
and if it has not taken a faster alias of the true frequency.

    python benchmarks/starts.py [PROBLEMS_IN_A_FAMILY [FAMILY ...]]
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy import cos, exp, log, pi, sin
from numpy.random import Generator
from scipy.optimize import brentq, least_squares

import fitproof

STAMP = 1_700_000_000


@dataclass
class Case:
    """`curve(t, *true)` is the model at t = x - `origin`, in parameters of its own.

    `slow` has the name of a parameter, and the range of its size that excludes faster aliases.
    """

    model: str
    t: np.ndarray
    curve: Callable[..., np.ndarray]
    true: Sequence[float]
    u: float | np.ndarray
    origin: float = 0
    slow: tuple[str, float, float] | None = None
    options: dict = field(default_factory=dict)


def _sampled(g: Generator, cycles: float, *, even: bool) -> tuple[np.ndarray, float]:
    """Points over a span of any size, and the angular frequency that has so many cycles in it."""
    n = int(cycles * (g.uniform(2.3, 6) if even else g.uniform(0.8, 4))) + 25
    span = 10 ** g.uniform(-3, 4)
    t = np.linspace(0, span, n) if even else np.sort(g.uniform(0, span, n))
    return t, 2 * pi * cycles / span


def _tone(t, c, a, w, p):
    return c + a * sin(w * t + p)


def _sine(g: Generator, cycles: float, *, even: bool) -> Case:
    t, w = _sampled(g, cycles, even=even)
    model, name, value = [
        ("c + a*sin(w*x + p)", "w", w),
        ("y0 + A*cos(2*pi*f*x - phi)", "f", w / 2 / pi),
        ("m + h*sin(2*pi*(x - t0)/T)", "T", 2 * pi / w),
        ("c + A*sin(k*x) + B*cos(k*x)", "k", w),
    ][g.integers(4)]
    true = [g.normal(0, 5), g.uniform(1, 3), w, g.uniform(-pi, pi)]
    return Case(model, t, _tone, true, g.uniform(0.02, 0.4), slow=(name, 0.8 * value, 1.2 * value))


def few_cycles(g):
    return _sine(g, g.uniform(0.8, 8), even=g.random() < 0.5)


def even_sine(g):
    return _sine(g, g.uniform(50, 100), even=True)


def uneven_sine(g):
    return _sine(g, g.uniform(50, 100), even=False)


def long_sine(g):
    return _sine(g, g.uniform(200, 600), even=g.random() < 0.5)


def bare_sine(g):
    t, w = _sampled(g, g.uniform(5, 100), even=g.random() < 0.5)
    t += g.choice([0, 1, 3]) * t[-1]
    return Case("sin(w*x)", t, lambda t, w: sin(w * t), [w], 0.05, slow=("w", 0.9 * w, 1.1 * w))


def damped_sine(g):
    t, w = _sampled(g, g.uniform(5, 80), even=g.random() < 0.5)
    model = g.choice(["a*exp(-k*x)*cos(w*x + p) + c", "c + exp(-x/tau)*(A*sin(w*x) + B*cos(w*x))"])
    true = [g.normal(), 2, w, g.uniform(-pi, pi), g.uniform(0.5, 6) / t[-1]]

    def curve(t, c, a, w, p, k):
        return c + exp(-k * t) * _tone(t, 0, a, w, p)

    return Case(str(model), t, curve, true, 0.03, slow=("w", 0.9 * w, 1.1 * w))


def sine_on_trend(g):
    t, w = _sampled(g, g.uniform(5, 80), even=g.random() < 0.5)
    true = [g.normal(0, 5), 1, w, g.uniform(-pi, pi), g.uniform(5, 30), g.uniform(1, 4) / t[-1]]
    if g.random() < 0.5:
        model, trend = "c + b*x + d*x^2", lambda t, b, d: b * t / t[-1] + (d * t) ** 2
    else:
        model, trend = "c + b*exp(-k*x)", lambda t, b, k: b * exp(-k * t)

    def curve(t, *theta):
        return _tone(t, *theta[:4]) + trend(t, *theta[4:])

    return Case(f"{model} + a*sin(w*x + p)", t, curve, true, 0.1, slow=("w", 0.9 * w, 1.1 * w))


def two_tones(g):
    t, w = _sampled(g, g.uniform(20, 80), even=g.random() < 0.5)
    true = [1, g.uniform(0.3, 3), w, g.uniform(-pi, pi)]
    true += [1, w * g.uniform(0.1, 0.95), g.uniform(-pi, pi)]

    def curve(t, *theta):
        return _tone(t, *theta[:4]) + _tone(t, 0, *theta[4:])

    model = "c + a1*sin(2*pi*f1*x + p1) + a2*sin(2*pi*f2*x + p2)"
    return Case(model, t, curve, true, 0.1, slow=("f1", 0, 1.1 * w / 2 / pi))


def _gauss(t, m, s):
    return exp(-((t - m) ** 2) / (2 * s**2))


def _lorentz(t, m, s):
    return 1 / (1 + ((t - m) / s) ** 2)


_PEAKS = [
    ("a#*exp(-(x - m#)^2/(2*s#^2))", _gauss),
    ("N#/(sig#*sqrt(2*pi))*exp(-0.5*((x - mu#)/sig#)^2)", _gauss),
    ("h#*exp(-k#*(x - z#)^2)", _gauss),
    ("A#/(1 + ((x - x#)/g#)^2)", _lorentz),
    ("S#*G#/((x - E#)^2 + G#^2/4)", _lorentz),
]


def _peaks(g: Generator, count: int, *, mixed: bool = False) -> Case:
    """Peaks or dips on a sloping baseline, at least 2.5 of the greater width apart."""
    span, n = 10 ** g.uniform(-2, 3), int(g.integers(120, 400))
    while True:
        centres, widths = g.uniform(0.08, 0.92, count), 10 ** g.uniform(-2.1, -1.15, count)
        if np.all(np.diff(np.sort(centres)) > 2.5 * widths.max()):
            break
    forms = [_PEAKS[k] for k in ([0, 3] if mixed else [g.integers(len(_PEAKS))] * count)]
    heights = g.choice([1, 1, -1]) * 10 ** g.uniform(0, 1, count)
    true = [g.uniform(0, 20), g.normal() / span]
    true += np.column_stack([heights, centres * span, widths * span]).ravel().tolist()

    def curve(t, c, b, *theta):
        each = zip(forms, np.reshape(theta, (-1, 3)), strict=True)
        return c + b * t + sum(a * shape(t, m, s) for (_, shape), (a, m, s) in each)

    terms = [text.replace("#", str(k + 1)) for k, (text, _) in enumerate(forms)]
    origin = g.choice([0, 1, 20]) * span
    return Case(" + ".join(["c + b*x", *terms]), np.linspace(0, span, n), curve, true, 0.08, origin)


def one_peak(g):
    return _peaks(g, 1)


def two_peaks(g):
    return _peaks(g, 2, mixed=g.random() < 0.25)


def three_peaks(g):
    return _peaks(g, 3)


def shoulder(g):
    """Two peaks that overlap, so that the smaller is a shoulder of the other."""
    text, shape = _PEAKS[g.choice([0, 3])]
    m, s = g.uniform(30, 60), g.uniform(2, 6)
    true = [1, 1, m, s, g.uniform(0.2, 1), m + s * g.uniform(1.3, 2.5), s * g.uniform(0.6, 1.3)]

    def curve(t, c, a1, m1, s1, a2, m2, s2):
        return c + a1 * shape(t, m1, s1) + a2 * shape(t, m2, s2)

    model = f"c + {text.replace('#', '1')} + {text.replace('#', '2')}"
    return Case(model, np.linspace(0, 100, 200), curve, true, 0.003)


def absorption(g):
    """Two dips that multiply the baseline, with one width."""
    first = g.uniform(10, 60)
    true = [10 ** g.uniform(-2, 4), *g.uniform(0.1, 0.5, 2), first, first + g.uniform(8, 30)]

    def curve(t, i, d1, d2, m1, m2, w):
        return i * (1 - d1 * _lorentz(t, m1, w) - d2 * _lorentz(t, m2, w))

    model = "I0*(1 - d1/(1 + 4*(x - l1)^2/W^2) - d2/(1 + 4*(x - l2)^2/W^2))"
    t = np.sort(g.uniform(0, 100, 250))
    return Case(model, t, curve, [*true, g.uniform(0.8, 3)], true[0] / 200, 1500)


def diode(g):
    def curve(t, log_is, r, n):
        def voltage(log_i, v):
            return n * 0.02585 * np.logaddexp(log_i - log_is, 0) + r * exp(log_i) - v

        return exp([brentq(voltage, -60, 8, (v,), xtol=1e-14) for v in t])

    true = [log(10) * g.uniform(-14, -8), 10 ** g.uniform(0, 2), g.uniform(1, 2)]
    knee = true[2] * 0.02585 * (log(0.03 / true[1]) - true[0])
    t = np.linspace(0.3 * knee, 1.4 * knee, g.integers(10, 30))
    model = ["y = Is*(exp((x - y*Rs)/(n*0.02585)) - 1)", "x = n*0.02585*ln(y/Is + 1) + Rs*y"]
    return Case(model[g.integers(2)], t, curve, true, 0.01 * curve(t, *true))


def years(g):
    """Growth and decay, whose amplitude at the year 0 is between 1e-290 and 1e290."""
    t, rate = np.arange(0, 31, g.choice([1, 2, 5])), g.choice([-1, 1]) * g.uniform(0.03, 0.33)
    model = str(g.choice(["a*exp(b*x) + c", "c + N*2^(-x/T)", "c + a*q^x"]))
    u = 0.005 * max(1, exp(30 * rate))
    return Case(model, t, lambda t, a, b, c: a * exp(b * t) + c, [1, rate, 0.5], u, 1990)


def stamped_sine(g):
    step = g.choice([1, 60, 3600])
    t, period = step * np.arange(g.integers(60, 300)), step * g.uniform(2.5, 40)
    model = ["c + a*sin(2*pi*x/T + p)", "c + A*sin(2*pi*x/T) + B*cos(2*pi*x/T)"][g.integers(2)]
    true = [20, 2, 2 * pi / period, g.uniform(-pi, pi)]
    return Case(model, t, _tone, true, 0.1, STAMP, ("T", 0.9 * period, 1.1 * period))


def stamped_step(g):
    """A logistic step, or a decay that is written with its own origin."""
    span = 10 ** g.uniform(1.5, 6)
    t = np.linspace(0, span, 40).round()
    if g.random() < 0.3:
        model, true = "c + exp(-(x - t0)/tau)", [1, 5, g.uniform(2, 8) / span]
        return Case(model, t, lambda t, c, a, k: c + a * exp(-k * t), true, 0.03, STAMP)
    model = str(g.choice(["c + L/(1 + exp(-k*(x - t0)))", "c + L/(1 + exp(p - k*x))"]))
    true = [1, 5, g.uniform(8, 40) / span, g.uniform(0.2, 0.8) * span]
    return Case(model, t, lambda t, c, a, k, m: c + a / (1 + exp(k * (m - t))), true, 0.05, STAMP)


def some_given(g):
    """A sine whose amplitude and offset are given roughly."""
    t, w = _sampled(g, g.uniform(10, 100), even=g.random() < 0.5)

    def curve(t, c, a, w, p):
        return c + a * cos(w * t + p)

    true, slow = [5, 2, w, g.uniform(-pi, pi)], ("w", 0.9 * w, 1.1 * w)
    return Case("c + a*cos(w*x + p)", t, curve, true, 0.1, 0, slow, {"start": {"a": 1, "c": 4}})


FAMILIES = (
    *(few_cycles, even_sine, uneven_sine, long_sine, bare_sine, damped_sine, sine_on_trend),
    *(two_tones, some_given, one_peak, two_peaks, three_peaks, shoulder, absorption, diode),
    *(years, stamped_sine, stamped_step),
)


def fault(family: Callable[[Generator], Case], seed: int) -> str | None:
    """What is wrong with the fit of one problem, if anything is."""
    generator = np.random.default_rng([seed, *family.__name__.encode()])
    case = family(generator)
    x = case.origin + case.t
    t = x - case.origin
    y = case.curve(t, *case.true) + case.u * generator.standard_normal(len(t))
    judge = least_squares(lambda p: (case.curve(t, *p) - y) / case.u, case.true, x_scale="jac")
    try:
        result = fitproof.fit(x, y, u_y=case.u, model=case.model, **case.options)
    except fitproof.FitproofError as error:
        return f"{case.model}: {error}"
    if result.chi_squared > 2 * judge.cost * (1 + 1e-6):
        return f"{case.model}: chi-squared is {result.chi_squared:.6g}, not {2 * judge.cost:.6g}"
    if case.slow and not case.slow[1] <= abs(result.parameters[case.slow[0]]) <= case.slow[2]:
        return f"{case.model}: an alias, {dict(result.parameters)}"
    return None


if __name__ == "__main__":
    count, total = int(sys.argv[1]) if sys.argv[1:] else 20, 0
    chosen = [f for f in FAMILIES if f.__name__ in sys.argv[2:]] or FAMILIES
    for family in chosen:
        began = time.process_time()
        faults = {seed: found for seed in range(count) if (found := fault(family, seed))}
        seconds, total = (time.process_time() - began) / count, total + count - len(faults)
        print(f"{family.__name__:14} {count - len(faults):3} of {count}, {seconds:.2f} s each")
        for seed, found in faults.items():
            print(f"    seed {seed}, {found[:200]}", flush=True)
    print(f"{total} of {count * len(chosen)} right")
