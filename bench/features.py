"""What each feature costs: its iterations as the mesh grows, and its time beside that of a simpler problem."""
from typing import Any

import numpy as np

from bench.cases import NO_FIELDS, TARGETS, example
from bench.runs import Bench, Figures
from bench.table import against, show
from bench.versus import solve_time

SINE, WAVE = TARGETS["sine"], "sin(2*pi*x) * sin(pi*y) * sin(pi*z) * exp(x)"
BELLS = {f"bell{k}": {"shape": f"exp(-((x - {k % 5 + 0.5}/5)^2 + (y - {k // 5 + 1}/5)^2 + (z - 0.5)^2) / 0.02)"}
         for k in range(20)}


def _readings(bench: Bench, count: int) -> Figures:
    points, path = np.random.default_rng(0).uniform(0.05, 0.95, (count, 3)), bench.work / f"sensors-{count}.csv"
    np.savetxt(path, np.c_[points, np.sin(np.pi * points).prod(1)], delimiter=",", header="x,y,z,value", comments="")
    return {"sensors": str(path)}


def _studies(bench: Bench) -> dict[str, Figures]:
    return {
        "`control: none`": {"control": "none", "equation": {"source": 1}},
        "20 actuators": {"target": SINE, "control": {"rho": 1e-6, "actuators": BELLS}},
        "1,000 sensors": {"target": _readings(bench, 1000), "control": {"rho": 1e-3}},
        "Boundary observation": {"target": "x", "observe": {"boundary": "ymax"},
                                 "control": {"rho": 1e-4, "boundary": "ymin"},
                                 "boundary": {"xmin": {"dirichlet": 0}, "default": {"neumann": 0}}},
        "Sparsity": {"target": WAVE, "control": {"rho": 1e-5, "sparsity": 2e-3}, "bounds": {"control": [-60, 60]}},
        "Both bounds": {"target": SINE, "control": {"rho": 1e-4}, "bounds": {"control": [0, 20], "state": [None, 0.6]}},
        "Prior": {"target": SINE, "control": {"rho": 1e-2, "prior": 10}},
        "Tensor": {"target": SINE, "control": {"regularization": "l2", "rho": 1e-3},
                   "equation": {"diffusion": [[2, 0.5, 0], [0.5, 0.3, 0], [0, 0, 1]]}},
        "Dirichlet control": {"target": "x * y^2", "control": {"rho": 1e-2, "boundary": "all"}},
        "`h1`": {"target": WAVE, "control": {"regularization": "h1", "rho": 1e-5, "length": 0.5}},
        "Cubic term": {"target": SINE, "control": {"rho": 1e-4}, "equation": {"nonlinear": "50 * state^3"}},
        "Radiation": {"target": "2 + x", "control": {"rho": 1e-3},
                      "boundary": {"default": {"neumann": 0, "nonlinear": "state^4 - 1"}}},
        "A goal for ρ": {"target": WAVE, "control": {"regularization": "l2", "rho": {"accuracy": 0.1}}}}


def features(bench: Bench, cells: int) -> None:
    def row(name: str, study: Figures) -> list[Any]:
        runs = [bench.ellopt({**study, "mesh": {"box": [n] * 3}, **NO_FIELDS}) for n in sizes]
        counts = [f"{run['iterations']:.0f}" + f" ({run['outer_steps']:.0f})" * bool(run["outer_steps"])
                  for run in runs]
        return [name, *counts[:2], against(runs[1]["iterations"] / runs[0]["iterations"], 1.5, at_most=True), counts[2],
                solve_time(runs[2]), runs[2]["solver"]["peak_mb"]]

    sizes = cells // 8, cells // 2, cells * 100 // 128
    small, middle, large = (f"{n}³" for n in sizes)
    show("Iterations, and outer steps", ["", small, middle, "Growth", large, "Its set-up and solve, s", "Its MB"],
         [row(name, study) for name, study in _studies(bench).items() if bench.wants(name)])


def bounds(bench: Bench, cells: int) -> None:
    def row(name: str, size: float, rho: float) -> list[Any]:
        study: Figures = {**example(name, size * 128 / cells), "sweep": None}
        study["control"]["rho"] = rho
        bounded, free = bench.in_turns(lambda: bench.ellopt(study), lambda: bench.ellopt({**study, "bounds": None}))
        return [f"{name}, ρ = {rho:g}", bounded["vertices"], solve_time(free), solve_time(bounded),
                against(solve_time(bounded) / solve_time(free), 5, at_most=True)]

    show("Bounds, from a cold start", ["", "Vertices", "Without, s", "With, s", "Ratio"],
         [row("hotplate", 0.002, 1e-13), row("channel", 0.15, 1e2)])
