"""What `auto` chooses, what takes over when that fails, and what the plan says ahead."""

import numpy as np
import pytest
from algebra import Discrete, distance

CONSISTENT = {"mesh": {"box": [16, 16, 16]}, "target": "x * (y < 0.5)", "output": {"fields": "none"},
              "control": {"regularization": "l2", "rho": 1e-4, "mass": "consistent"}}


@pytest.mark.parametrize("boxes, levels", [([4, 4, 4], 2), ([8, 8, 8], 3)])
def test_auto_takes_a_third_level_past_400_subdomains(solve, boxes, levels):
    result = solve(CONSISTENT, "solver.krylov=sqmr", f"partition.subdomains={boxes}")
    assert result.column("preconditioner") == ["robin-robin"] and result.summary("solver")["levels"] == levels
    gradient, size = Discrete(result).control_gradient()
    assert abs(gradient).max() < 1e-4 * size


def test_a_continuous_control_depends_neither_on_the_partition_nor_on_the_method(solve):
    study = {"mesh": {"box": [24, 24]}, "equation": {"diffusion": 0.02, "velocity": [1, 0.3]}, "target": "x < 0.5",
             "control": {"regularization": "l2", "rho": 1e-3, "continuous": True}, "output": {"fields": "none"}}

    def control(*overrides):
        d = Discrete(solve(study, *overrides))
        by_vertex = d.control[d.home]
        return by_vertex[np.argsort(d.arrays["solution/vertex_origin"][d.home])], abs(d.spread @ by_vertex - d.control)

    whole, _ = control("partition.subdomains=1", "solver.preconditioner=direct")
    for method in "direct", "amg", "robin-robin":
        parts, jumps = control("partition.subdomains=5", f"solver.preconditioner={method}")
        assert distance(parts, whole) < 1e-5 and not jumps.any()
    assert control("partition.subdomains=5", "control.continuous=false")[1].max() > 0.01 * abs(whole).max()


def test_a_loose_tolerance_keeps_its_count_and_gets_a_warning(solve):
    study = {"mesh": {"box": [64, 64]}, "target": "sin(pi*x) * sin(pi*y)", "control": {"regularization": "l2"},
             "output": {"fields": "none"}}
    loose, exact = solve(study, "solver.tolerance=1e-3", out="a"), solve(study, "solver.preconditioner=direct")
    summary, error = loose.summary("solver"), distance(Discrete(loose).control, Discrete(exact).control)
    assert summary["residuals"][-1] <= 1e-3 < summary["residuals"][-2]
    assert error > 0.01 and error / 10 < summary["control_solver_error"]
    assert summary["warnings"][0].startswith("solver.tolerance")


@pytest.mark.parametrize("bounds, most", [(None, 22), ([None, 0.7], 100)])
def test_multigrid_keeps_an_upwinded_control_that_is_nearly_free(solve, bounds, most):
    study = {"mesh": {"box": [104, 104]}, "equation": {"diffusion": 1e-3, "velocity": ["0.5 - y", "x - 0.5"]},
             "target": "exp(-((x-0.3)^2 + (y-0.3)^2) / 0.05)", "bounds": {"state": bounds},
             "control": {"regularization": "l2", "rho": 1e-7, "continuous": True}, "partition": {"subdomains": 4},
             "output": {"fields": "none"}}
    found, exact = solve(study, "ranks=2", out="amg"), solve(study, "solver.preconditioner=direct")
    assert found.column("preconditioner") == ["amg"] and found.rows[0]["iterations"] <= most
    assert distance(Discrete(found).control, Discrete(exact).control) < 1e-3
