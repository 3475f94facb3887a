"""Actuators whose responses are found side by side, against those that one rank's factor gives one by one."""

import h5py
import pytest
from algebra import distance

PLATE = {"mesh": {"box": [40, 40]}, "equation": {"source": "3 * y"}, "target": "x * sin(3 * y)",
         "boundary": {"ymax": {"robin": 2, "value": 0.1}, "default": {"dirichlet": 0}},
         "partition": {"subdomains": 5}, "output": {"fields": "none"}}
TIME = {"end": 0.3, "steps": 9, "initial": "x * (1 - x)"}


def spots(count):
    """Their strengths differ by powers of 100."""
    return {f"spot{j}": {"shape": f"{100.0 ** (j % 3)} * exp(-((x - {0.2 + 0.1 * j})^2 + (y - {0.3 + 0.2 * (j % 3)})^2)"
                                  f" / {0.1 / 3 ** (j % 4)})"} for j in range(count)}


@pytest.mark.parametrize("count, time, bounds", [
    (2, None, {}), (7, None, {"state": [None, 0.3]}), (1, TIME, {}), (3, TIME, {"control": [0, 50]}),
    (4, {**TIME, "scheme": "crank-nicolson"}, {"state": [None, 0.3]}),
    (6, {**TIME, "track": "end"}, {"control": [-20, 50], "state": [None, 0.3]})])
def test_state_adjoint_and_amplitudes_are_those_of_a_direct_solve(solve, count, time, bounds):
    study = {**PLATE, "control": {"rho": 1e-5, "actuators": spots(count)}, "bounds": bounds}
    study |= {"time": time} if time else {}
    exact = solve(study, "solver.preconditioner=direct", "ranks=5")  # too many to share the factor
    for method, ranks in ("amg", 3), ("direct", 2):
        bundled = solve(study, f"solver.preconditioner={method}", f"ranks={ranks}", out=method)
        with h5py.File(bundled.file("solution")) as got, h5py.File(exact.file("solution")) as want:
            for name, limit in ("state", 1e-5), ("control", 1e-4), ("amplitudes", 1e-4), ("adjoint", 1e-3):
                assert distance(got[name][:], want[name][:]) < limit, (method, name)


@pytest.mark.parametrize("box, method", [([30, 30, 2], "direct"), ([14, 14, 14], "amg")])
def test_auto_factorises_a_sheet_with_as_many_vertices_as_a_surface(solve, box, method):
    study = {**PLATE, "mesh": {"box": box}, "control": {"rho": 1e-5, "actuators": spots(2)}, "time": TIME}
    assert solve(study).column("preconditioner") == [method]
