"""Everyday mistakes, written and labelled after the diagnoses were extended for the third set."""

import numpy as np
from lab import (
    anova_table,
    catalogue,
    changed,
    columns,
    curve,
    groups,
    line,
    polynomial,
    read_polynomial,
    rows,
    summary,
    used,
    with_predictions,
    without,
)

PROGRAMS, wrong = catalogue()


@wrong("line-ols", "quantities-exchanged")
def first_row_of_linest_read_as_a_and_b(case):
    result = line(case)
    return {key: list(result[key].values())[::-1] for key in ("parameters", "uncertainties")}


@wrong("line-ols", "dof-points")
def residual_variance_from_var_p(case):
    m = len(case["x"])
    result = without(line(case), "covariance")
    return changed(result, "uncertainties", lambda u: u * np.sqrt((m - 2) / m))


@wrong("line-wls", "range-stops-short")
def rows_inserted_below_the_named_range(case):
    return line(rows(case, slice(15)))


@wrong("line-wls", "points-dropped-by-value")
def top_standard_struck_out_as_saturated(case):
    return line(rows(case, np.array(case["y"]) < max(case["y"])))


@wrong("line-ols", "points-added")
def origin_included_by_the_instrument(case):
    return line({"x": [0.0, *case["x"]], "y": [0.0, *case["y"]]})


@wrong("line-ols", "data-altered")
def ranges_one_row_apart(case):
    return line({"x": case["x"][:-1], "y": case["y"][1:]})


@wrong("line-wls", "weights-1/u^4")
def column_of_variances_squared_again(case):
    return line(case | {"u_y": np.square(case["u_y"])})


@wrong("line-wls", "weights-rescaled")
def weights_as_shares_of_their_sum(case):
    u = columns(case)[2]
    return line(case | {"u_y": u * np.sqrt(np.sum(u**-2))})


@wrong("line-wls", "uncertainties-ignored")
def pooled_uncertainty_for_every_point(case):
    u = columns(case)[2]
    return line(case | {"u_y": u**0 * np.sqrt(np.mean(u * u))})


@wrong("line-wls", "scale-birge")
def larger_of_internal_and_external_error(case):
    result = without(line(case), "covariance")
    ratio = max(result["chi_squared"] / result["dof"], 1) ** 0.5
    return changed(result, "uncertainties", lambda u: u * ratio)


@wrong("line-wls", "other-quantity")
def sumxmy2_as_chi_squared(case):
    (x, y, _), result = columns(case), line(case)
    a, b = result["parameters"].values()
    return result | {"chi_squared": np.sum((y - a - b * x) ** 2)}


@wrong("line-ols", "other-quantity")
def covar_of_the_data_as_that_of_the_parameters(case):
    result = line(case)
    v = result["covariance"]
    v[0, 1] = v[1, 0] = np.cov(case["x"], case["y"])[0, 1]
    return result


@wrong("line-gdr", "x-y-exchanged")
def analysis_function_for_the_calibration_function(case):
    return line({"x": case["y"], "y": case["x"], "u_x": case["u_y"], "u_y": case["u_x"]})


@wrong("line-gdr", "weights-rescaled or constant-factor")
def expanded_uncertainties_as_inputs(case):
    return line(case | {key: 2 * np.array(case[key]) for key in ("u_x", "u_y")})


@wrong("line-paired", "covariances-ignored")
def york_fit_with_r_left_at_zero(case):
    return line(case)


@wrong("line-gmr", "covariances-ignored")
def only_the_diagonal_of_the_matrix_read(case):
    return line(case | {"u_y": np.sqrt(np.diag(case["cov"]))[len(case["x"]) :]})


@wrong("line-wls", "rounded-input")
def uncertainties_as_printed_with_one_digit(case):
    return line(case | {"u_y": [float(f"{u:.1g}") for u in case["u_y"]]})


@wrong("line-ols", "sign or wrong-formula")
def correction_reported_for_the_offset(case):
    result = line(case)
    result["parameters"]["a"] *= -1
    return result


@wrong("line-wls", "constant-offset or data-altered")
def deviation_from_nominal_fitted(case):
    x, y, _ = columns(case)
    return line(case | {"y": y - x})


@wrong("polynomial", "parameter-held")
def always_a_parabola(case):
    values = list(polynomial(case, 2)["parameters"].values())
    return {"parameters": values + [0] * (case["model"].count("c") - 3)}


@wrong("polynomial", "other-origin")
def centred_and_scaled_as_by_polyfit_with_mu(case):
    x = np.array(case["x"])
    return polynomial(case | {"x": (x - x.mean()) / x.std(ddof=1)})


@wrong("polynomial", "uncertainties-ignored", "scale-estimated")
def regression_tool_that_takes_no_weights(case):
    return polynomial(without(case, "u_y"))


@wrong("polynomial", "single-precision")
def firmware_with_floats(case):
    short = {key: np.float32(case[key]).astype(float) for key in ("x", "y")}
    return {"parameters": np.float32(list(polynomial(case | short)["parameters"].values()))}


@wrong("nonlinear", "start-returned")
def solver_not_run_after_pasting(case):
    return {"parameters": case["start"]}


