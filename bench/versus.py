"""ellopt beside the peers, at the same true error. The two take turns, so that both see the same machine."""
import json
import sys
from typing import Any, Callable

from bench import cases, stored
from bench.cases import Case, Mesh, unstructured
from bench.runs import RANKS, STAGES, Bench, Figures, median, peer
from bench.table import against, show

Pair = tuple[Figures, Figures]  # ours, theirs
LEAST_ERROR = 1e-8  # no peer need come nearer than this
NOT_CONVERGED = 3


def must_agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        sys.exit(f"{what}: ellopt has {ours:.9g} and the peer {theirs:.9g}, so their times cannot be compared.")


def solve_time(ours: Figures) -> float:
    return float(ours["seconds_setup"] + ours["seconds_solve"])


def true_errors(bench: Bench, case: Case, run: Figures) -> list[float]:
    """Of the state and the control of the last run, from a solve to rounding."""
    found = stored.fields(run["files"]["solution"])
    tight = bench.ellopt({**case.study, "solver": {"tolerance": 1e-12}}, fresh=False, codes=(0, NOT_CONVERGED))
    return stored.distances(found, stored.fields(tight["files"]["solution"]))


def best_of_peer(bench: Bench, case: Case, ours: Figures) -> tuple[Callable[[], Figures], Figures]:
    """Lets the peer try its methods, which also compiles its forms. Gives a timed run of the fastest, and all."""
    request = {**case.request, "output": str(bench.work / "peer.xdmf")}
    if "mesh" not in request:
        request["mesh"] = str(bench.work / "mesh.npz")
        stored.export_mesh(ours["files"]["mesh"], bench.work / "mesh.npz")
    errors = true_errors(bench, case, ours)
    first = peer(case.peer, RANKS, json.dumps({**request, "errors": [max(error, LEAST_ERROR) for error in errors]}))
    quadrature = 1e-5 * ours["post"]["target_norm"] / ours["tracking_error"]  # the two integrate by different rules
    must_agree(case.name, ours["tracking_error"], first["tracking_error"], max(1e-4, quadrature))
    met = {name: run for name, run in first["tried"].items() if run}
    if not met:
        sys.exit(f"{case.name}: none of the peer's methods comes within {errors}.")
    best = min(met, key=lambda name: float(met[name]["solve"]))
    request |= {"method": best, "iterations": met[best]["iterations"]}
    return (lambda: peer(case.peer, RANKS, json.dumps(request)),
            {"method": best, "tried": first["tried"], "errors": errors, "tracking_error": first["tracking_error"]})


def compare(bench: Bench, case: Case) -> Pair:
    def ellopt() -> Figures:
        run = bench.ellopt(case.study)
        # A shared machine's bandwidth drifts.
        return {**run, "stream": stored.matrix_bytes(run["files"]["system"]) / 1e9 / bench.triad()}

    ours = [ellopt()]
    if not bench.peers:
        return median(ours + [ellopt() for _ in range(1, bench.repeats)]), {}
    run_peer, found = best_of_peer(bench, case, ours[0])
    theirs = [run_peer()]
    for _ in range(1, bench.repeats):
        ours.append(ellopt())
        theirs.append(run_peer())
    return median(ours), median(theirs) | found


def column(case: Case, ours: Figures, theirs: Figures) -> dict[str, Any]:
    def ratio(mine: float, figure: str, goal: str, digits: int = 2) -> str:
        if figure not in theirs:
            return f"{mine:.{digits}f}"
        return (f"{mine:.{digits}f} : {theirs[figure]:.{digits}f} = "
                + against(theirs[figure] / mine, case.goals.get(goal, 0)))

    cells: dict[str, Any] = {"Vertices": ours["vertices"]}
    if "whole" in case.goals:
        cells |= {"Whole run, s": ratio(ours["whole"], "whole", "whole"),
                  "Mesh and partition, s": ratio(ours["seconds_mesher"] + ours["seconds_partitioner"], "mesh", ""),
                  "Assembly, s": ratio(ours["seconds_assembler"], "assemble", "assemble"),
                  "Error and output, s": ratio(ours["seconds_post"], "post", "")}
    elif case.peer == "hotplate":
        share = ours["seconds_partitioner"] / ours["seconds_assembler"]
        cells["Our partitioner over our assembler"] = against(share, 2, at_most=True)
    cells["Set-up and solve, s"] = ratio(solve_time(ours), "solve", "solve")
    if "primal" in theirs:
        cells["The same, if the peer alone leaves the adjoint out, s"] = ratio(solve_time(ours), "primal", "")
    cells |= {"The same, with our solver's files, s": ratio(ours["seconds_solver"], "solve", "stage"),
              "Ours over streaming the matrix once": solve_time(ours) / ours["stream"],
              "Memory, MB": ratio(max(ours[stage]["peak_mb"] for stage in STAGES), "peak_mb", "memory", 0),
              "Iterations": f"{ours['iterations']:.0f} {ours['preconditioner']}",
              "Tracking error": f"{ours['tracking_error']:.6g}"}
    if theirs:
        cells["Iterations"] += f" : {theirs['iterations']} {theirs['method']}"
        cells["Tracking error"] += f" : {theirs['tracking_error']:.6g}"
        cells["True error of state; control"] = "; ".join(f"{error:.0e}" for error in theirs["errors"])
        cells["The peer's methods, s"] = "; ".join(f"{name} {run['solve']:.2f}" if run else f"{name} –"
                                                   for name, run in theirs["tried"].items())
    return cells


