import runpy

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.signal import lombscargle

import fitproof
from fitproof.numeric.curve.search.spectrum import lattice, strongest
from support import ROOT, matches_print

CAMPAIGN = runpy.run_path(str(ROOT / "benchmarks" / "starts.py"))
SINE = "a*sin(w*x + p)"
TWO_PEAKS = "a1*exp(-(x-m1)^2/(2*s1^2)) + a2*exp(-(x-m2)^2/(2*s2^2)) + c"
N = np.arange(120.0)


def noisy(y, u):
    return y + u * np.random.default_rng(3).standard_normal(len(y))


def gauss(x, m, s):
    return np.exp(-((x - m) ** 2) / (2 * s**2))


def note(result):
    (found,) = (warning for warning in result.warnings if "search found" in warning)
    return found


@pytest.mark.parametrize(
    "family", [f for f in CAMPAIGN["FAMILIES"] if f.__name__ != "diode"], ids=lambda f: f.__name__
)
def test_a_problem_of_each_family_is_fitted_as_scipy_does_from_the_true_values(family):
    assert CAMPAIGN["fault"](family, 0) is None


def test_a_bare_sine_gets_its_frequency():
    x = np.arange(60)
    found = fitproof.certify(x, np.sin(1.3 * x).round(3), model="sin(w*x)")
    (w,), _ = curve_fit(lambda x, w: np.sin(w * x), x, np.sin(1.3 * x).round(3), [1.3])
    assert found.status == "proved"
    assert float(found.parameters["w"]) == pytest.approx(w, rel=1e-9)


def test_hourly_time_stamps_give_the_day_and_not_an_alias():
    def daily(t, c, a, period, p):
        return c + a * np.sin(2 * np.pi * t / period + p)

    t = 3600 * np.arange(72)
    y = noisy(daily(t, 21, 2, 86400, 0.9), 0.1).round(2)
    found = fitproof.certify(1700000000 + t, y, model="c + a*sin(2*pi*x/T + p)")
    (_, a, period, _), _ = curve_fit(daily, t, y, [21, 2, 86400, 0.9])
    assert found.status == "proved"
    assert [float(found.parameters[n]) for n in "aT"] == pytest.approx([a, period], rel=1e-7)
    assert abs(float(found.parameters["p"])) <= np.pi
    assert any("There is a tie" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "model", ["y = Is*(exp((x - y*Rs)/(n*0.02585)) - 1)", "x = n*0.02585*ln(y/Is + 1) + Rs*y"]
)
def test_a_diode_is_found_with_its_relative_weights(model):
    y = "7.9e-9 5.57e-8 3.78e-7 2.63e-6 1.83e-5 1.21e-4 6.93e-4 2.58e-3 5.91e-3 9.99e-3 0.0148"
    y = np.array(y.split(), dtype=float)
    found = fitproof.fit(np.arange(30, 101, 7) / 100, y, u_y=y / 100, model=model)
    values = [*(found.parameters[name] for name in ("Is", "Rs", "n")), found.chi_squared]
    assert all(map(matches_print, map(str, values), ["1.988e-12", "12.070", "1.39939", "4.46"]))


def test_two_peaks_come_in_order_with_positive_widths():
    def curve(x, a1, a2, c, m1, m2, s1, s2):
        return a1 * gauss(x, m1, s1) + a2 * gauss(x, m2, s2) + c

    x, true = np.arange(400.0, 700, 2), [100, 35, 10, 450, 539.4, 9, 4]
    y = noisy(curve(x, *true), 1)
    found = fitproof.fit(x, y, model=TWO_PEAKS)
    assert list(found.parameters.values()) == pytest.approx(curve_fit(curve, x, y, true)[0], 1e-6)
    assert found == fitproof.fit(x, y, model=TWO_PEAKS)


