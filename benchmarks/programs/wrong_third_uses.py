"""As wrong_third.py, for predictions, evaluations and statistics."""

import numpy as np
from lab import (
    anova_table,
    catalogue,
    columns,
    groups,
    line,
    polynomial,
    read_polynomial,
    summary,
    used,
    with_predictions,
    without,
)
from scipy import stats

PROGRAMS, wrong = catalogue()


def textbook(case, change):
    """`change` makes u(x) of b, s, the reading's u, m, and (y - mean y)^2 / Sxx."""
    (x, y, _), fit = columns(case), line(case)
    s, m = np.sqrt(fit["chi_squared"] / fit["dof"]), len(x)

    def u_x(p, y_0, u, a, b):
        return {"u_x": change(abs(b), s, u, m, (y_0 - y.mean()) ** 2 / (m * x.var()))}

    return with_predictions(case, u_x)


@wrong("predict-ols", "reading-term-wrong")
def textbook_formula_for_one_replicate(case):
    return textbook(case, lambda b, s, u, m, far: s / b * np.sqrt(1 + 1 / m + far / b**2))


@wrong("predict-ols", "sensitivity-missing")
def slope_squared_forgotten_under_the_root(case):
    return textbook(case, lambda b, s, u, m, far: np.sqrt(u * u + s * s * (1 / m + far)) / b)


@wrong("predict-ols", "reading-term-wrong")
def textbook_formula_for_duplicates(case):
    return textbook(case, lambda b, s, u, m, far: s / b * np.sqrt(1 / 2 + 1 / m + far / b**2))


@wrong("predict-wls", "constant-factor")
def dilution_factor_left_in_the_sheet(case):
    return with_predictions(case, lambda p, *_: {"x": 25 * p["x"], "u_x": 25 * p["u_x"]})


@wrong("predict-ols", "size-factor")
def half_width_of_the_prediction_interval(case):
    t = stats.t.ppf(0.975, len(case["x"]) - 2)
    return with_predictions(case, lambda p, *_: {"u_x": t * p["u_x"]})


@wrong("predict-gdr", "wrong-inversion")
def brackets_forgotten(case):
    return with_predictions(case, lambda p, y, u, a, b: {"x": y - a / b})


@wrong("predict-wls", "other-quantity")
def uncertainty_in_percent_of_the_result(case):
    return with_predictions(case, lambda p, *_: {"u_x": 100 * p["u_x"] / abs(p["x"])})


@wrong("predict-gdr", "reading-term-missing")
def set_point_taken_as_exact(case):
    return used(without(case, "u_evaluate"))


@wrong("predict-wls", "uncertainties-ignored")
def trend_function_beside_a_weighted_fit(case):
    plain = used(without(case, "u_y"))["evaluations"]
    return used(case) | {"evaluations": [{"y": entry["y"]} for entry in plain]}


@wrong("predict-wls", "clipped")
def below_the_lowest_standard_reported_as_that(case):
    return with_predictions(case, lambda p, *_: {"x": max(p["x"], min(case["x"]))})


@wrong("predict-wls", "covariance-term-missing")
def kragten_sheet_of_independent_inputs(case):
    u_a, u_b = line(case)["uncertainties"].values()

    def u_x(p, y, u, a, b):
        moved = np.array([(y + u - a) / b, (y - a - u_a) / b, (y - a) / (b + u_b)])
        return {"u_x": np.linalg.norm(moved - p["x"])}

    return with_predictions(case, u_x)


@wrong("predict-gdr", "square")
def last_square_root_forgotten(case):
    return with_predictions(case, lambda p, *_: {"u_x": p["u_x"] ** 2})


@wrong("predict-wls", "term-factor")
def repeatability_taken_as_a_rectangular_limit(case):
    return used(case | {"u_predict": np.array(case["u_predict"]) / np.sqrt(3)})


@wrong("predict-ols", "intercept-forced")
def results_from_a_calibration_through_zero(case):
    x, y, _ = columns(case)
    return {"predictions": [{"x": reading * (x @ x) / (x @ y)} for reading in case["predict"]]}


