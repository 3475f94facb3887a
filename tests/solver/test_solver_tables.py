"""Errors and iteration counts against the papers, and against an independent implementation of their methods."""

import numpy as np
import pytest
from pytest import approx

SINE = "sin(pi*x) * sin(pi*y) * sin(pi*z)"
CUBE = {"mesh": {"box": [4, 4, 4]}, "target": "0.25 < x < 0.75 and 0.25 < y < 0.75 and 0.25 < z < 0.75",
        "refine": {"levels": 4}, "output": {"fields": "none"}}
SMOOTH = {**CUBE, "target": SINE, "solver": {"preconditioner": "amg"}}
SIZES = ("mesh.box=[8, 8, 8]", "refine.levels=3")
FINEST = ("mesh.box=[32, 32, 32]", "refine.levels=1")


@pytest.mark.parametrize("settings, first", [((), 0), ((*FINEST, "ranks=3"), 3)])
def test_energy_with_the_diagonal(solve, settings, first):
    result = solve(CUBE, *settings, "solver.preconditioner=diagonal")
    assert result.column("tracking_error") == approx([0.300012, 0.225477, 0.161529, 0.114554][first:], rel=1e-5)
    assert result.column("iterations") == approx([6, 18, 27, 29][first:], abs=1)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("regularization, error, by_diagonal", [("energy", 0.114554, 29), ("l2", 0.112696, 81)])
def test_ssor_takes_about_a_third_of_the_diagonals_iterations(solve, regularization, error, by_diagonal, ranks):
    row, = solve({**CUBE, "control": {"regularization": regularization}, "ranks": ranks}, *FINEST).rows
    assert (row["preconditioner"], row["tracking_error"]) == ("ssor", approx(error, rel=1e-5))
    assert row["iterations"] <= by_diagonal / 3 + (ranks > 1) * 2


def test_energy_against_the_exact_state(solve):
    result = solve({**SMOOTH, "exact": f"{SINE} / (1 + 3 * pi^2 * rho)", "refine": {"levels": 3},
                    "sweep": {"control.rho": [1, 1e-2, 1e-10]}}, "solver.preconditioner=auto")
    assert result.column("error_l2") == approx([2.79463e-3, 7.82254e-4, 2.01646e-4, 3.68773e-2, 8.53774e-3,
                                                2.06827e-3, 4.09599e-2, 8.50606e-3, 1.93052e-3], rel=1e-3)
    assert result.column("preconditioner")[2::3] == ["amg", "ssor", "ssor"]


def test_lumped_l2_plain_and_nested(solve):
    errors = [0.318927, 0.224567, 0.159470, 0.112696]
    lumped = "control.regularization=l2", "solver.preconditioner=diagonal"
    plain = solve(CUBE, *lumped, "solver.tolerance=1e-6")
    assert plain.column("tracking_error") == approx(errors, rel=1e-5)
    assert plain.column("control_norm") == approx([1.63221, 7.70321, 22.7208, 64.9620], rel=1e-5)
    assert plain.column("iterations") == approx([6, 32, 71, 81], abs=3)
    nested = solve(CUBE, *lumped, "refine.nested=true")
    assert nested.column("iterations") == [6, 9, 9, 10]
    assert nested.column("tracking_error") == approx(errors, rel=0.015)
    parallel = solve(CUBE, *lumped, "refine={levels: 2, nested: true}", "ranks=2")
    assert parallel.column("tracking_error") == approx(nested.column("tracking_error")[:2], rel=1e-6)


@pytest.mark.parametrize("layout, first, allowance",
                         [((*SIZES, "partition.subdomains=1"), 0, 1), ((*FINEST, "ranks=3"), 2, 3)])
def test_amg_needs_no_more_than_the_paper(solve, layout, first, allowance):
    paper = {1: [8, 10, 12], 1e-2: [6, 8, 9], 1e-4: [5, 4, 4], 1e-6: [5, 5, 5]}
    result = solve({**SMOOTH, "sweep": {"control.rho": list(paper)}}, *layout)
    assert max(np.array(result.column("iterations")) - np.ravel([row[first:] for row in paper.values()])) <= allowance