@pytest.mark.parametrize(
    ("model", "y", "wanted"),
    [
        (
            "a*exp(-(x-m+d/2)^2/s^2) + a*exp(-(x-m-d/2)^2/s^2)",
            gauss(N, 20, 2) + gauss(N, 90, 2),
            {"m": 55, "d": 70},
        ),
        ("a*(1 + m*cos(W*x))*sin(w*x + p)", (3 + np.cos(0.2 * N)) * np.sin(2 * N), {"W": 0.2}),
        ("A/sqrt((f^2 - x^2)^2 + (g*x)^2)", 200 / np.hypot(81**2 - N**2, 2 * N), {"f": 81}),
        ("1/(1 + x/k)", 1 / (1 + N / 30), {"k": 30}),
    ],
    ids=["doublet", "modulation", "resonance", "none"],
)
def test_shapes_are_known_by_their_form(model, y, wanted):
    found = fitproof.fit(N, noisy(y, 0.005), model=model).parameters
    assert {name: abs(found[name]) for name in wanted} == pytest.approx(wanted, rel=0.005)


def test_a_wave_may_be_in_another_predictor():
    y = noisy(np.sin(2.2 * N + 1) + N % 7, 0.01)
    found = fitproof.fit({"x": N % 7, "t": N}, y, model="b*x + a*sin(w*t + p)")
    assert found.parameters == pytest.approx({"a": 1, "b": 1, "p": 1, "w": 2.2}, abs=0.01)


@pytest.mark.parametrize(
    ("options", "w"),
    [
        ({}, 2 * np.pi - 5),
        ({"bounds": {"w": (4, 6)}}, 5),
        ({"bounds": {"w": (10, None)}}, 2 * np.pi + 5),
        ({"start": {"w": 5.05}}, 5),
    ],
)
def test_the_slowest_alias_is_taken_that_bounds_or_a_start_allow(options, w):
    found = fitproof.fit(N, noisy(np.sin(5 * N + 1), 0.05), model=SINE, **options)
    assert (found.parameters["a"], found.parameters["w"]) == pytest.approx((1, w), abs=0.02)


def test_jitter_in_the_times_does_not_favour_a_fast_alias():
    found = fitproof.fit(noisy(N, 1e-4), np.sin(N).round(1), model=SINE)
    assert found.parameters["w"] == pytest.approx(1, abs=0.001)


def test_bounds_choose_the_lesser_peak():
    y, model = noisy(5 * gauss(N, 30, 2) + gauss(N, 90, 2), 0.01), "a*exp(-(x - m)^2/(2*s^2))"
    found = fitproof.fit(N, y, model=model, bounds={"m": (60, 120), "s": (0, 5)})
    assert found.parameters == pytest.approx({"a": 1, "m": 90, "s": 2}, abs=0.05)


def test_the_warning_tells_whether_the_starts_agreed():
    x = np.arange(1.0, 9)
    assert "starts agreed" in note(fitproof.fit(x, noisy(2 * x**1.5, 0.1), model="a*x^b"))
    assert "did not agree" in note(fitproof.fit(N, noisy(np.sin(N), 0.1), model=SINE))


def test_the_spectrum_has_the_lines_of_scipys_periodogram():
    v = np.sort(np.random.default_rng(0).uniform(0, 50, 80))
    y, omegas = 4 + np.sin(9 * v) + 0.6 * np.cos(2.5 * v), np.linspace(0.1, 12, 6000)
    highest = omegas[lombscargle(v, y, omegas, floating_mean=True).argmax()]
    found = strongest(v, y, np.ones(80), (0, 12), 2)
    assert found == pytest.approx([highest, 2.5], abs=0.02)


def test_even_spacing_is_seen_through_gaps_and_repeats():
    assert lattice(np.array([0, 0, 1, 2.5, 3.5, 6, 50])) == (pytest.approx(0.5), True)
    assert lattice(noisy(N, 0.01)) == (pytest.approx(1, abs=1e-3), False)
    assert lattice(noisy(N, 0.3)) is None


@pytest.mark.parametrize("rate", [-3e-8, 4e-7])
def test_a_rate_of_x_as_a_function_of_y_is_drawn_on_the_scale_of_y(rate):
    y = np.linspace(60, 450_000, 8)
    x = 2.4e-5 * np.expm1(rate * y) / rate
    result = fitproof.fit(x, y, u_x=0.004, u_y=100, model="x = b0 + b1*exp(b2*y)")
    assert result.parameters["b2"] == pytest.approx(rate, rel=1e-6)
