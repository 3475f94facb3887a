"""The heat equation on the unit cube, with lumped L² control and observation everywhere, by implicit Euler.

The request has `mesh`, `steps` and `rho`. With (E y)_k = M (y_k − y_k−1)/τ + K y_k, CG solves (M + ρ Eᵀ D⁻¹ E) y = b.
The preconditioner of Pearson, Stoll and Wathen sweeps backward and forward with M/τ + K + M/√ρ. For a large ρ there
is also CG on the controls, with accurate sweeps.
"""
from functools import partial
from typing import Any, Callable

import numpy as np
import ufl
from dolfinx import fem

from bench.peers.fenicsx import (GUESSES, JIT, PRECONDITIONERS, SYMMETRIC, function, held, hypre, integral, iterate,
                                 matrix, shell, solver, unit_cube, vector, views)
from bench.peers.race import Fields, Figures, Method, Stop, race, serve

CG = ["ksp_type cg", "ksp_norm_type natural"]
STEPS = {"sor": PRECONDITIONERS["sor"], "icc": PRECONDITIONERS["icc"], "hypre": hypre(*SYMMETRIC),
         "hypre, aggressive": PRECONDITIONERS["hypre"], "hypre, 2 cycles": hypre("max_iter 2", "agg_nl 1", *SYMMETRIC)}

MARCHES = {f"reduced CG, {tolerance}, recycled": [*CG, f"ksp_rtol {tolerance}", *GUESSES[", recycled"],
                                                  *PRECONDITIONERS["hypre"]] for tolerance in ("1e-11", "1e-6", "1e-7")}


class Problem:
    def __init__(self, request: Figures) -> None:
        self.space, self.steps, self.rho = unit_cube(request["mesh"]), request["steps"], request["rho"]
        wall, u, v = held(self.space), ufl.TrialFunction(self.space), ufl.TestFunction(self.space)
        (x, y, z), self.time = ufl.SpatialCoordinate(self.space.mesh), fem.Constant(self.space.mesh, 0.0)
        self.goal = ufl.exp(-((x - 0.3 - 0.4 * self.time) ** 2 + (y - 0.5) ** 2 + (z - 0.5) ** 2) / 0.02)
        self.K, self.M = matrix(ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx, wall), matrix(u * v * ufl.dx, wall)
        self.D, self.size = vector(v * ufl.dx), self.K.getLocalSize()[0]
        self.work, self.more, self.carried = (self.D.copy() for _ in range(3))
        self.b = shell(self.steps * self.size, self.multiply).createVecRight()
        form = fem.form(self.goal * v * ufl.dx(degree=4), jit_params=JIT)
        for k, load in enumerate(self.parts(self.b), 1):
            self.time.value = k / self.steps
            load.array[:] = vector(form, wall).array

    def parts(self, whole: Any, readonly: bool = False) -> list[Any]:
        return views(whole.getArray(readonly).reshape(self.steps, -1))

    def controls(self, states: Any, each: Callable[[int, Any], None]) -> None:
        """Calls `each` with every step's D⁻¹ E y, while `more` holds M y."""
        self.carried.set(0)
        for k, y in enumerate(self.parts(states, True)):
            self.M.mult(y, self.more)
            self.K.mult(y, self.work)
            self.work.maxpy([self.steps, -self.steps], [self.more, self.carried])
            self.work.pointwiseDivide(self.work, self.D)
            each(k, self.work)
            self.carried, self.more = self.more, self.carried

    def multiply(self, source: Any, result: Any) -> None:
        rows = self.parts(result)

        def add(k: int, u: Any) -> None:
            u.scale(self.rho)
            self.K.multAdd(u, self.more, rows[k])
            self.M.mult(u, self.carried)
            rows[k].axpy(self.steps, self.carried)
            if k:
                rows[k - 1].axpy(-self.steps, self.carried)

        self.controls(source, add)

    def fields(self, states: Any) -> Fields:
        controls = np.empty((self.steps, self.size))
        self.controls(states, lambda k, u: np.copyto(controls[k], u.array))
        return states.array, controls.ravel()

    def step_solver(self, shift: float, options: list[str]) -> Any:
        step = self.K.copy()
        step.axpy(self.steps + shift, self.M, step.Structure.SAME_NONZERO_PATTERN)
        return solver(step, options)

    def sweep(self, step: Any, loads: list[Any], results: list[Any], weight: Any = None) -> None:
        """The loads are multiplied by `weight`, and may be the results."""
        for k, (load, result) in enumerate(zip(loads, results)):
            load.copy(self.work) if weight is None else self.work.pointwiseMult(load, weight)
            if k:
                self.M.mult(results[k - 1], self.more)
                self.work.axpy(self.steps, self.more)
            step.solve(self.work, result)

    def on_states(self, options: list[str], stop: Stop) -> Fields:
        step = self.step_solver(self.rho**-0.5, options)

        def precondition(source: Any, result: Any) -> None:
            rows = self.parts(result)
            self.sweep(step, self.parts(source, True)[::-1], rows[::-1])
            self.sweep(step, rows, rows, self.D)

        ksp = solver(shell(self.steps * self.size, self.multiply), CG, preconditioner=precondition)
        return iterate(ksp, self.b, stop, self.fields)

    def on_controls(self, options: list[str], stop: Stop) -> Fields:
        """CG on ρu + E⁻ᵀ M E⁻¹ D u = E⁻ᵀ b, which is symmetric in the product of D."""
        step, states = self.step_solver(0, options), self.b.duplicate()
        mass = np.tile(self.D.array, self.steps)

        def respond(controls: Any) -> Any:
            self.sweep(step, self.parts(controls, True), self.parts(states), self.D)
            return states

        def hessian(source: Any, result: Any) -> None:
            rows = self.parts(result)
            for y, row in zip(self.parts(respond(source)), rows):
                self.M.mult(y, row)
            self.sweep(step, rows[::-1], rows[::-1])
            result.array[:] = mass * (result.array + self.rho * source.array_r)

        def precondition(source: Any, result: Any) -> None:
            result.array[:] = source.array_r / mass

        load = self.b.duplicate()
        self.sweep(step, self.parts(self.b)[::-1], self.parts(load)[::-1])
        load.array[:] *= mass
        ksp = solver(shell(len(mass), hessian), CG, preconditioner=precondition)
        return iterate(ksp, load, stop, lambda u: (respond(u).array, u.array))

    def misfit(self, states: Any) -> float:
        y, total = function(self.space, 0), 0.0
        form = fem.form((y - self.goal) ** 2 * ufl.dx(degree=4), jit_params=JIT)
        for k, state in enumerate(states.reshape(self.steps, -1), 1):
            self.time.value, y.x.array[:] = k / self.steps, function(self.space, state).x.array
            total += integral(form) / self.steps
        return total


def main(request: Figures) -> Figures:
    problem = Problem(request)
    names = ["icc" if request["rho"] < 1e-6 else "hypre, 2 cycles", *STEPS]
    methods: dict[str, Method] = {name: partial(problem.on_states, STEPS[name]) for name in names}
    if request["rho"] > 1e-3:
        methods = {name: partial(problem.on_controls, options) for name, options in MARCHES.items()} | methods
    (states, _), figures = race(request, methods)
    return {**figures, "tracking_error": problem.misfit(states) ** 0.5 if "errors" in request else None}


if __name__ == "__main__":
    serve(main)
