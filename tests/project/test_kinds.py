"""A small study of each kind. `make sanitize` runs these under the sanitizers.

Each target can be reached, so each study's error has to be a small part of the target's norm.
"""
import pytest
from conftest import ROOT

BUMP = "16 * x * (1 - x) * y * (1 - y)"
SQUARE = {"mesh": {"box": [12, 12]}, "target": BUMP, "partition": {"subdomains": 5}}
CUBE = {"mesh": {"box": [8, 8, 8]}, "target": f"{BUMP} * sin(pi*z)", "partition": {"subdomains": 12}}
ENERGY, L2 = {"rho": 1e-4}, {"regularization": "l2", "rho": 1e-6}
FLOW = {"equation": {"velocity": [1, "x"], "diffusion": 0.01, "source": "x < 0.3"}, "control": L2}
HEAT = {**SQUARE, "time": {"end": 1, "steps": 6}, "target": f"t * {BUMP}", "control": L2}
SHAPES = ["sin(pi*x) * sin(pi*y)", "x", "y", "x * y", "x < 0.5"]
ACTUATORS = {"rho": 1e-6, "actuators": {f"a{k}": {"shape": shape} for k, shape in enumerate(SHAPES)}}


def using(preconditioner, **more):
    return {"solver": {"preconditioner": preconditioner, **more}}


KINDS = {
    "1D": {"mesh": {"box": [16]}, "target": "sin(pi*x)", "exact": "sin(pi*x)", "refine": {"levels": 2},
           "output": {"hm1": True, "format": "vtu"}},
    "AMG": {**CUBE, "control": ENERGY, **using("amg"), "ranks": 2},
    "direct": {**SQUARE, "control": ENERGY, **using("direct"), "ranks": 2},
    "BDDC": {**CUBE, "control": ENERGY, **using("bddc", levels=3), "ranks": 2},
    "lumped, nested": {**SQUARE, "control": {"regularization": "l2"}, "refine": {"levels": 2, "nested": True}},
    "lumped, fixed": {**SQUARE, "control": L2, **using("amg")},
    "adaptive": {**CUBE, "control": ENERGY, "refine": {"levels": 2, "adaptive": True}},
    "cascadic": {**SQUARE, "refine": {"adaptive": True, "until": {"accuracy": 0.1}, "cascadic": 1}},
    "Robin-Robin": {**SQUARE, **FLOW, **using("robin-robin", levels=2), "ranks": 2},
    "Neumann-Neumann": {**SQUARE, **FLOW, **using("neumann-neumann", krylov="sqmr"), "target": {"response_to": BUMP}},
    "boundary control": {**SQUARE, "target": "1 + x", "control": {**L2, "boundary": "all"},
                         "boundary": {"default": {"robin": 10, "value": 1}}},
    "state bounds": {**SQUARE, "control": ENERGY, "bounds": {"state": [None, 0.9]}, "refine": {"levels": 2}},
    "control bounds": {**SQUARE, "control": L2, "bounds": {"control": [0, 15]}},
    "sparsity, prior": {**SQUARE, "control": {**L2, "sparsity": 1e-5, "prior": 5}, **using("amg"), "ranks": 2},
    "h1, nonlinear": {**SQUARE, "control": {"regularization": "h1", "rho": 1e-8}, **using("amg"),
                      "equation": {"nonlinear": "10 * state^3"}},
    "sensors, a goal": {**SQUARE, "target": {"sensors": "sensors.csv"}, "control": {"rho": {"accuracy": 0.1}}},
    "sweeps": {**HEAT, **using("amg"), "refine": {"levels": 2}, "ranks": 2},
    "steps together": {**HEAT, **using("direct"), "bounds": {"state": [None, 0.9]}},
    "Crank-Nicolson": {**HEAT, **FLOW, "time": {**HEAT["time"], "scheme": "crank-nicolson"}, **using("amg")},
    "initial state": {**HEAT, "time": {"end": 0.01, "steps": 3, "track": "end"}, "target": BUMP,
                      "control": {**L2, "initial": True}, **using("amg")},
    "actuators, AMG": {**HEAT, "control": ACTUATORS, **using("amg"), "ranks": 2},
    "actuators, bounded": {**HEAT, "control": ACTUATORS, "bounds": {"control": [0, 15]}, "ranks": 2},
    "geometry": {"mesh": {"file": ROOT / "config/examples/hotplate.geo", "scale": 0.001, "size": 0.007},
                 "boundary": {"default": {"robin": 15, "value": 20}}, "target": {"file": "points.csv"},
                 "observe": "top", "control": {"regularization": "l2", "rho": 1e-9, "region": "heater"}}}


@pytest.mark.parametrize("kind", KINDS)
def test_kind(solve, tmp_path, kind):
    (tmp_path / "points.csv").write_text("x,y,value\n-0.1,-0.1,30\n0.1,-0.1,31\n0.1,0.1,32\n-0.1,0.1,31\n")
    (tmp_path / "sensors.csv").write_text("x,y,value\n0.2,0.3,1\n0.7,0.4,2\n0.5,0.8,1.5\n")
    post = solve(KINDS[kind]).summary("post")
    assert 0 < post["tracking_error"] < 0.15 * post["target_norm"]
