"""A run's discrete problem as SciPy's matrices, with the solution that ellopt found.

    minimise ½ yᵀQy − bᵀy + ½ (u − prior)ᵀP(u − prior) + sᵀ|u|   subject to   Ey + N(y) = F + Bu, and bounds.

y runs over all vertices, and over the time steps from 0. A Dirichlet or initial value is a row of E. For energy
regularization the unknown u is the state's response to the control, so that P is sparse; `values` gives the control.
"""

import numpy as np
import scipy.sparse as sp
import sympy

from meshes import measures
from studies.fields import Fields, arrays
from studies.optimum import NoOptimum, accurate_solver

DIRICHLET, CONTROLLED = 1, 4  # a vertex's flags


class System:
    """system.h5, summed over the subdomains."""

    def __init__(self, result, fields):
        self.arrays, self.fields, self.size = arrays(result.file("system")), fields, len(fields.home)
        first = np.repeat(fields.partition["start"][:-1, 0], np.diff(self.arrays["edge_start"]))
        self.edges = np.repeat(fields.vertex, self.arrays["degree"]), fields.vertex[self.arrays["column"] + first]

    def matrix(self, name):
        """Or None."""
        if f"{name}/diagonal" not in self.arrays:
            return None
        (i, j), vertex = self.edges, self.fields.vertex
        upper = self.arrays.get(f"{name}/upper", np.zeros(len(i)))
        entries = np.r_[self.arrays[f"{name}/diagonal"], upper, self.arrays.get(f"{name}/lower", upper)]
        return sp.csr_matrix((entries, (np.r_[vertex, i, j], np.r_[vertex, j, i])), (self.size, self.size))

    def loads(self, name, rows=1):
        """A row for each step."""
        copies = len(self.fields.vertex)
        shares = self.arrays.get(name, np.zeros(copies)).reshape(-1, copies)
        return np.broadcast_to([np.bincount(self.fields.vertex, row) for row in shares], (rows, self.size))

    def values(self, name, rows=1, default=0.0):
        found = self.fields.values(self.arrays[name]) if name in self.arrays else default
        return np.broadcast_to(found, (rows, self.size))


def _side_mass(fields, x):
    """The lumped mass of the block's side at this x."""
    partition, points = fields.partition, fields.points
    first = np.repeat(partition["start"][:-1, 0], np.diff(partition["start"][:, 2]))
    cells = fields.vertex[partition["cells"] + first[:, None]]
    on_side = np.isclose(points[cells, 0], x, rtol=1e-9, atol=0)
    touching = on_side.sum(1) == points.shape[1]
    facets = cells[touching][on_side[touching]].reshape(-1, points.shape[1])
    return np.bincount(facets.ravel(), np.repeat(measures(points[facets]), facets.shape[1]),
                       len(points)) / facets.shape[1]


