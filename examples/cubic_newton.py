"""Newton's method with adaptive cubic regularisation, on the chained Rosenbrock function.

RQS finds each step: the global minimiser of the second-order model plus (σ/3)‖s‖³. It needs no
convexity, and a rejected step is tried again with a larger σ on the same symbolic analysis.
"""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import rosen, rosen_der

import galahad_plugin as gp


def hessian(x: np.ndarray) -> sp.dia_array:
    diagonal = np.r_[1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0] + np.r_[0, np.full(x.size - 1, 200)]
    return sp.diags_array([-400 * x[:-1], diagonal, -400 * x[:-1]], offsets=[-1, 0, 1])


x, sigma, solver = np.zeros(50), 1.0, gp.RQS()
for iteration in range(500):
    gradient = rosen_der(x)
    if iteration % 20 == 0:
        print(f"{iteration:4}  f = {rosen(x):9.3e}  |g| = {abs(gradient).max():7.1e}")
    if abs(gradient).max() < 1e-9:
        break
    step = solver.solve(gp.Problem(hessian(x), gradient), sigma)
    agreement = (rosen(x + step.x) - rosen(x)) / step.inform.obj_regularized
    if agreement > 0.1:
        x = x + step.x
    sigma *= 0.5 if agreement > 0.9 else 1 if agreement > 0.1 else 4

print(f"Within {abs(x - 1).max():.0e} of the minimiser after {iteration} iterations")