def test_amg_does_not_mind_jumps(solve):
    patterns = {"inside": "abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25 and abs(z - 0.5) < 0.25",
                "chequered": "sin(4*pi*x) * sin(4*pi*y) * sin(4*pi*z) > 0",
                "blobs": "sin(17*x) + sin(19*y) + cos(13*z) > 1.8"}
    diffusions = [1] + [f"if({pattern}, 1e6, 1)" for pattern in patterns.values()]
    result = solve({**SMOOTH, "mesh": {"box": [24, 24, 24]}, "refine": {"levels": 1}, "control": {"rho": 1},
                    "sweep": {"equation.diffusion": diffusions}, "partition": {"subdomains": 8}})
    constant, *jumping = result.column("iterations")
    assert max(jumping) <= 1.5 * constant


@pytest.mark.parametrize("extent", [[1, 1, 0.01], [1, 0.03, 0.03]])
def test_amg_does_not_mind_stretched_cells(solve, extent):
    result = solve({**SMOOTH, "mesh": {"box": [20, 20, 20], "extent": extent}, "refine": {"levels": 1},
                    "target": "1 + x", "control": {"rho": 1},
                    "boundary": {"xmin": {"dirichlet": 0}, "default": {"neumann": 0}}})
    assert result.rows[0]["iterations"] <= 14


def test_amg_on_an_unstructured_and_on_adaptive_meshes(solve, tmp_path):
    (tmp_path / "part.geo").write_text('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};\n')
    study = {**SMOOTH, "target": CUBE["target"], "mesh": {"file": "part.geo", "size": 0.1}, "control": {"rho": 0.1},
             "refine": {"levels": 5, "adaptive": True}}
    assert max(solve(study).column("iterations")) <= 15


def test_l2_with_a_fixed_rho_stays_bounded_and_has_order_two(solve):
    result = solve({**CUBE, "target": SINE, "exact": f"{SINE} / (1 + 9 * pi^4 * rho)",
                    "control": {"regularization": "l2"}, "sweep": {"control.rho": [1, 1e-4, 1e-10]}}, *SIZES)
    assert result.column("preconditioner")[2::3] == ["amg", "amg", "ssor"]
    assert all(row["iterations"] <= (12 if row["preconditioner"] == "amg" else 40) for row in result.rows)
    assert result.column("error_l2_eoc")[2::3] == approx([2, 2, 2], abs=0.1)


def test_auto_leaves_ssor_once_rho_is_frozen(solve):
    for regularization, last in ("energy", ["ssor", "ssor", "amg"]), ("l2", ["amg"] * 3):
        result = solve({"mesh": {"box": [16, 16]}, "target": "x < 0.5", "control": {"regularization": regularization},
                        "refine": {"until": {"vertices": 300}, "cascadic": 3}})
        assert result.column("preconditioner") == ["ssor", *last]


def test_hm1_distance_of_an_eigenfunction(solve):
    eigenvalue = 2 * np.pi**2
    result = solve({"mesh": {"box": [64, 64]}, "target": "sin(pi*x) * sin(pi*y)", "control": {"rho": 0.1},
                    "output": {"hm1": True}})
    misfit = 0.1 * eigenvalue / (1 + 0.1 * eigenvalue) / 2
    assert result.rows[0]["tracking_error_hm1"] == approx(misfit / eigenvalue**0.5, rel=1e-3)


def test_condition_estimate_of_the_mass_matrix(solve):
    """On a line, the mass matrix over its diagonal has its spectrum between 1/2 and 3/2."""
    result = solve({"mesh": {"box": [200]}, "target": "x < 0.3", "control": {"rho": 1e-14},
                    "solver": {"preconditioner": "diagonal", "tolerance": 1e-13}})
    summary = result.summary("solver")
    assert [summary["smallest_eigenvalue"], summary["largest_eigenvalue"]] == approx([0.5, 1.5], abs=0.01)
    assert len(summary["residuals"]) == summary["iterations"] + 1
    assert summary["residuals"][0] == 1 and summary["residuals"][-1] <= 1e-13 < summary["residuals"][-2]


def bumps(*centres):
    return " + ".join(f"5 * exp(-((x - {x})^2 + (y - {y})^2) / 0.02)" for x, y in centres)