class Problem:
    """Of a generated study: a nonlinear term depends on the state alone, in the volume or on xmax."""

    def __init__(self, result):
        self.study, self.fields = result.record["cases"][-1]["settings"], Fields(result)
        self.system, self.rho = System(result, self.fields), result.rows[-1]["rho"]
        self.rows = len(self.fields.state)
        time = self.study["time"] if self.rows > 1 else {}
        self.tau = time["end"] / (self.rows - 1) if time else 1
        self.theta = 0.5 if time.get("scheme") == "crank-nicolson" else 1
        self.flags = self.system.values("flags")[0]
        self.free, self.lumped = self.flags & DIRICHLET == 0, self.system.loads("lumped_mass")[0]
        self.state = self.fields.state.ravel()
        self.energy = result.summary("assembler")["problem"] == "energy"
        self._state_equation()
        self._nonlinear_term()
        self._observation(time)
        self._energy_control() if self.energy else self._control()

    def _state_equation(self):
        system, rows, keep = self.system, self.rows, sp.diags(self.free * 1.0)
        self.stiffness = system.matrix("state")
        load = np.where(self.free, system.loads("load", rows), system.values("dirichlet", rows))
        self.blend = sp.kron(sp.diags([np.r_[0, np.full(rows - 1, self.theta)], 1 - self.theta], [0, -1], (rows, rows))
                             if rows > 1 else 1, keep).tocsr()
        operator, held = self.blend @ sp.kron(sp.eye(rows), self.stiffness), np.tile(~self.free, (rows, 1))
        if rows > 1:
            rate = sp.diags([np.r_[0, np.ones(rows - 1)], -1], [0, -1], (rows, rows)) / self.tau
            operator += sp.kron(rate, keep @ system.matrix("capacity"))
            held[0], load[0] = True, system.values("initial")[0]
        self.operator, self.load, self.held = (operator + sp.diags(held.ravel() * 1.0)).tocsr(), load.ravel(), held
        drain = abs(self.stiffness @ np.ones(system.size)) / self.stiffness.diagonal()
        self.floating = rows == 1 and self.free.all() and drain.max() < 1e-13
        self._solve = None

    def _nonlinear_term(self):
        volume, side = (part.get("nonlinear") for part in (self.study["equation"],
                                                           self.study.get("boundary", {}).get("xmax", {})))
        self.term = None
        if volume or side:
            state = sympy.Symbol("state")
            term = sympy.sympify(volume or side)
            self.term = [sympy.lambdify(state, term.diff(state, order)) for order in range(3)]
            weight = self.lumped if volume else _side_mass(self.fields, self.fields.points[:, 0].max())
            self.blend = self.blend @ sp.diags(np.tile(weight, self.rows))

    def _observation(self, time):
        weights = np.ones(self.rows)
        if time.get("track") == "end":
            weights[:-1] = 0
        elif time:
            weights = self.tau * np.r_[1 - self.theta, weights[2:], self.theta]
        self.misfit = sp.kron(sp.diags(weights), self.system.matrix("mass")).tocsr()
        self.target = (weights[:, None] * self.system.loads("target_load", self.rows)).ravel()
        if time and "sensors/reading" in self.system.arrays:
            self._timed_sensors()
        bounds = ("lower", "upper") if self.energy else ("state_lower", "state_upper")
        given = self.held.copy()
        given[int(bool(time)):] &= self.flags & CONTROLLED == 0
        if self.study["control"].get("initial"):
            norm = self.system.matrix("control_mass")
            given[0] = ~self.free | (norm is not None and norm.diagonal() == 0)
        self.state_bounds = np.array([np.where(given, none, self.system.values(name, self.rows, none)).ravel()
                                      for name, none in zip(bounds, (-np.inf, np.inf))])

    def _timed_sensors(self):
        """The state is linear between the steps."""
        copy, shape, reading = (self.system.arrays[f"sensors/{name}"] for name in ("copy", "shape", "reading"))
        value, weight, time = reading.T
        space = np.zeros((len(copy), self.system.size))
        np.add.at(space, (np.arange(len(copy))[:, None], self.fields.vertex[copy]), shape)
        hats = np.maximum(0, 1 - abs(time[:, None] / self.tau - np.arange(self.rows)))
        reads = sp.vstack([sp.kron(sp.csr_matrix(hat), sp.csr_matrix(row)) for hat, row in zip(hats, space)]).tocsr()
        self.misfit, self.target = (reads.T @ sp.diags(weight) @ reads).tocsr(), reads.T @ (weight * value)

    def _energy_control(self):
        weighted, free = self.system.matrix("weighted"), self.free
        self.action = (sp.diags(free * 1.0) @ self.stiffness[:, free]).tocsr()
        self.penalty = (self.rho * self.stiffness if weighted is None else weighted)[free][:, free]
        self.norm, self.to_values = sp.diags(self.lumped[free]), sp.diags(1 / self.lumped[free]) @ self.action[free]
        self.control = accurate_solver(self.action[free])((self.lumped * self.fields.control[0])[free])
        self.prior = self.sparsity = np.zeros(free.sum())
        self.control_bounds = np.outer([-np.inf, np.inf], np.ones(free.sum()))
        self.places = self.fields.points[free]

    def _control(self):
        system, control, rows = self.system, self.study["control"], self.rows
        acting = [0] if rows == 1 or control.get("initial") else range(1, rows)
        action, norm, size, control_values, pick = (self._actuators if control.get("actuators") else self._field)()
        duration = self.tau if acting[0] else 1
        self.action = sp.kron(sp.eye(rows, format="csr")[:, acting], action).tocsr()
        self.norm = duration * sp.kron(sp.eye(len(acting)), norm).tocsr()
        self.penalty, self.to_values = self.rho * self.norm, sp.eye(self.norm.shape[0])
        if "weighted_mass" in system.arrays:
            self.penalty = sp.diags((self.lumped**2 / system.loads("weighted_mass")[0])[self.free])
        self.sparsity = (control.get("sparsity") or 0) * duration * np.tile(size, len(acting))
        self.control, self.prior = control_values[acting].ravel(), pick("prior", 0)[acting].ravel()
        self.control_bounds = np.array([pick("lower", -np.inf)[acting].ravel(), pick("upper", np.inf)[acting].ravel()])
        self.places = np.c_[np.tile(self.places, (len(acting), 1)), np.repeat(acting, len(size))]

    def _field(self):
        """B and R of one step, R's row sums, the control, and a function that gives its data by name."""
        system, keep = self.system, sp.diags(self.free * 1.0)
        action, norm = system.matrix("control"), system.matrix("control_mass")
        if norm is None:
            action = norm = sp.diags(self.lumped * self.free).tocsr()
        if self.study["control"].get("initial"):
            action = sp.eye(system.size)
        acts = norm.diagonal() > 0
        action = (keep @ action + sp.diags(1.0 * (self.flags & CONTROLLED > 0))).tocsr()[:, acts]
        self.places = self.fields.points[acts]
        return (action, norm[acts][:, acts], (norm @ np.ones(system.size))[acts], self.fields.control[:, acts],
                lambda name, default: system.values(name, self.rows, default)[:, acts])

    def _actuators(self):
        arrays, first = self.system.arrays, self.fields.partition["start"][:-1, 0]
        count = len(arrays["actuators/size"])
        action = np.zeros((self.system.size, count))
        for j in range(count):
            start, vertex, entry = (arrays[f"actuators/{j}/load/{name}"] for name in ("start", "vertex", "entry"))
            np.add.at(action[:, j], self.fields.vertex[vertex + np.repeat(first, np.diff(start))], entry)
        self.places = np.arange(count)[:, None]
        return (sp.csr_matrix(action * self.free[:, None]), sp.csr_matrix(arrays["actuators/gram"].reshape(count, -1)),
                arrays["actuators/size"], self.fields.amplitudes.reshape(-1, count),
                lambda name, _: arrays[f"actuators/{name}"].reshape(-1, count))

    def values(self, control):
        return (self.to_values @ control).astype(float)

    def same_as(self, other):
        """The meshes and ρ are."""
        return (np.array_equal(self.fields.points, other.fields.points) and len(self.control) == len(other.control)
                and abs(self.rho / other.rho - 1) < 1e-9)

    def relative_error(self, control):
        """Of ellopt's control, in the norm that regularizes it, if this one is right."""
        norm, error = self.action[self.free] if self.energy else self.norm, self.control - control
        return float(np.sqrt(max(error @ (norm @ error), 0) / (control @ (norm @ control))))

    def residual(self, y, u):
        return self.operator @ y - self.load - self.action @ u + (self.blend @ self.term[0](y) if self.term else 0)

    def jacobian(self, y):
        return self.operator + self.blend @ sp.diags(self.term[1](y).astype(float)) if self.term else self.operator

    def curvature(self, y, p):
        """The Hessian of pᵀN(y)."""
        return sp.diags((self.blend.T @ p * (self.term[2](y) if self.term else 0)).astype(float))

    def state_for(self, u):
        """By Newton's method, which keeps its factorisation while that converges fast."""
        y, last = self.state.astype(np.longdouble), np.inf
        for _ in range(200):
            self._solve = self._solve or accurate_solver(self.jacobian(y))
            step = self._solve(self.residual(y, u))
            y, size = y - step, abs(step).max()
            scale = max(abs(y).max(), abs(self.state).max())
            if not self.term or size <= 1e-13 * scale or last < size < 1e-9 * scale:
                return y
            if size > last / 5:
                self._solve = None
            last = size
        raise NoOptimum("Newton's method finds no state for a control")

    def directions(self):
        """In which to vary the control: all of it, its own shape, waves, and single values."""
        random, count = np.random.default_rng(0), len(self.control)
        places = (self.places - self.places.min(0)) / (np.ptp(self.places, axis=0) + 1e-300)
        yield np.ones(count)
        if self.control.any():
            yield self.control
        for waves in 1, 4:
            yield np.cos(places @ random.normal(0, 3 * waves, places.shape[1]) + random.uniform(0, 1))
        for place in abs(self.values(self.control)).argmax(), random.integers(count):
            yield 1.0 * (np.arange(count) == place)

    def change(self, y, u, other):
        """Of the objective from u, whose state is y, to the other control; and the size of the terms that make it."""
        dy, du = self.state_for(other) - y, other - u
        terms = [dy @ (self.misfit @ (y + dy / 2) - self.target), du @ (self.penalty @ (u + du / 2 - self.prior)),
                 self.sparsity @ (abs(other) - abs(u))]
        return sum(terms), sum(map(abs, terms)) + 1e-6 * abs(dy) @ abs(self.target)

    def rounding_of_balance(self):
        return 1e-14 * self.tau * self.rows * (abs(self.stiffness) @ abs(self.fields.state[-1])).sum()