@wrong("nonlinear", "matrix-not-inverted")
def errors_from_the_curvature_of_each_parameter(case):
    result = curve(case)
    u = np.diag(np.linalg.inv(result["covariance"])) ** -0.5
    return {"parameters": result["parameters"], "uncertainties": u}


@wrong("nonlinear", "relative-weights")
def poisson_weights_by_default(case):
    y = np.array(case["y"])
    return {"parameters": curve(case | {"u_y": y**0.5} if y.min() > 0 else case)["parameters"]}


@wrong("nonlinear", "linearised-fit")
def parabola_through_the_logarithm_of_a_peak(case):
    if case["model"] != "b1*exp(-((x - b2)/b3)**2)":
        return curve(case)
    x, y, _ = columns(case)
    c2, c1, c0 = np.polyfit(x[y > 0], np.log(y[y > 0]), 2)
    return {"parameters": [np.exp(c0 - c1 * c1 / 4 / c2), -c1 / 2 / c2, (-c2) ** -0.5]}


@wrong("predict-wls", "wrong-inversion")
def intercept_added_to_the_reading(case):
    return with_predictions(case, lambda p, y, u, a, b: {"x": (y + a) / b})


@wrong("predict-ols", "wrong-reading")
def dollar_signs_on_the_first_sample(case):
    return with_predictions(case, lambda p, y, u, a, b: {"x": (case["predict"][0] - a) / b})


@wrong("predict-wls", "contributions-added")
def worst_case_budget(case):
    return used(case, lambda t: (t.reading**0.5 + abs(t.a + t.b + t.cross) ** 0.5) ** 2)


@wrong("predict-wls", "sensitivity-missing")
def budget_left_in_the_unit_of_the_signal(case):
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": p["u_x"] * abs(b)})


@wrong("predict-gdr", "covariance-term-wrong")
def covariance_term_subtracted(case):
    return used(case, lambda t: t.reading + t.a + t.b - t.cross)


@wrong("predict-wls", "parameter-term-missing", also=("covariance-term-missing",))
def intercept_taken_as_exact(case):
    return used(case, lambda t: t.reading + t.b)


@wrong("predict-wls", "term-factor")
def expanded_uncertainty_of_the_calibration_in_the_budget(case):
    return used(case, lambda t: t.reading + 4 * (t.a + t.b + t.cross))


@wrong("predict-ols", "calibration-term-wrong")
def one_calibration_uncertainty_for_the_whole_range(case):
    ends = used(case | {"evaluate": [max(case["x"])], "u_evaluate": [0]})["evaluations"][0]
    return with_predictions(case, lambda p, y, u, a, b: {"u_x": np.hypot(u, ends["u_y"]) / abs(b)})


@wrong("predict-ols", "fit-not-used")
def bracketing_between_two_standards(case):
    x, y, _ = columns(case)
    order = np.argsort(y)
    return {"predictions": [{"x": v} for v in np.interp(case["predict"], y[order], x[order])]}


@wrong("predict-wls", "rounded-output")
def results_at_the_three_decimals_of_the_report(case):
    return with_predictions(case, lambda p, *_: {key: f"{value:.3f}" for key, value in p.items()})


@wrong("predict-polynomial", "sensitivity-wrong")
def nominal_sensitivity_for_a_curved_sensor(case):
    return read_polynomial(case, slope=lambda p, x: p.coef[1])


@wrong("predict-polynomial", "wrong-inversion")
def higher_terms_neglected_in_the_inversion(case):
    result = polynomial(case)
    c0, c1, *_ = result["parameters"].values()
    return result | {"predictions": [{"x": (y - c0) / c1} for y in case["predict"]]}


@wrong("predict-polynomial", "quantities-exchanged")
def polyval_given_rising_powers(case):
    values = np.polyval(list(polynomial(case)["parameters"].values()), case["evaluate"])
    return read_polynomial(case) | {"evaluations": [{"y": y} for y in values]}


@wrong("univariate", "other-quantity")
def standard_deviation_as_the_uncertainty_of_the_mean(case):
    result = summary(case["y"])
    return result | {"u_mean": result["standard_deviation"]}


@wrong("univariate", "points-dropped-by-position")
def first_reading_discarded_as_a_warm_up(case):
    return summary(case["y"][1:])


@wrong("univariate", "size-factor")
def header_counted_by_counta(case):
    result = summary(case["y"])
    return result | {"u_mean": result["standard_deviation"] / np.sqrt(len(case["y"]) + 1)}


@wrong("univariate", "other-quantity")
def avedev_for_stdev(case):
    y = np.array(case["y"])
    return {"mean": y.mean(), "standard_deviation": abs(y - y.mean()).mean()}


@wrong("anova", "mean-of-means")
def grand_mean_from_the_row_of_averages(case):
    n, means, variances = groups(case)
    between = n @ (means - means.mean()) ** 2
    return anova_table(between, (n - 1) @ variances, len(n) - 1, n.sum() - len(n))


@wrong("anova", "other-quantity")
def variances_weighted_by_their_counts(case):
    n, means, variances = groups(case)
    between = n @ (means - n @ means / n.sum()) ** 2
    return anova_table(between, n @ variances, len(n) - 1, n.sum() - len(n))