@wrong("predict-polynomial", "wrong-root")
def quadratic_formula_always_with_plus(case):
    result = polynomial(case)
    if len(result["parameters"]) > 3:
        return read_polynomial(case)
    c, b, a = result["parameters"].values()
    roots = (-b + np.sqrt(b * b - 4 * a * (c - np.array(case["predict"])))) / (2 * a)
    return result | {"predictions": [{"x": x} for x in roots]}


@wrong("predict-polynomial", "covariance-term-missing")
def standard_errors_of_linest_propagated(case):
    return read_polynomial(case, variance=lambda c, v: c**2 @ np.diag(v))


@wrong("predict-polynomial", "sensitivity-wrong")
def derivative_without_its_exponents(case):
    return read_polynomial(case, slope=lambda p, x: np.polynomial.Polynomial(p.coef[1:])(x))


@wrong("predict-polynomial", "x-on-y")
def analysis_function_fitted_directly(case):
    x, y, _ = columns(case)
    inverse = np.polynomial.Polynomial.fit(y, x, case["model"].count("c") - 1)
    return {"predictions": [{"x": inverse(reading)} for reading in case["predict"]]}


@wrong("predict-polynomial", "rounded-intermediate")
def equation_copied_from_the_chart(case):
    result = polynomial(case)
    shown = np.polynomial.Polynomial([float(f"{c:.4e}") for c in result["parameters"].values()])
    evaluations = [{"y": shown(x)} for x in case["evaluate"]]
    return read_polynomial(case) | {"evaluations": evaluations}


@wrong("univariate", "divisor-n")
def numpy_std_with_its_default(case):
    return {"mean": np.mean(case["y"]), "standard_deviation": np.std(case["y"])}


@wrong("univariate", "size-factor")
def root_of_the_degrees_of_freedom(case):
    result = summary(case["y"])
    return result | {"u_mean": result["standard_deviation"] / np.sqrt(len(case["y"]) - 1)}


@wrong("univariate", "points-dropped-by-value")
def silent_grubbs_test(case):
    y, n = np.array(case["y"]), len(case["y"])
    t, z = stats.t.isf(0.025 / n, n - 2), abs(y - y.mean()) / y.std(ddof=1)
    is_outlier = z.max() > (n - 1) * t / np.sqrt(n * (n - 2 + t * t))
    return summary(np.delete(y, z.argmax()) if is_outlier else y)


@wrong("univariate", "points-dropped-by-value")
def highest_and_lowest_struck_out(case):
    return summary(np.sort(case["y"])[1:-1])


@wrong("univariate", "cancellation")
def pocket_calculator_formula(case):
    y, n = np.array(case["y"]), len(case["y"])
    return {
        "mean": y.mean(),
        "standard_deviation": np.sqrt(abs(y @ y - y.sum() ** 2 / n) / (n - 1)),
    }


@wrong("univariate", "range-stops-short")
def stdev_range_shorter_than_that_of_the_average(case):
    return {"mean": np.mean(case["y"]), "standard_deviation": np.std(case["y"][:30], ddof=1)}


@wrong("univariate", "other-quantity")
def coefficient_of_variation_in_the_cell_of_s(case):
    result = summary(case["y"])
    return result | {"standard_deviation": 100 * result["standard_deviation"] / result["mean"]}


@wrong("univariate", "constant-factor")
def confidence_function_for_the_standard_error(case):
    result = summary(case["y"])
    return result | {"u_mean": stats.norm.ppf(0.975) * result["u_mean"]}


@wrong("anova", "other-quantity")
def repeatability_from_the_average_variance(case):
    n, means, variances = groups(case)
    between, dof = n @ (means - n @ means / n.sum()) ** 2, n.sum() - len(n)
    return anova_table(between, variances.mean() * dof, len(n) - 1, dof)


@wrong("anova", "dof-offset or other-quantity")
def total_degrees_of_freedom_within_the_groups(case):
    n, means, variances = groups(case)
    between = n @ (means - n @ means / n.sum()) ** 2
    return anova_table(between, (n - 1) @ variances, len(n) - 1, n.sum() - 1)


@wrong("anova", "other-quantity", also=("mean-of-means",))
def devsq_of_the_means_without_their_counts(case):
    n, means, variances = groups(case)
    return anova_table(len(n) * means.var(), (n - 1) @ variances, len(n) - 1, n.sum() - len(n))
