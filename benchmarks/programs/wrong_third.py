"""Everyday mistakes in fits, written and labelled after the diagnoses, before any was run."""

import numpy as np
from lab import MODELS, catalogue, changed, columns, curve, line, polynomial, report, rows, without
from scipy import optimize

PROGRAMS, wrong = catalogue()


def sheet(case):
    """The cells of an unweighted line: a, b, the mean x, Sxx, s and the count."""
    x, result = np.array(case["x"]), line(case)
    s = np.sqrt(result["chi_squared"] / result["dof"])
    return *result["parameters"].values(), x.mean(), x.var() * len(x), s, len(x)


@wrong("line-ols", "x-y-exchanged")
def intercept_function_with_its_ranges_exchanged(case):
    turned = line({"x": case["y"], "y": case["x"]})
    return {"parameters": {"a": turned["parameters"]["a"], "b": sheet(case)[1]}}


@wrong("line-ols", "size-factor")
def slope_from_correl_and_two_kinds_of_stdev(case):
    x, y, _ = columns(case)
    b = np.corrcoef(x, y)[0, 1] * y.std(ddof=1) / x.std()
    return {"parameters": {"a": y.mean() - b * x.mean(), "b": b}}


@wrong("line-ols", "other-quantity")
def steyx_as_the_uncertainty_of_the_slope(case):
    a, b, _, _, s, _ = sheet(case)
    return {"parameters": [a, b], "uncertainties": {"b": s}}


@wrong("line-ols", "wrong-formula")
def root_forgotten_over_sxx(case):
    a, b, mean, s_xx, s, m = sheet(case)
    u_a = s * np.sqrt(1 / m + mean**2 / s_xx)
    return {"parameters": [a, b], "uncertainties": [u_a, s / s_xx]}


@wrong("line-ols", "wrong-formula")
def mean_x_not_squared(case):
    a, b, mean, s_xx, s, m = sheet(case)
    u_a = s * np.sqrt(abs(1 / m + mean / s_xx))
    return {"parameters": [a, b], "uncertainties": [u_a, s / np.sqrt(s_xx)]}


@wrong("line-ols", "points-added")
def row_of_totals_in_the_range(case):
    return line({key: [*case[key], sum(case[key])] for key in "xy"})


@wrong("line-wls", "constant-factor")
def signal_cells_formatted_as_percent(case):
    return line(case | {key: np.array(case[key]) / 100 for key in ("y", "u_y")})


@wrong("line-wls", "points-dropped-by-value")
def negative_signals_filtered_out(case):
    kept = np.array(case["y"]) >= 0
    return line(rows(case, kept) if kept.sum() > 2 else case)


@wrong("line-gdr", "points-dropped-by-value")
def blank_standard_left_out(case):
    return line(rows(case, np.array(case["x"]) != 0))


@wrong("line-ols", "relative-weights")
def chromatography_default_weights(case):
    x = np.array(case["x"])
    return {"parameters": line(case | {"u_y": x} if x.all() else case)["parameters"]}


@wrong("line-gdr", "weights-rescaled")
def expanded_u_of_the_standards_from_their_certificate(case):
    return line(case | {"u_x": 2 * np.array(case["u_x"])})


@wrong("line-gdr", "uncertainties-combined")
def deming_with_one_ratio_of_variances(case):
    x, y, u_y = columns(case)
    ratio, ((s_xx, s_xy), (_, s_yy)) = (u_y.mean() / np.mean(case["u_x"])) ** 2, np.cov(x, y)
    d = s_yy - ratio * s_xx
    b = (d + np.sqrt(d * d + 4 * ratio * s_xy**2)) / (2 * s_xy)
    return {"parameters": {"a": y.mean() - b * x.mean(), "b": b}}


@wrong("line-gdr", "uncertainties-combined", also=("reweighting",))
def effective_uncertainty_added_linearly(case):
    plain, b = without(case, "u_x"), 0
    for _ in range(30):
        result = line(plain | {"u_y": case["u_y"] + abs(b) * np.array(case["u_x"])})
        b = result["parameters"]["b"]
    return result


@wrong("line-wls", "wrong-formula")
def covariance_from_u_of_the_slope_not_squared(case):
    (x, _, u), result = columns(case), line(case)
    v = result["covariance"]
    v[0, 1] = v[1, 0] = -np.average(x, weights=u**-2) * result["uncertainties"]["b"]
    return result


@wrong("line-ols", "points-dropped-by-value or points-dropped-by-position")
def two_point_calibration(case):
    x, y, _ = columns(case)
    low, high = x.argmin(), x.argmax()
    b = (y[high] - y[low]) / (x[high] - x[low])
    return {"parameters": {"a": y[low] - b * x[low], "b": b}}


@wrong("line-wls", "other-quantity")
def birge_ratio_as_chi_squared(case):
    result = line(case)
    return result | {"chi_squared": np.sqrt(result["chi_squared"] / result["dof"])}


