"""The wrong programs that were written together with the diagnoses."""

import numpy as np
from lab import catalogue, changed, columns, curve, line, polynomial, rows, used, without

PROGRAMS, wrong = catalogue()


@wrong("line-wls", "constant-factor")
def expanded_uncertainties(case):
    return changed(line(case), "uncertainties", lambda u: 2 * u)


@wrong("line-gdr", "constant-factor")
def slope_in_millivolts(case):
    result = line(case)
    result["parameters"]["b"] *= 1000
    return result


@wrong("line-ols", "size-factor")
def standard_error_of_a_standard_error(case):
    return changed(line(case), "uncertainties", lambda u: u / np.sqrt(len(case["x"])))


@wrong("polynomial", "size-factor")
def small_sample_correction(case):
    m = len(case["x"])
    return changed(polynomial(case), "uncertainties", lambda u: u * np.sqrt(m / (m - 2)))


@wrong("line-wls", "sign")
def covariance_without_its_minus(case):
    return changed(line(case), "covariance", lambda v: v * [[1, -1], [-1, 1]])


@wrong("nonlinear", "square")
def variances_as_uncertainties(case):
    return changed(curve(case), "uncertainties", np.square)


@wrong("line-wls", "square-root")
def norm_of_the_residuals(case):
    return changed(line(case), "chi_squared", np.sqrt)


@wrong("line-wls", "zero")
def diagonal_covariance(case):
    return changed(line(case), "covariance", lambda v: np.diag(np.diag(v)))


@wrong("polynomial", "correlation-for-covariance")
def correlation_matrix(case):
    u = np.array(list((result := polynomial(case))["uncertainties"].values()))
    return changed(result, "covariance", lambda v: v / np.outer(u, u))


@wrong("line-wls", "dof-offset")
def one_degree_too_many(case):
    return line(case) | {"dof": len(case["x"]) - 1}


@wrong("line-wls", "quantities-exchanged")
def uncertainties_in_the_order_of_linest(case):
    result = line(case)
    return result | {"uncertainties": list(result["uncertainties"].values())[::-1]}


@wrong("polynomial", "quantities-exchanged")
def highest_power_first(case):
    return {"parameters": list(polynomial(case)["parameters"].values())[::-1]}


@wrong("line-ols", "x-y-exchanged")
def arguments_exchanged(case):
    return line(case | {"x": case["y"], "y": case["x"]})


@wrong("line-ols", "x-on-y")
def inverse_regression(case):
    p, q = line(case | {"x": case["y"], "y": case["x"]})["parameters"].values()
    return {"parameters": {"a": -p / q, "b": 1 / q}}


@wrong("line-wls", "points-dropped-by-position")
def first_row_taken_for_a_header(case):
    return line(rows(case, slice(1, None)))


@wrong("nonlinear", "points-dropped-by-position")
def loop_ends_one_early(case):
    return curve(rows(case, slice(-1)))


@wrong("line-wls", "range-stops-short")
def twenty_rows(case):
    return line(rows(case, slice(20)))


@wrong("line-wls", "range-stops-short")
def one_sum_stops_short(case):
    x, y, u = columns(case)
    w = u**-2
    g, h = x - w @ x / w.sum(), y - w @ y / w.sum()
    b = (w * g * h)[:12].sum() / (w @ g**2)
    return {"parameters": {"a": w @ (y - b * x) / w.sum(), "b": b}}


@wrong("line-wls", "points-dropped-by-value")
def zero_taken_for_a_blank(case):
    x, y, _ = columns(case)
    return line(rows(case, (x != 0) & (y != 0)))


@wrong("line-wls", "points-dropped-by-value")
def one_point_for_each_x(case):
    return line(rows(case, np.unique(case["x"], return_index=True)[1]))


@wrong("line-wls", "other-origin")
def intercept_at_the_mean(case):
    return line(case | {"x": case["x"] - np.mean(case["x"])})


@wrong("polynomial", "other-origin")
def coefficients_at_twenty_degrees(case):
    return polynomial(case | {"x": np.array(case["x"]) - 20})


@wrong("line-wls", "intercept-forced")
def through_the_origin(case):
    x, y, u = columns(case)
    s_xx = np.sum((x / u) ** 2)
    b = np.sum(x * y / u**2) / s_xx
    return {"parameters": {"a": 0, "b": b}, "uncertainties": {"b": s_xx**-0.5}}


@wrong("line-wls", "weights-rescaled")
def weights_with_a_mean_of_one(case):
    u = columns(case)[2]
    return line(case | {"u_y": u * np.sqrt(np.mean(u**-2))})


@wrong("line-wls", "weights-rescaled")
def uncertainties_taken_as_expanded(case):
    return line(case | {"u_y": columns(case)[2] / 2})


@wrong("nonlinear", "linearised-fit")
def power_law_on_log_paper(case):
    if case["model"] != "b1*x**b2":
        return curve(case)
    slope, intercept = np.polyfit(np.log(case["x"]), np.log(case["y"]), 1)
    return {"parameters": {"b1": np.exp(intercept), "b2": slope}}


@wrong("nonlinear", "start-returned")
def solver_without_iterations(case):
    return curve(case, max_nfev=1)


@wrong("line-wls", "rounded-input")
def data_at_three_decimals(case):
    return line(case | {"y": np.round(case["y"], 3)})


@wrong("line-gdr", "uncertainties-exchanged")
def columns_of_uncertainties_exchanged(case):
    return line(case | {"u_x": case["u_y"], "u_y": case["u_x"]})


@wrong("line-wls", "zero", "scale-estimated")
def scaled_and_without_covariance(case):
    result = line(case)
    u = np.sqrt(np.diag(result["covariance"]) * result["chi_squared"] / result["dof"])
    return result | {"uncertainties": u, "covariance": np.diag(u * u)}


@wrong("line-wls", "constant-factor")
def intervals_at_four_digits(case):
    result = changed(without(line(case), "covariance"), "uncertainties", lambda u: 1.96 * u)
    return changed(result, "uncertainties", lambda u: f"{u:.4g}")


@wrong("predict-wls", "covariance-term-missing")
def independent_slope_and_intercept(case):
    return used(case, lambda t: t.reading + t.a + t.b)


@wrong("predict-wls", "covariance-term-wrong")
def covariance_term_without_its_two(case):
    return used(case, lambda t: t.reading + t.a + t.b + t.cross / 2)


@wrong("predict-gdr", "reading-term-missing")
def exact_reading(case):
    return used(case, lambda t: t.a + t.b + t.cross)


@wrong("predict-ols", "calibration-term-missing")
def exact_calibration(case):
    return used(case, lambda t: t.reading)


@wrong("predict-wls", "constant-answer")
def placeholder_for_x(case):
    result = used(case)
    return result | {"predictions": [entry | {"x": 999} for entry in result["predictions"]]}
