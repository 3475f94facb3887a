"""The hot plate's warm-up with three zones. The request has `mesh`, `end`, `steps`, `rho`, `power` and `ceiling`.

The plate does not change in time, so one forward sweep for each zone gives the response to every schedule. That is
less work than two gradients by forward and adjoint sweeps. What remains is a small dense quadratic program, which
takes in the temperature limits as they are violated. One sweep back then gives the adjoint, which ellopt delivers too.
The figure `primal` is the time without that sweep.
"""
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg as la
from scipy.optimize import nnls

from bench.peers.fenicsx import GUESSES, PRECONDITIONERS, solver, views
from bench.peers.plate import AIR, Plate
from bench.peers.race import COMM, Fields, Figures, Stop, Watch, race, serve

ZONES = ("inner", "middle", "outer")
ADJOINT_TOLERANCE = 1e-4  # as ellopt's
STEPS = {"mumps": ["pc_type cholesky", "pc_factor_mat_solver_type mumps"],
         **{f"{name}, {tolerance}{guess}": ["ksp_type cg", f"ksp_rtol {tolerance}", *options, *PRECONDITIONERS[name]]
            for name in ("hypre", "icc") for tolerance in ("1e-10", "1e-9", "1e-8", "1e-7", "1e-6")
            for guess, options in GUESSES.items()}}


def quadratic_program(H: Any, g: Any, C: Any, d: Any) -> tuple[Any, Any]:
    """Minimises aᵀHa/2 − gᵀa with C a ≤ d, as Lawson and Hanson's least-distance problem. And its multipliers."""
    factor = la.cholesky(H)
    free = la.cho_solve((factor, False), g)
    size, last = la.norm(factor @ free), np.eye(len(g) + 1)[-1]
    rows = np.c_[-la.solve_triangular(factor, C.T, trans="T").T, (C @ free - d) / size]
    lengths = la.norm(rows, axis=1)
    weights = nnls(rows.T / lengths, last, 100 * len(d))[0] / lengths
    residual = rows.T @ weights - last
    return (free - size * la.solve_triangular(factor, residual[:-1] / residual[-1]), -size * weights / residual[-1])


class Problem(Plate):
    def __init__(self, request: Figures) -> None:
        super().__init__(request["mesh"])
        self.request, self.steps, self.primal = request, request["steps"], 0.0
        self.tau = request["end"] / self.steps
        self.C = self.mass((3.8e6 - 0.6e6 * self.region("legs")) / self.tau)
        self.loads = [self.load(zone) for zone in ZONES]
        self.target = np.minimum(180, 180 * self.tau * np.arange(1, self.steps + 1) / 300)

    def responses(self, ksp: Any) -> Any:
        """[steps · zones, vertices]: the state so many steps after a zone's unit pulse."""
        echo = np.zeros((self.steps * len(ZONES), self.b.getLocalSize()))
        vectors, z = views(echo), len(ZONES)
        for i, result in enumerate(vectors):
            if i >= 2 * z:
                echo[i] = echo[i - z] * (2 if i >= 3 * z else 1) - (echo[i - 2 * z] if i >= 3 * z else 0)
            ksp.solve(self.loads[i] if i < z else self.C * vectors[i - z], result)
        return echo

    def adjoint(self, ksp: Any, states: Any, forces: Any) -> Any:
        """`forces` are those with which the limits hold the states."""
        ksp.setTolerances(rtol=ADJOINT_TOLERANCE)
        p = np.zeros((self.steps + 1, states.shape[1]))
        vectors, ys = views(p), views(states)
        for k in reversed(range(self.steps)):
            load = self.b * float(self.target[k]) - self.M * ys[k] + self.C * vectors[k + 1]
            load.array -= forces[k]
            p[k] = p[k + 1]
            ksp.solve(load, vectors[k])
        return p

    def solve(self, options: list[str], stop: Stop) -> Fields:
        watch, step = Watch(), self.A.copy()
        step.axpy(1, self.C, step.Structure.SUBSET_NONZERO_PATTERN)
        ksp = solver(step, options)
        echo, z, count = self.responses(ksp), len(ZONES), self.steps * len(ZONES)
        gram = COMM.allreduce(echo @ np.array([(self.M * row).array for row in views(echo)]).T)
        means = COMM.allreduce(echo @ self.b.array)
        H = np.diag(self.request["rho"] * np.tile([load.sum() for load in self.loads], self.steps))
        g, lags = np.zeros(count), []  # in step k, amplitude i acts through the response lags[k][i]
        for k, wanted in enumerate(self.target, 1):
            lags.append(np.arange(k * z).reshape(k, z)[::-1].ravel())
            H[:k * z, :k * z] += gram[np.ix_(lags[-1], lags[-1])]
            g[:k * z] += wanted * means[lags[-1]]
        C, d = np.r_[-np.eye(count), np.eye(count)], np.repeat([0, self.request["power"]], count)
        ceiling, held = self.request["ceiling"] - AIR, []
        while True:
            (amplitudes, multipliers), mix = quadratic_program(H, g, C, d), np.zeros((self.steps, count))
            for row, lag in zip(mix, lags):
                row[lag] = amplitudes[:len(lag)]
            states = mix @ echo
            worst = [(COMM.rank, k, i, np.r_[echo[lags[k], i], np.zeros(count - len(lags[k]))])
                     for k, i in enumerate(states.argmax(axis=1)) if states[k, i] > ceiling * (1 + 1e-10)]
            if not (worst := COMM.allreduce(worst)):
                break
            C, d = np.r_[C, [row for *_, row in worst]], np.r_[d, np.full(len(worst), ceiling)]
            held += worst
        self.primal = watch.lap()
        forces = np.zeros_like(states)
        for (rank, k, i, _), force in zip(held, multipliers[2 * count:]):
            if rank == COMM.rank:
                forces[k, i] += force
        self.adjoint(ksp, states, forces)
        stop(0, lambda: (AIR + states, amplitudes))
        return AIR + states, amplitudes


def main(request: Figures) -> Figures:
    problem = Problem(request)
    (states, _), figures = race(request, {name: partial(problem.solve, options) for name, options in STEPS.items()})
    misfit = sum(problem.misfit(state, AIR + wanted) for state, wanted in zip(states, problem.target))
    return {**figures, "primal": problem.primal, "tracking_error": (problem.tau * misfit) ** 0.5}


if __name__ == "__main__":
    serve(main)
