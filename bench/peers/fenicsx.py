"""What the peers in FEniCSx and PETSc share: meshes, assembly and Krylov solvers."""
from typing import Any, Callable, Optional

import meshio
import numpy as np
import ufl
from dolfinx import cpp, fem, mesh
from petsc4py import PETSc

from bench.peers.race import COMM, Fields, Stop

JIT = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
BOOMERAMG = ("strong_threshold 0.5", "coarsen_type HMIS", "interp_type ext+i", "P_max 4")
SYMMETRIC = ("no_CF", "relax_type_down l1-Gauss-Seidel", "relax_type_up backward-l1-Gauss-Seidel")
GUESSES = {"": ["ksp_initial_guess_nonzero"], ", recycled": ["ksp_guess_type fischer", "ksp_guess_fischer_model 2,32"]}
_prefixes: dict[str, str] = {}  # PETSc has room for few options, so equal ones share theirs


def hypre(*options: str, prefix: str = "") -> list[str]:
    return [f"{prefix}pc_type hypre", *(f"{prefix}pc_hypre_boomeramg_{option}" for option in BOOMERAMG + options)]


# Those for a symmetric positive definite matrix.
PRECONDITIONERS = {
    "jacobi": ["pc_type jacobi"],
    "sor": ["pc_type sor", "pc_sor_local_symmetric", "pc_sor_omega 1.2"],
    "icc": ["pc_type bjacobi", "sub_pc_type icc"],
    "hypre": hypre("agg_nl 1", *SYMMETRIC),
    "gamg": ["pc_type gamg"],
}


def slabs(height: Any) -> Any:
    """Gives each rank a slab, which is seconds faster than the default, SCOTCH. A vertex's height is in [0, 1]."""
    def destinations(comm: Any, parts: int, dim: int, cells: Any, ghost_mode: Any) -> Any:
        corners = height(cells.array).reshape(-1, 4)
        z = corners[:, 0]
        reach = 2 * np.abs(corners[:, 1:] - corners[:, :1]).max(initial=0)
        owner, below, above = (np.clip((z + d) * parts, 0, parts - 1).astype(np.int32) for d in (0, -reach, reach))
        wanted = np.stack([owner >= 0, below < owner, above > owner], 1)  # neighbours need a layer of ghosts
        start = np.concatenate([[0], np.cumsum(wanted.sum(1))]).astype(np.int32)
        return cpp.graph.AdjacencyList_int32(np.stack([owner, below, above], 1)[wanted], start)
    return destinations


def mesh_of(points: Any, cells: Any, axis: int) -> Any:
    """Of rank 0's arrays, cut across an axis."""
    shape = ufl.Mesh(ufl.VectorElement("Lagrange", ufl.tetrahedron, 1))
    height = (points[:, axis] - points[:, axis].min()) / np.ptp(points[:, axis]) if len(points) else points[:, axis]
    return mesh.create_mesh(COMM, cells.astype(np.int64), points, shape, mesh.GhostMode.none, slabs(height.__getitem__))


def unit_cube(source: Any) -> Any:
    """P1 elements on a box with so many cells along each axis, or on the mesh in a Gmsh file."""
    if isinstance(source, int):
        domain = mesh.create_unit_cube(COMM, source, source, source, ghost_mode=mesh.GhostMode.none,
                                       partitioner=slabs(lambda vertex: vertex / (source + 1) ** 3))
    elif COMM.rank == 0:
        read = meshio.read(source, "gmsh")
        domain = mesh_of(read.points, read.cells_dict["tetra"], 2)
    else:
        domain = mesh_of(np.zeros((0, 3)), np.zeros((0, 4)), 2)
    return fem.FunctionSpace(domain, ("Lagrange", 1))


def held(space: Any, where: Any = lambda p: (np.abs(p - 0.5) > 0.5 - 1e-9).any(0)) -> Any:
    """y = 0 there: on the unit cube's boundary, unless told."""
    return fem.dirichletbc(PETSc.ScalarType(0), fem.locate_dofs_geometrical(space, where), space)


def matrix(form: Any, *walls: Any, diagonal: float = 1) -> Any:
    result = fem.petsc.assemble_matrix(fem.form(form, jit_params=JIT), list(walls), diagonal)
    result.assemble()
    return result


def vector(form: Any, *walls: Any) -> Any:
    result = fem.petsc.assemble_vector(fem.form(form, jit_params=JIT))
    result.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    fem.petsc.set_bc(result, list(walls))
    return result


def integral(form: Any) -> float:
    return float(COMM.allreduce(fem.assemble_scalar(fem.form(form, jit_params=JIT))))


def function(space: Any, owned: Any) -> Any:
    result = fem.Function(space)
    result.vector.array[:] = owned
    result.x.scatter_forward()
    return result


def views(rows: Any) -> list[Any]:
    """Vectors that share the memory of an array's rows."""
    return [PETSc.Vec().createWithArray(row, comm=COMM) for row in rows]


class Shell:
    """A function of a source and a result, as PETSc's matrix or preconditioner."""

    def __init__(self, action: Callable[[Any, Any], None]) -> None:
        self.action = action

    def mult(self, _: Any, source: Any, result: Any) -> None:
        self.action(source, result)

    apply = mult


def shell(size: int, action: Callable[[Any, Any], None]) -> Any:
    result = PETSc.Mat().createPython(((size, None),) * 2, Shell(action), COMM)
    result.setUp()
    return result


def solver(operator: Any, options: list[str], near: Any = None,
           preconditioner: Optional[Callable[[Any, Any], None]] = None) -> Any:
    """`near` is the matrix that the preconditioner is made of. The default is one application of that."""
    prefix = _prefixes.setdefault(" ".join(options), f"k{len(_prefixes)}_")
    PETSc.Options().insertString(" ".join(["-options_left 0", *(f"-{prefix}{option}"
                                                                for option in ["ksp_type preonly", *options])]))
    ksp = PETSc.KSP().create(COMM)
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(operator, operator if near is None else near)
    ksp.setFromOptions()
    if preconditioner:
        ksp.pc.setType("python")
        ksp.pc.setPythonContext(Shell(preconditioner))
    ksp.setUp()
    return ksp


def iterate(ksp: Any, load: Any, stop: Stop, fields: Callable[[Any], Fields]) -> Fields:
    """Solves from 0 until told to stop. `fields` makes the state and the control of an iterate."""
    first, last = [], 0

    def present() -> Fields:
        PETSc.garbage_cleanup(COMM)  # it keeps the vectors that Python has dropped until told
        return fields(ksp.buildSolution(load.duplicate()))

    def test(_: Any, iteration: int, residual: float) -> int:
        nonlocal last
        first.append(residual)
        fresh, last = iteration > last, iteration  # a restart repeats an iteration
        return 2 * (fresh and stop(residual / first[0], present))

    solution = load.duplicate()
    ksp.setTolerances(max_it=100_000)
    ksp.setConvergenceTest(test)
    ksp.solve(load, solution)
    return fields(solution)