@wrong("line-ols", "data-altered")
def pivot_table_of_the_replicates(case):
    x, y, _ = columns(case)
    return line({"x": np.unique(x), "y": [y[x == level].mean() for level in np.unique(x)]})


@wrong("line-wls", "rounded-input")
def nominal_values_of_the_standards(case):
    x = np.array([float(f"{value:.2g}") for value in case["x"]])
    return line(case | {"x": x} if np.ptp(x) else case)


@wrong("line-ols", "points-added")
def rows_of_the_example_left_in_the_template(case):
    example = {"x": np.arange(1.0, 11), "y": 0.1 * np.arange(1.0, 11) + 0.02}
    return line({key: np.r_[case[key], example[key][len(case[key]) :]] for key in "xy"})


@wrong("line-wls", "weights-partly-used")
def linest_uncertainties_beside_a_weighted_fit(case):
    plain = line(without(case, "u_y"))
    return {"parameters": line(case)["parameters"], "uncertainties": plain["uncertainties"]}


@wrong("polynomial", "other-origin")
def polynomial_fit_without_convert(case):
    x, y, u = columns(case)
    fitted = np.polynomial.Polynomial.fit(x, y, case["model"].count("c") - 1, w=1 / u)
    return {"parameters": fitted.coef}


@wrong("polynomial", "weights-u")
def polyfit_given_the_uncertainties_as_weights(case):
    return {"parameters": polynomial(case | {"u_y": 1 / columns(case)[2]})["parameters"]}


@wrong("polynomial-gdr", "u_x-ignored")
def reference_values_taken_as_exact(case):
    return polynomial(case)


@wrong("polynomial", "cancellation")
def minverse_of_the_normal_matrix(case):
    x, y, u = columns(case)
    design = np.vander(x, case["model"].count("c"), increasing=True) / u[:, None]
    return {"parameters": np.linalg.inv(design.T @ design) @ design.T @ (y / u)}


@wrong("polynomial", "quantities-exchanged")
def covariance_left_in_the_order_of_polyfit(case):
    return changed(without(polynomial(case), "uncertainties"), "covariance", np.flip)


@wrong("polynomial", "intercept-forced")
def trendline_with_set_intercept_ticked(case):
    x, y, u = columns(case)
    design = np.vander(x, case["model"].count("c"), increasing=True)[:, 1:] / u[:, None]
    size = np.linalg.norm(design, axis=0)
    return {"parameters": [0, *np.linalg.lstsq(design / size, y / u)[0] / size]}


@wrong("nonlinear", "scale-estimated")
def curve_fit_without_absolute_sigma(case):
    result = curve(case)
    factor = result["chi_squared"] / result["dof"] if "u_y" in case else 1
    values = result["parameters"]
    return report(case | {"u_y": 1}, values, values.values(), result["covariance"] * factor, None)


@wrong("nonlinear", "weights-1/u^4")
def variances_given_as_sigma(case):
    return curve(case | {"u_y": np.square(case["u_y"])} if "u_y" in case else case)


def with_parameter(case, model, name, value, derivative):
    """A fit that, for one model, reports a function of a parameter, with its uncertainty."""
    result = without(curve(case), "covariance")
    if case["model"] == model:
        p = result["parameters"][name]
        result["parameters"][name] = value(p)
        result["uncertainties"][name] *= abs(derivative(p))
    return result


@wrong("nonlinear", "constant-factor")
def width_of_a_peak_as_sigma(case):
    model = "b1*exp(-((x - b2)/b3)**2)"
    return with_parameter(case, model, "b3", lambda p: p / 2**0.5, lambda p: 2**-0.5)


@wrong("nonlinear", "reciprocal")
def time_constant_for_the_rate(case):
    return with_parameter(case, "b1*exp(-b2*x) + b3", "b2", lambda p: 1 / p, lambda p: p**-2)


@wrong("nonlinear", "linearised-fit")
def eadie_hofstee(case):
    if case["model"] != "b1*x/(b2 + x)":
        return curve(case)
    x, y, _ = columns(case)
    slope, intercept = np.polyfit(y / x, y, 1)
    return {"parameters": {"b1": intercept, "b2": -slope}}


@wrong("nonlinear", "parameter-held")
def background_taken_from_the_last_point(case):
    if case["model"] != "b1*exp(-b2*x) + b3":
        return curve(case)
    (x, y, u), f = columns(case), MODELS[case["model"]]
    start = np.array([case["start"]["b1"], case["start"]["b2"]])
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    fit = optimize.least_squares(lambda t: (f(x, *t * start, y[-1]) - y) / u, [1, 1], "cs", **tight)
    return {"parameters": [*fit.x * start, y[-1]]}


@wrong("nonlinear", "relative-weights")
def solver_minimising_percent_errors(case):
    y = np.array(case["y"])
    return {"parameters": curve(case | {"u_y": abs(y)} if y.all() else case)["parameters"]}
