"""Everyday mistakes of laboratories. The diagnoses were extended until they named these."""

import numpy as np
from lab import (
    catalogue,
    changed,
    columns,
    curve,
    line,
    polynomial,
    report,
    rows,
    used,
    with_predictions,
    without,
)
from scipy import stats

PROGRAMS, wrong = catalogue()


@wrong("line-wls", "weights-1/u^4")
def polyfit_given_inverse_variances(case):
    x, y, u = columns(case)
    b, a = np.polyfit(x - x[0], y, 1, w=1 / u**2)
    return {"parameters": {"a": a - b * x[0], "b": b}}


@wrong("line-wls", "weights-1/u", "scale-estimated")
def lm_given_inverse_uncertainties(case):
    result = line(case | {"u_y": np.sqrt(case["u_y"])})
    s = np.sqrt(result["chi_squared"] / result["dof"])
    return without(changed(result, "uncertainties", lambda u: s * u), "covariance", "chi_squared")


@wrong("nonlinear", "uncertainties-ignored", "scale-estimated")
def curve_fit_without_sigma(case):
    return curve(without(case, "u_y"))


@wrong("line-ols", "dof-points-less-1", "dof-offset")
def header_counted_as_a_point(case):
    result, m = without(line(case), "covariance"), len(case["x"])
    return changed(result, "uncertainties", lambda u: u * np.sqrt((m - 2) / (m - 1))) | {
        "dof": m - 1
    }


@wrong("line-ols", "other-quantity")
def intercept_with_the_standard_error_of_the_mean(case):
    result = without(line(case), "covariance")
    result["uncertainties"]["a"] = np.sqrt(result["chi_squared"] / result["dof"] / len(case["x"]))
    return result


@wrong("line-wls", "matrix-not-inverted")
def reciprocals_of_the_diagonal(case):
    x, _, u = columns(case)
    u_a, u_b = np.sum(u**-2) ** -0.5, np.sum((x / u) ** 2) ** -0.5
    return without(line(case), "covariance") | {"uncertainties": [u_a, u_b]}


@wrong("line-wls", "weights-partly-used")
def weighted_sums_about_plain_averages(case):
    x, y, u = columns(case)
    g, h = (x - x.mean()) / u, (y - y.mean()) / u
    b = g @ h / (g @ g)
    return {"parameters": {"a": y.mean() - b * x.mean(), "b": b}}


@wrong("line-wls", "weights-partly-used")
def linest_of_columns_divided_by_u(case):
    x, y, u = columns(case)
    return {"parameters": line({"x": x / u, "y": y / u})["parameters"]}


@wrong("line-ols", "rounded-intermediate")
def intercept_from_a_slope_copied_by_hand(case):
    x, y, _ = columns(case)
    b = line(case)["parameters"]["b"]
    return {"parameters": {"a": y.mean() - float(f"{b:.4g}") * x.mean(), "b": b}}


@wrong("line-ols", "intercept-forced")
def mean_response_factor(case):
    x, y, _ = columns(case)
    return {"parameters": {"a": 0, "b": np.mean(y[x != 0] / x[x != 0])}}


@wrong("line-ols", "data-altered")
def trendline_of_a_line_chart(case):
    return {"parameters": line(case | {"x": np.arange(len(case["x"])) + 1.0})["parameters"]}


@wrong("polynomial", "rounded-output")
def coefficients_from_a_chart_label(case):
    return {"parameters": [f"{c:.4f}" for c in polynomial(case)["parameters"].values()]}


@wrong("line-gdr", "other-origin")
def kelvin_for_celsius(case):
    return line(case | {"x": np.array(case["x"]) + 273.15})


@wrong("line-wls", "data-altered")
def lowest_standard_subtracted_as_a_blank(case):
    x, y, _ = columns(case)
    return line(case | {"y": y - y[np.argmin(x)]})


@wrong("line-ols", "other-quantity")
def r_squared_from_the_wrong_cell(case):
    return line(case) | {"chi_squared": np.corrcoef(case["x"], case["y"])[0, 1] ** 2}


@wrong("polynomial", "size-factor")
def confidence_limits_for_uncertainties(case):
    result = without(polynomial(case), "covariance")
    return changed(result, "uncertainties", lambda u: u * stats.t.ppf(0.975, result["dof"]))


@wrong("polynomial", "parameter-held")
def at_most_a_cubic(case):
    size = case["model"].count("c")
    values = list(polynomial(case, min(size - 1, 3))["parameters"].values())
    return {"parameters": values + [0] * (size - len(values))}


@wrong("line-ols", "rounded-input")
def decimals_lost_to_the_locale(case):
    return line(case | {"y": np.trunc(case["y"])})


@wrong("line-ols", "points-dropped-by-value")
def worst_point_removed_until_r_squared_is_good(case):
    while len(case["x"]) > 4 and np.corrcoef(case["x"], case["y"])[0, 1] ** 2 < 0.999:
        (x, y, _), (a, b) = columns(case), line(case)["parameters"].values()
        case = rows(case, np.arange(len(x)) != np.argmax(abs(y - a - b * x)))
    return line(case)


@wrong("line-wls", "uncertainties-misplaced")
def sorted_without_the_third_column(case):
    return line(rows(case, np.argsort(case["x"], kind="stable")) | {"u_y": case["u_y"]})


