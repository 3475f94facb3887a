"""Newton's method where the problem is not convex."""

import numpy as np
from algebra import Discrete, distance
from scipy import sparse

BRATU = {"mesh": {"box": [40, 40]}, "equation": {"nonlinear": "-2 * exp(state)"}, "control": {"rho": 1e-3},
         "target": "3 * sin(pi*x) * sin(pi*y)", "output": {"fields": "none"}}


def test_exact_steps_finish_after_the_line_search_has_cut_them_short(solve):
    result = solve(BRATU)
    d = Discrete(result)
    A, M, D, y = d.matrix("state"), d.matrix("mass"), d.load("lumped_mass"), d.state.copy()
    for _ in range(3):  # Newton's method on the state alone, with the control eliminated
        n = -2 * np.exp(y)
        u, J = (A @ y / D + n) * d.free, A + sparse.diags(D * n)
        hessian = M + d.rho * (J.T @ sparse.diags(d.free / D) @ J + sparse.diags(D * n * u))
        y -= d.solve_free(hessian, M @ y - d.load("target_load") + d.rho * J.T @ u)
    assert distance(d.control[d.home], u) < 1e-5
    assert result.rows[0]["outer_steps"] <= 25 and result.rows[0]["control_solver_error"] < 2e-4