@pytest.mark.parametrize("velocity, rho, on_boundary, error, norm", [
    ([1, 0], 1e-4, False, 1.00803e-3, 1.13286),
    (["2*pi * (0.1 - y)", "2*pi * (x - 0.5)"], 1, False, 7.30969e-2, 1.25699e-2),
    ([1, 0], 1e-4, True, 2.22412e-1, 0.824174),
])
def test_advection_on_the_strip(solve, velocity, rho, on_boundary, error, norm):
    study = {"mesh": {"box": [150, 30], "extent": [1, 0.2]}, "partition": {"subdomains": 1},
             "equation": {"diffusion": 1e-3, "reaction": 1, "velocity": velocity},
             "target": {"response_to": bumps((0.2, 0.1), (0.8, 0.1))}, "control": {"regularization": "l2", "rho": rho}}
    walls = ["boundary.default={robin: 1e3, value: 0}", "control.boundary=all"] if on_boundary else []
    row = solve(study, *walls).rows[0]
    assert [row["tracking_error"], row["control_norm"]] == approx([error, norm], rel=0.01)


WAVE = {"mesh": {"box": [32, 32]}, "target": "sin(pi*x) * sin(pi*y)"}
ENGINEERING = {
    "flux": ({"mesh": {"box": [32, 32]}, "equation": {"source": 1}, "target": "1 + y",
              "boundary": {"xmin": {"dirichlet": 1}, "default": {"neumann": 0}},
              "control": {"regularization": "l2", "rho": 1e-3, "boundary": "xmax"}}, [0.288593640, 1.61253054]),
    "state bound": ({**WAVE, "control": {"rho": 1e-3}, "bounds": {"state": [None, 0.5]}}, [0.168985285, 1.79752618]),
    "control bound": ({**WAVE, "control": {"regularization": "l2", "rho": 1e-4}, "bounds": {"control": [0, 12]}},
                      [0.0524943861, 9.51012688]),
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name", ENGINEERING)
def test_boundaries_and_bounds_with_default_settings(solve, name, ranks):
    study, expected = ENGINEERING[name]
    row = solve(study, f"ranks={ranks}").rows[0]
    assert [row["tracking_error"], row["control_norm"]] == approx(expected, rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_heated_wire_in_its_insulation(solve, shared_meshes, ranks):
    row = solve({"mesh": {"file": shared_meshes / "trimesh_insulated.msh"}, "ranks": ranks,
                 "equation": {"diffusion": {"wire": 100, "insulation": 2}}, "target": 50, "observe": "insulation",
                 "boundary": {"convection": {"robin": 5, "value": 20}, "default": {"neumann": 0}},
                 "control": {"regularization": "l2", "rho": 1e-3, "region": "wire"}}).rows[0]
    assert [row["tracking_error"], row["control_norm"]] == approx([40.6405415, 297.497506], rel=1e-6)


@pytest.mark.parametrize("control, most", [({"regularization": "h1", "rho": 1e-5, "length": 0.5}, 14),
                                           ({"rho": 1e-4, "boundary": "all"}, 22)])
def test_amg_holds_where_the_control_lives_on_a_dirichlet_boundary(solve, control, most):
    study = {"mesh": {"box": [40, 40]}, "refine": {"levels": 3}, "target": "x * y^2", "control": control, "ranks": 2,
             "sweep": {"solver.preconditioner": ["amg", "direct"]}, "output": {"fields": "none"}}
    result = solve(study)
    assert max(result.column("iterations")) <= most
    assert result.column("control_norm")[:3] == approx(result.column("control_norm")[3:], rel=1e-6)


@pytest.mark.parametrize("more, most", [({"bounds": {"state": [None, 0.8]}}, 250),
                                        ({"equation": {"nonlinear": "500 * state^3"}}, 100)])
def test_sweeps_follow_diagonals_that_change_from_step_to_step(solve, more, most):
    study = {"mesh": {"box": [20, 20]}, "time": {"end": 1, "steps": 12}, "ranks": 2, "output": {"fields": "none"},
             "target": "t * sin(pi*x) * sin(pi*y) * exp(x)", "control": {"regularization": "l2", "rho": 1e-4},
             "sweep": {"solver.preconditioner": ["amg", "direct"]}, **more}
    swept, whole = solve(study).rows
    assert swept["iterations"] <= most and swept["control_norm"] == approx(whole["control_norm"], rel=1e-5)
