"""Curves with uncertain x by ODRPACK95, with exact derivatives and tight tolerances.

The model's derivatives and the use of the fitted curve are those of sound_scipy.py.
"""

import numpy as np
import odrpack
from sound_scipy import answer, curve_of, start_of

SUITES = ["predict-gdr", "polynomial-gdr", "predict-polynomial-gdr", "nonlinear-gdr"]


def fit(case):
    model, at = curve_of(case)
    x, y, u_x, u_y = (np.array(case[key]) for key in ("x", "y", "u_x", "u_y"))
    # ODRPACK's tolerances are relative to the unknowns, and its covariance is from the normal
    # equations. So it gets steps from the start, in directions that the data tell apart.
    start = start_of(case, model, at)
    directions = np.linalg.inv(np.linalg.qr(at(start, x)[1] / u_y[:, None], mode="r"))
    found = odrpack.odr_fit(
        lambda x, step: at(start + directions @ step, x)[0],
        x,
        y,
        np.zeros(len(start)),
        jac_beta=lambda x, step: np.ascontiguousarray(
            (at(start + directions @ step, x)[1] @ directions).T
        ),
        jac_x=lambda x, step: at(start + directions @ step, x)[2],
        weight_x=u_x**-2,
        weight_y=u_y**-2,
        scale_beta=np.ones(len(start)),
        scale_delta=1 / u_x,
        sstol=1e-16,
        partol=1e-16,
        maxit=500,
    )
    root = directions @ np.linalg.cholesky(found.cov_beta)
    return answer(case, model, at, start + directions @ found.beta, root, found.sum_square)
