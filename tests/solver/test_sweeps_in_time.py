"""The heat equation with control and observation everywhere, from a dear control to a nearly free one."""

import h5py
import pytest
from algebra import distance

HEAT = {"mesh": {"box": [20, 20]}, "time": {"end": 0.5, "steps": 7, "initial": "x * (1 - x)"},
        "equation": {"capacity": "1 + x"}, "boundary": {"ymax": {"neumann": "t"}, "default": {"dirichlet": 0}},
        "target": "exp(-((x - 0.3 - t)^2 + (y - 0.5)^2) / 0.02)", "partition": {"subdomains": 5},
        "control": {"regularization": "l2"}, "output": {"fields": "none"}}


def control(result):
    with h5py.File(result.file("solution")) as file:
        return file["control"][:]


@pytest.mark.parametrize("scheme", ["euler", "crank-nicolson"])
@pytest.mark.parametrize("rho, named, taken", [(1e-1, "amg", "amg"), (1e-5, "amg", "amg"), (3e-6, "auto", "ssor"),
                                               (1e-10, "auto", "ssor"), (1e-10, "amg", "amg"), (1e-7, "ssor", "ssor")])
def test_few_sweeps_find_the_control_of_a_direct_solve(solve, scheme, rho, named, taken):
    settings = f"time.scheme={scheme}", f"control.rho={rho}"
    swept = solve(HEAT, *settings, f"solver.preconditioner={named}", "ranks=3", out="swept")
    exact = solve(HEAT, *settings, "solver.preconditioner=direct")
    assert swept.column("preconditioner") == [taken] and swept.rows[0]["iterations"] <= 25
    assert distance(control(swept), control(exact)) < 1e-4


@pytest.mark.parametrize("variant, rho, most", [
    *(("time.track=end", rho, 30) for rho in (1e-2, 1e-6, 1e-9)),
    ("time.track=end control.mass=consistent", 1e-6, 60),
    ("time.track=end control.mass=consistent", 1e-9, 130),
    ("control.regularization=h1 control.length=0.1", 1e-7, 80)])
def test_a_final_misfit_and_a_smooth_control_take_few_sweeps(solve, variant, rho, most):
    settings = *variant.split(), f"control.rho={rho}", "control.continuous=true"
    swept = solve(HEAT, *settings, "solver.preconditioner=amg", "ranks=2", out="swept")
    assert swept.rows[0]["iterations"] <= most
    assert distance(control(swept), control(solve(HEAT, *settings, "solver.preconditioner=direct"))) < 1e-4


AT_REST = "time.initial=0 boundary=null"


@pytest.mark.parametrize("variant, most", [(AT_REST, 4), (f"{AT_REST} time.scheme=crank-nicolson", 4),
                                           (f"{AT_REST} weight=x", 4), ("boundary.default.dirichlet=293", 25)])
def test_a_weak_control_takes_few_marches(solve, variant, most):
    settings = *variant.split(), "control.rho=10"
    marched = solve(HEAT, *settings, "solver.preconditioner=amg", "ranks=3", out="marched")
    assert marched.rows[0]["iterations"] <= most
    assert distance(control(marched), control(solve(HEAT, *settings, "solver.preconditioner=direct"))) < 1e-4