@wrong("line-wls", "other-quantity")
def chi_squared_over_u_not_squared(case):
    (x, y, u), result = columns(case), line(case)
    a, b = result["parameters"].values()
    return result | {"chi_squared": np.sum((y - a - b * x) ** 2 / u)}


@wrong("line-gdr", "other-quantity")
def chi_squared_from_y_alone(case):
    (x, y, u), result = columns(case), line(case)
    a, b = result["parameters"].values()
    return result | {"chi_squared": np.sum(((y - a - b * x) / u) ** 2)}


@wrong("polynomial", "range-stops-short")
def array_of_fifty(case):
    return polynomial(rows(case, slice(50)))


@wrong("line-ols", "range-stops-short")
def residual_column_not_filled_down(case):
    (x, y, _), result = columns(case), line(case)
    a, b = result["parameters"].values()
    share = np.sum((y - a - b * x)[:25] ** 2) / result["chi_squared"] if len(x) > 25 else 1
    result = without(result, "covariance", "chi_squared")
    return changed(result, "uncertainties", lambda u: f"{u * np.sqrt(share):.6g}")


@wrong("line-wls", "uncertainties-ignored")
def absolute_reference_to_the_first_u(case):
    return line(case | {"u_y": [case["u_y"][0]] * len(case["x"])})


@wrong("nonlinear", "linearised-fit")
def lineweaver_burk(case):
    if case["model"] != "b1*x/(b2 + x)":
        return curve(case)
    x, y, _ = columns(case)
    slope, intercept = np.polyfit(1 / x, 1 / y, 1)
    return {"parameters": {"b1": 1 / intercept, "b2": slope / intercept}}


@wrong("line-gdr", "constant-factor")
def millimetres_turned_into_metres(case):
    return line(case | {key: np.array(case[key]) / 1000 for key in ("x", "u_x")})


@wrong("line-gdr", "weights-rescaled")
def uncertainties_taken_as_rectangular_limits(case):
    return line(case | {key: np.array(case[key]) / np.sqrt(3) for key in ("u_x", "u_y")})


@wrong("line-gdr", "reweighted-once")
def effective_variances_in_one_pass(case):
    b = line(without(case, "u_x"))["parameters"]["b"]
    return line(without(case, "u_x") | {"u_y": np.hypot(case["u_y"], b * np.array(case["u_x"]))})


@wrong("line-ols", "points-added")
def empty_rows_of_a_template_count_as_zeros(case):
    x, y = (np.r_[case[key], np.zeros(250 - len(case[key]))] for key in "xy")
    return line({"x": x, "y": y})


@wrong("polynomial", "dof-offset", "size-factor")
def degrees_of_freedom_of_a_line(case):
    result, m = without(polynomial(case), "covariance"), len(case["x"])
    factor = 1 if "u_y" in case else np.sqrt(result["dof"] / (m - 2))
    return changed(result, "uncertainties", lambda u: u * factor) | {"dof": m - 2}


@wrong("line-wls", "constant-factor")
def hessian_of_chi_squared_without_the_half(case):
    result = line(case)
    values, chi_squared = result["parameters"].values(), result["chi_squared"]
    return report(case, "ab", values, result["covariance"] / 2, chi_squared)


@wrong("predict-ols", "other-quantity")
def standard_deviation_of_the_method(case):
    s = np.sqrt((fit := line(case))["chi_squared"] / fit["dof"])
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": s / abs(b)})


@wrong("predict-wls", "wrong-inversion")
def reading_over_the_slope(case):
    return with_predictions(case, lambda p, y, u, a, b: {"x": y / b})


@wrong("predict-wls", "covariance-term-missing")
def relative_uncertainties_in_quadrature(case):
    u_a, u_b = line(case)["uncertainties"].values()
    return with_predictions(
        case, lambda p, y, u, a, b: {"u_x": np.hypot(np.hypot(u, u_a) / b, p["x"] * u_b / b)}
    )


@wrong("predict-gdr", "constant-factor")
def certificate_with_k_of_two(case):
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": 2 * p["u_x"]})


@wrong("predict-wls", "term-factor")
def reading_taken_as_the_mean_of_three(case):
    return used(case, lambda t: t.reading / 3 + t.a + t.b + t.cross)


@wrong("predict-wls", "sign")
def uncertainty_with_the_sign_of_the_slope(case):
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": np.sign(b) * p["u_x"]})


@wrong("predict-wls", "clipped")
def no_negative_concentrations(case):
    return with_predictions(case, lambda p, y, u, a, b: {"x": max(p["x"], 0)})


@wrong("predict-ols", "x-on-y")
def forecast_with_the_columns_exchanged(case):
    c, d = line({"x": case["y"], "y": case["x"]})["parameters"].values()
    return with_predictions(case, lambda p, y, u, a, b: {"x": c + d * y})


@wrong("predict-wls", "rounded-intermediate")
def coefficients_typed_into_the_instrument(case):
    return with_predictions(
        case, lambda p, y, u, a, b: {"x": (y - float(f"{a:.4g}")) / float(f"{b:.4g}")}
    )


@wrong("predict-ols", "parameter-term-missing")
def only_the_one_over_m_term(case):
    fit = line(case)
    level = fit["chi_squared"] / fit["dof"] / len(case["x"])
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": np.sqrt(u * u + level) / abs(b)})
