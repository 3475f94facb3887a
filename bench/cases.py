"""The problems that are timed, each as ellopt's study and as the request to its peer."""
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

import yaml

from bench.runs import RANKS, ROOT, Figures, timed

Mesh = Union[int, Path]  # cells along each axis of the unit cube, or a file

TARGETS = {"cube": "0.25 < x < 0.75 and 0.25 < y < 0.75 and 0.25 < z < 0.75",
           "sine": "sin(pi*x) * sin(pi*y) * sin(pi*z)"}
FLOWS = {"rotating": ["2*pi*(0.5 - y)", "2*pi*(x - 0.5)", 0], "oblique": [1, 0.5, 0.25]}
NO_FIELDS = {"output": {"fields": "none"}}


@dataclass(frozen=True)
class Case:
    """A request without a mesh takes ellopt's."""

    name: str
    study: Figures
    peer: str
    request: Figures
    goals: dict[str, float] = field(default_factory=dict)  # the peer's figure over ours


def _on(mesh: Mesh) -> tuple[Figures, Figures]:
    if isinstance(mesh, int):
        return {"mesh": {"box": [mesh] * 3}}, {"mesh": mesh}
    return {"mesh": {"file": str(mesh)}}, {"mesh": str(mesh)}


def _cube(name: str, mesh: Mesh, regularization: str, rho: Union[str, float], target: str, **goals: float) -> Case:
    (study, request), control = _on(mesh), {"regularization": regularization, "rho": rho}
    return Case(name, {**study, "target": TARGETS[target], "control": control}, "cube",
                {**request, **control, "target": target}, {"whole": 9, "assemble": 2, "memory": 3, **goals})


def energy(mesh: Mesh) -> Case:
    return _cube("energy, auto", mesh, "energy", "auto", "cube", solve=3, stage=1)


def smooth(mesh: Mesh) -> Case:
    return _cube("energy, ρ = 1", mesh, "energy", 1.0, "sine", solve=3)


def lumped(mesh: Mesh) -> Case:
    return _cube("lumped L²", mesh, "l2", "auto", "cube", solve=4)


def advection(mesh: Mesh, flow: str, rho: float, kappa: float = 1e-3) -> Case:
    study, request = _on(mesh)
    study |= {"equation": {"diffusion": kappa, "velocity": FLOWS[flow]},
              "control": {"regularization": "l2", "rho": rho},
              "target": "exp(-((x-0.2)^2 + (y-0.3)^2 + (z-0.5)^2) / 0.02)", **NO_FIELDS}
    return Case(f"{flow}, ρ = {rho:g}" + (f", κ = {kappa:g}" if kappa != 1e-3 else ""), study, "advection",
                {**request, "flow": flow, "rho": rho, "kappa": kappa}, {"solve": 1.5, "memory": 2})


def example(name: str, size: float) -> Figures:
    folder = ROOT / "config" / "examples"
    study: Figures = yaml.safe_load((folder / f"{name}.yaml").read_text(encoding="utf-8"))
    study["mesh"] |= {"file": str(folder / study["mesh"]["file"]), "size": size}
    return study | NO_FIELDS


def hotplate(size: float, levels: int, bounded: bool) -> Case:
    study, rho, bounds = example("hotplate", size), 1e-13, [0, 8e6] if bounded else None
    study |= {"refine": {"levels": levels}, "bounds": {"control": bounds}}
    study["control"]["rho"] = rho
    return Case(f"level {levels}, {'bounds' if bounded else 'free'}", study, "hotplate", {"rho": rho, "bounds": bounds},
                {"solve": 2})


def heat(cells: int, steps: int, rho: float) -> Case:
    study, request = _on(cells)
    study |= {"time": {"end": 1, "steps": steps}, "control": {"regularization": "l2", "rho": rho},
              "target": "exp(-((x - 0.3 - 0.4*t)^2 + (y-0.5)^2 + (z-0.5)^2) / 0.02)", **NO_FIELDS}
    return Case(f"ρ = {rho:g}", study, "heat", {**request, "steps": steps, "rho": rho}, {"solve": 3})


def warmup(size: float) -> Case:
    study = example("warmup", size)
    study["ranks"] = RANKS  # as the peer has, however small the mesh
    request = {"end": study["time"]["end"], "steps": study["time"]["steps"], "rho": float(study["control"]["rho"]),
               "power": float(study["bounds"]["control"][1]), "ceiling": study["bounds"]["state"][1]}
    return Case(f"{1000 * size:g} mm", study, "warmup", request, {"solve": 3})


def unstructured(cells: int, folder: Path) -> Path:
    """A Gmsh mesh of the cube with about half as many vertices as the box. It is kept for the next run."""
    path, size = folder / f"cube-{cells}.msh", 1.088 / cells
    if not path.exists():
        part = path.with_suffix(".part.msh")
        timed(["gmsh", "-3", ROOT / "bench" / "cube.geo", "-clmin", size, "-clmax", size, "-bin", "-o", part], {})
        part.rename(path)
    return path