def side_by_side(bench: Bench, title: str, offered: list[Case], each: int = 3) -> None:
    """A table for each few cases."""
    wanted = [case for case in offered if bench.wants(case.name)]
    for group in (wanted[first:first + each] for first in range(0, len(wanted), each)):
        columns = [column(case, *compare(bench, case)) for case in group]
        show(title + (". ellopt : FEniCSx" if bench.peers else ""), ["", *(case.name for case in group)],
             [[name, *(cells[name] for cells in columns)] for name in columns[0]])


def _cubes(mesh: Mesh) -> list[Case]:
    return [cases.energy(mesh), cases.smooth(mesh), cases.lumped(mesh)]


def box(bench: Bench, cells: int) -> None:
    side_by_side(bench, f"The {cells}³ box", _cubes(cells))


def gmsh(bench: Bench, cells: int) -> None:
    side_by_side(bench, "The Gmsh mesh", _cubes(unstructured(cells, bench.work)))


def _flows(mesh: Mesh) -> list[Case]:
    return [cases.advection(mesh, flow, rho) for flow in cases.FLOWS for rho in (1, 1e-2, 1e-6)]


def advection(bench: Bench, cells: int) -> None:
    n = cells * 3 // 8
    side_by_side(bench, f"Advection at {n}³",
                 _flows(n) + [cases.advection(n, "rotating", 1e-2, kappa) for kappa in (1, 1e-6)])


def advection_gmsh(bench: Bench, cells: int) -> None:
    side_by_side(bench, "Advection on a Gmsh mesh", _flows(unstructured(cells // 2, bench.work)))


def advection_large(bench: Bench, cells: int) -> None:
    n = cells * 100 // 128
    side_by_side(bench, f"Advection at {n}³", [cases.advection(n, "rotating", 1e-2)])


def hotplate(bench: Bench, cells: int) -> None:
    side_by_side(bench, "The hot plate", [cases.hotplate(0.002 * 128 / cells, levels, bounded)
                                          for levels in (2, 3) for bounded in (False, True)], 2)


def heat(bench: Bench, cells: int) -> None:
    n = cells // 2
    side_by_side(bench, f"The heat equation at {n}³, {n} steps", [cases.heat(n, n, rho) for rho in (1, 1e-4, 1e-8)])


def warmup(bench: Bench, cells: int) -> None:
    side_by_side(bench, "The hot plate's warm-up", [cases.warmup(size * 128 / cells) for size in (0.004, 0.002)])


def bddc(bench: Bench, cells: int) -> None:
    boxes = [4, 4, 2]
    study = {**cases.smooth(cells // 2).study, "partition": {"subdomains": boxes}, "solver": {"preconditioner": "bddc"}}
    ours, theirs = bench.in_turns(lambda: bench.ellopt(study),
                                  lambda: peer("petsc_bddc", 32, cells // 2, 1.0, *boxes))
    must_agree("BDDC's objective", ours["objective"], theirs["objective"], 1e-5)
    show(f"BDDC at {cells // 2}³, 32 boxes, ρ = 1. PCBDDC needs a rank for each box, so it oversubscribes the cores",
         ["", "Ranks", "Iterations", "Set-up, s", "Solve, s", "Ratio"],
         [["ellopt", RANKS, ours["iterations"], ours["seconds_setup"], ours["seconds_solve"],
           against((theirs["setup"] + theirs["solve"]) / solve_time(ours), 2)],
          ["PCBDDC", 32, theirs["iterations"], theirs["setup"], theirs["solve"], ""]])
