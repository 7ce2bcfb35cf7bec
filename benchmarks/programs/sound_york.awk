# A straight line by York's iteration for the slope. For `check --csv -- awk -f sound_york.awk`.
BEGIN { FS = "," }
{ sub(/\r$/, "") }
/^# scale: / { scale = substr($0, 10) }
/^#/ { next }
!named++ { for (k = 1; k <= NF; k++) at[$k] = k; next }
{
    m++
    x[m] = $at["x"]; y[m] = $at["y"]
    var_x[m] = ("u_x" in at) ? $at["u_x"] ^ 2 : 0
    var_y[m] = ("u_y" in at) ? $at["u_y"] ^ 2 : 1
    cov[m] = ("cov_xy" in at) ? $at["cov_xy"] : 0
}

# Sets the weights w, their sum, the centroid, and the feet beta as counted from it.
function weigh(    i) {
    total = x_0 = y_0 = 0
    for (i = 1; i <= m; i++) {
        w[i] = 1 / (var_y[i] + b * b * var_x[i] - 2 * b * cov[i])
        total += w[i]; x_0 += w[i] * x[i]; y_0 += w[i] * y[i]
    }
    x_0 /= total; y_0 /= total
    for (i = 1; i <= m; i++) {
        dx[i] = x[i] - x_0; dy[i] = y[i] - y_0
        beta[i] = dx[i] + w[i] * (b * var_x[i] - cov[i]) * (dy[i] - b * dx[i])
    }
}

function variance_at(t) { return scale_factor / total + (t - x_0 - beta_0) ^ 2 * var_b }

function readings(key, name,    file, line, cell, n, t) {
    file = FILENAME; sub(/csv$/, key ".csv", file)
    printf ", \"%s\": [", name
    while ((getline line < file) > 0) {
        if (!n++) continue
        sub(/\r$/, "", line); split(line, cell)
        if (n > 2) printf ", "
        if (key == "predict") {
            t = x_0 + (cell[1] - y_0) / b
            printf "{\"x\": %.17g, \"u_x\": %.17g}", t, sqrt((variance_at(t) + cell[2] ^ 2) / b ^ 2)
        } else {
            t = cell[1]
            printf "{\"y\": %.17g, ", y_0 + b * (t - x_0)
            printf "\"u_y\": %.17g}", sqrt(variance_at(t) + (b * cell[2]) ^ 2)
        }
    }
    printf "]"
}

END {
    for (step = 0; step < 200 && (!step || b != last); step++) {
        weigh(); above = below = 0
        for (i = 1; i <= m; i++) { above += w[i] * beta[i] * dy[i]; below += w[i] * beta[i] * dx[i] }
        last = b; b = above / below
    }
    weigh()
    for (i = 1; i <= m; i++) { beta_0 += w[i] * beta[i] / total; chi2 += w[i] * (dy[i] - b * dx[i]) ^ 2 }
    for (i = 1; i <= m; i++) spread += w[i] * (beta[i] - beta_0) ^ 2
    scale_factor = (scale == "estimated" || !("u_y" in at)) ? chi2 / (m - 2) : 1
    var_b = scale_factor / spread; cov_ab = -(x_0 + beta_0) * var_b
    printf "{\"parameters\": [%.17g, %.17g], ", y_0 - b * x_0, b
    printf "\"uncertainties\": [%.17g, %.17g], ", sqrt(variance_at(0)), sqrt(var_b)
    printf "\"covariance\": [[%.17g, %.17g], [%.17g, %.17g]], ", variance_at(0), cov_ab, cov_ab, var_b
    printf "\"chi_squared\": %.17g, \"dof\": %d", chi2, m - 2
    readings("predict", "predictions"); readings("evaluate", "evaluations")
    print "}"
}
