"""Model predictive control of a cart, with a soft speed limit.

A gust pushes the cart past the limit, which would make a hard constraint infeasible. The ℓ1
penalty is exact: the limit is violated only when it cannot be met, and by as little as possible.
"""

import cvxpy as cp
import numpy as np

import galahad_plugin  # noqa: F401

horizon, dt = 20, 0.2
A, B = np.array([[1, dt], [0, 1]]), np.array([[dt**2 / 2], [dt]])

now = cp.Parameter(2)
state, push = cp.Variable((2, horizon + 1)), cp.Variable((1, horizon), bounds=[-1, 1])
speed_limit = state[1, 1:] <= 1
problem = cp.Problem(
    cp.Minimize(cp.sum_squares(state[0] - 6) + 0.1 * cp.sum_squares(push)),
    [state[:, 0] == now, state[:, 1:] == A @ state[:, :-1] + B @ push, speed_limit],
)

now.value = np.zeros(2)
print("step  position  speed  planned excess  iterations")
for step in range(40):
    problem.solve(solver="GALAHAD_QPA", soft={speed_limit: 1e3})
    inform = problem.solver_stats.extra_stats.inform
    if step % 2:
        position, speed = now.value
        print(f"{step:4} {position:9.3f} {speed:6.3f} {inform.infeas_g:15.3f} {inform.iter:11}")
    gust = [0, 0.7 * (step == 10)]
    now.value = A @ now.value + B @ push.value[:, 0] + gust
