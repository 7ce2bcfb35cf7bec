"""The symbols of the straight line, and the model: the only formula that is typed in."""

import sympy

a, b, x, y = sympy.symbols("a b x y", real=True)
X = sympy.Symbol("X", real=True)
PARAMETERS = (a, b)
DATA = (x, y)

MODEL = a + b * X
DEVIATION = sympy.Matrix([x - X, y - MODEL])

# The 2 by 2 block of U between two points, and its product with the multipliers.
BLOCK = sympy.symbols("u_xx u_xy u_yx u_yy", real=True)
PRODUCTS = sympy.symbols("p_xx p_xy p_yx p_yy", real=True)
lam = sympy.Symbol("lam", real=True)

# The covariance of one point.
var_x, var_y = sympy.symbols("var_x var_y", positive=True)
cov_xy = sympy.Symbol("cov_xy", real=True)
PAIR = (var_x, cov_xy, var_y)
PAIR_COVARIANCE = sympy.Matrix([[var_x, cov_xy], [cov_xy, var_y]])
