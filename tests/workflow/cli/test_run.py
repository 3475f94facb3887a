"""`ellopt run`, `check` and `clean`, as a user sees them."""

import csv
import math
import os
import re
import shutil
import subprocess

import pytest
from conftest import BIN, ELLOPT, ROOT, call, run_study, write_study

from ellopt.base import machine
from ellopt.base.installation import STAGES
from ellopt.execute.runner import Runner

SMALL = {"mesh": {"box": [4, 4]}, "target": "x"}
SWEEP = {"mesh": {"box": [16]}, "target": "sin(pi*x)", "exact": "sin(pi*x) / (1 + rho*pi^2)",
         "refine": {"levels": 2}, "sweep": {"solver.preconditioner": ["amg", "direct"], "control.rho": [1, 0.01]}}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("sweep"), SWEEP, "--cores", "2")


def test_the_table_has_its_columns_and_its_rows_in_order(sweep):
    assert list(sweep.rows[0]) == """
        case level solver.preconditioner control.rho vertices cells volume unknowns h rho subdomains ranks
        preconditioner iterations converged tracking_error tracking_error_hm1 control_norm objective error_l2 error_h1
        tracking_error_eoc tracking_error_hm1_eoc error_l2_eoc error_h1_eoc seconds_mesher seconds_partitioner
        seconds_assembler seconds_solver seconds_post seconds_setup seconds_solve peak_mb fields
        control_solver_error control_change deviation_rms deviation_max state_min state_max control_min control_max
        control_integral error_control error_adjoint error_control_eoc error_adjoint_eoc outer_steps""".split()
    assert [(row["preconditioner"], row["rho"], row["level"]) for row in sweep.rows] == [
        (name, rho, level) for name in ("amg", "direct") for rho in (1, 0.01) for level in (1, 2)]


def test_a_row_holds_the_eigenfunctions_solution(sweep):
    coarse, fine = sweep.rows[2:4]
    assert (fine["vertices"], fine["cells"], fine["unknowns"], fine["h"]) == (33, 32, 31, 1 / 32)
    assert fine["tracking_error"] == pytest.approx(math.sqrt(0.5) * (1 - 1 / (1 + 0.01 * math.pi**2)), rel=1e-3)
    assert (fine["error_l2_eoc"], fine["error_h1_eoc"]) == pytest.approx((2, 1), abs=0.02)
    assert coarse["error_l2_eoc"] is None and fine["tracking_error_hm1"] is None and fine["converged"] is True
    assert fine["fields"] == "preconditioner=amg,rho=0.01/level-2/fields.hdf" and (sweep.out / fine["fields"]).is_file()


def test_cases_share_their_meshes_and_systems(sweep):
    stages = [stage for stage, _ in sweep.jobs]
    assert [stages.count(stage) for stage in ("mesher", "partitioner", "assembler", "solver")] == [2, 2, 2, 8]


def test_the_display_counts_the_jobs_and_says_where_the_results_are(sweep):
    assert "[22/22]" in sweep.stdout and f"{sweep.rows[-1]['tracking_error']:.5e}" in sweep.stdout
    paths = re.findall(r"^(?:Table|Report|ParaView): +(.*)", sweep.stdout, re.M)
    assert len(paths) == 3 and all((sweep.out.parent / path).is_file() for path in paths)
    assert sweep.stderr == ""


def test_a_second_run_runs_no_job_and_writes_nothing(sweep):
    def stamps():
        return [(sweep.out / name).stat().st_mtime_ns for name in ("results.csv", "report.html")]

    before = stamps()
    again = run_study(sweep.out.parent, SWEEP, "--cores", "1")
    assert again.jobs == [] and "Nothing to do" in again.stdout and stamps() == before


def test_the_logged_command_repeats_a_job_by_hand(sweep, tmp_path):
    log = sweep.file("solution").resolve().with_name("log.txt").read_text().splitlines()[0]
    by_hand = call(["sh", "-c", log], shutil.copytree(sweep.out, tmp_path / "copy"), 0)[1]
    assert f'"control_norm":{sweep.rows[-1]["control_norm"]}'[:28] in by_hand


def test_dry_run_and_from(solve, run):
    first = solve(SMALL)
    dry = run(SMALL, "--dry-run", "--from", "assembler")
    assert dry.jobs == [] and re.findall(r"^(\w+) +level 1", dry.stdout, re.M) == ["assembler", "solver", "post"]
    again = run(SMALL, "--from", "solver")
    assert again.stages == {"solver", "post"} and again.column("objective") == first.column("objective")


@pytest.mark.parametrize("study, expected", [
    ("mesh: {box: [4]}\ntarget: x\ncontrol:\n  roh: 1", r'study.yaml:4: control.roh: unknown key. Did you mean "rho"'),
    ("mesh: {box: [4]}\n\ntarget: sin(x", r"study.yaml:3: target: "),
    ("mesh: {box: [4]}\ntarget: x\nsweep:\n  exact: [x, sinn(x)]", r"study.yaml:4: exact: .*sinn"),
    ("target: x\nmesh: {file: none.msh}", r"study.yaml:2: mesh.file: .*none.msh does not exist"),
    ("target: x\nmesh: {file: bad.msh}", r"study.yaml:2: mesh.file: .*bad.msh"),
    ("mesh: {box: [4]}\ntarget: x\nboundary:\n  left: {neumann: 0}", r"study.yaml:4: .*left.*xmin.*xmax"),
    ("mesh: {box: [4]}\ntarget: x\nequation:\n  diffusion: x - 0.5", r"study.yaml:4: equation.diffusion: "),
    ("mesh: {box: [4, 4, 4]}\ntarget: x\nrefine: {levels: 200}", r"study.yaml:3: refine.levels: level \d+ would have"),
    ("target: x\nmesh: {box: [2000, 2000, 2000]}", r"study.yaml:2: mesh: .* 48,000,000,000 cells"),
], ids=["key", "expression", "swept", "missing", "unreadable", "name", "diffusion", "levels", "cells"])
def test_bad_input_exits_with_2_and_one_line(run, tmp_path, study, expected):
    (tmp_path / "bad.msh").write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n7\n")
    result = run(study, code=2)
    assert re.match(expected, result.stderr) and result.stderr.count("\n") == 1
    assert result.rows == []


@pytest.mark.parametrize("words", [[], ["run"], ["run", "none.yaml"], ["run", "."], ["clean", "."],
                                   ["run", "s.yaml", "--cores", "0"], ["run", "s.yaml", "--from", "sovler"]])
def test_a_bad_command_line_exits_with_2_and_one_line(tmp_path, words):
    assert call([ELLOPT, *words], tmp_path, 2)[2].count("\n") == 1


def test_a_solve_that_does_not_converge_is_marked_and_the_others_finish(run):
    result = run({**SMALL, "mesh": {"box": [8, 8]}, "solver": {"preconditioner": "diagonal"},
                  "sweep": {"solver.max_iterations": [2, 500]}}, code=3)
    assert result.column("converged") == [False, True]
    assert "(not converged)" in result.stdout and "max_iterations=2" in result.stderr
    assert run(result.out.parent / "study.yaml", code=3).jobs == []


def test_a_case_that_is_refused_lets_the_others_finish(run):
    result = run({**SMALL, "refine": {"levels": 2}, "sweep": {"target": ["sqrt(x - 2)", "x"]}}, code=2)
    assert result.column("target") == ["x", "x"] and result.stderr.count("\n") == 1
    assert "Nothing to do" not in run(result.out.parent / "study.yaml", "--dry-run").stdout


def test_a_swept_expression_is_no_spreadsheet_formula(solve):
    result = solve({**SMALL, "sweep": {"target": ["-x", "+x", -1.5]}})
    with open(result.out / "results.csv", newline="") as file:
        assert [row["target"] for row in csv.DictReader(file)] == ["'-x", "'+x", "-1.5"]


def test_constants_reach_the_programs_however_they_are_written(solve):
    result = solve({**SMALL, "constants": {"k": "e3", "e3": 2, "T_0": 3}, "sweep": {"target": ["k²+T_0", 7]}})
    assert result.rows[0]["objective"] == pytest.approx(result.rows[1]["objective"], rel=1e-12)


def test_a_swept_constant_that_nothing_uses_gets_a_warning(solve):
    result = solve({**SMALL, "exact": "a", "constants": {"a": "b"}, "sweep": {"constants": {"b": [1], "c": [1]}}})
    assert result.record["warnings"] == ["constants.c is swept, but no expression uses it."]


@pytest.mark.parametrize("problem", [["control.regularization=energy"], [], ["bounds.control=[0, 1]"],
                                     ["control.mass=consistent"]], ids=["energy", "lumped", "bounded", "consistent"])
def test_a_given_tolerance_holds_also_where_it_is_another_problems_default(solve, problem):
    given = [1e-6, 1e-8, 1e-9]
    result = solve({**SMALL, "control": {"regularization": "l2", "rho": 0.1}, "solver": {"preconditioner": "amg"},
                    "sweep": {"solver.tolerance": given}}, *problem)
    assert [result.summary("solver", row)["tolerance"] for row in range(3)] == given


def test_fields_and_format(solve):
    study = {**SMALL, "refine": {"levels": 2}}
    assert solve(study, "output.fields=none").column("fields") == [None, None]
    last = solve(study, "output.fields=last", "output.format=vtu")
    assert last.column("fields") == [None, "main/level-2/fields.vtu"] and last.jobs == [("post", 2)]
    assert b"<VTKFile" in last.file("fields").read_bytes()[:200]
    assert list(solve(study, "output.fields=none").out.glob("main/*/fields.*")) == []


def test_clean_drops_the_stage_files_and_keeps_the_study_up_to_date(solve, tmp_path):
    study = {**SMALL, "refine": {"levels": 2, "adaptive": True, "nested": True}}
    solve(study, "refine.levels=3")
    first = solve(study)
    call([ELLOPT, "clean", "out"], tmp_path, 0)
    assert sorted(path.name for path in first.out.glob("store/*/*.h*")) == 2 * ["fields.hdf"] + 2 * ["measures.h5"]
    assert all(link.exists() for link in first.out.glob("main/*/*"))
    again = solve(study)
    assert again.jobs == [] and again.rows == first.rows
    assert solve(study, "refine.levels=3").column("objective")[:2] == first.column("objective")


def test_check_lists_names_cases_and_sizes_and_writes_nothing(check, tmp_path):
    (tmp_path / "bar.geo").write_text("Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};\n"
                                      'Transfinite Curve{1} = 11; Physical Curve("rod") = {1};\n'
                                      'Physical Point("tip") = {2};\n')
    said = check({"mesh": {"file": "bar.geo"}, "target": 1, "sweep": {"refine.levels": [1, 3]}}).stdout
    assert re.search(r"Regions: rod.*10 cells", said) and re.search(r"Boundaries: .*tip", said)
    assert re.search(r"levels=3 +energy +3 +~41 +40 ", said)
    assert sorted(os.listdir(tmp_path)) == ["bar.geo", "study.yaml"]


def test_check_names_an_observed_region_without_a_target(check, tmp_path):
    (tmp_path / "bar.geo").write_text("Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};\n"
                                      "Line(1) = {1, 2}; Line(2) = {2, 3};\n"
                                      'Physical Curve("rod") = {1}; Physical Curve("grip") = {2};\n')
    study = {"mesh": {"file": "bar.geo"}, "target": {"rod": 1}}
    assert 'has no value in region "grip"' in check(study, code=2).stderr
    assert "is valid" in check({**study, "observe": "rod"}).stdout
    assert "is valid" in check({**study, "target": {"rod": 1, "default": 0}}).stdout


def test_a_study_past_the_memory_is_refused_with_the_estimate_and_the_override(run):
    huge = {"mesh": {"box": [700, 700, 700]}, "target": 1, "solver": {"preconditioner": "direct"}}
    assert re.search(r"needs about [\d,.]+ GB of memory.*--ignore-limits", run(huge, code=2).stderr)
    assert "5 jobs would run" in run(huge, "--ignore-limits", "--dry-run").stdout


def test_a_containers_limits_count(tmp_path, monkeypatch):
    (tmp_path / "a" / "b").mkdir(parents=True)
    for name, text in {"own": "0::/a/b\n", "a/b/memory.max": "max\n", "a/memory.max": "7000000\n",
                       "a/b/cpu.max": "50000 100000\n", "cpu.max": "max 100000\n"}.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUP", tmp_path / "own")
    assert (machine.cores(), machine.memory_mb()) == (1, 7)


def test_a_cores_hyperthreads_count_once(tmp_path, monkeypatch):
    for thread in range(6):
        (tmp_path / f"cpu{thread}" / "topology").mkdir(parents=True)
        (tmp_path / f"cpu{thread}" / "topology" / "thread_siblings_list").write_text(f"{thread % 3},{thread % 3 + 3}\n")
    monkeypatch.setattr(machine, "_PROCESSORS", tmp_path)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1, 3, 4})
    assert machine.cores() == 2


def test_more_ranks_than_mpi_sees_cores(run):
    one_core = {"HWLOC_COMPONENTS": "synthetic,stop", "HWLOC_SYNTHETIC": "package:1 core:1 pu:2",
                "HWLOC_THISSYSTEM": "1"}
    assert run({**SMALL, "ranks": 3}, env=one_core).column("ranks") == [3]


def test_a_programs_progress_reaches_the_user(run, tmp_path):
    """The solver goes on only when the run has shown its line."""
    programs = shutil.copytree(BIN, tmp_path / "bin", ignore=shutil.ignore_patterns("ellopt-solver"))
    (programs / "ellopt-solver").write_text(f"""#!/bin/sh
        case "$*" in *--output*)
            echo "ellopt-solver: progress: iteration 7" >&2
            until [ -e "{tmp_path}/seen" ]; do sleep 0.05; done
        esac
        exec "{BIN}/ellopt-solver" "$@"
        """)
    (programs / "ellopt-solver").chmod(0o755)
    with subprocess.Popen(["timeout", "60", ELLOPT, "run", write_study(tmp_path, SMALL)], cwd=tmp_path, text=True,
                          stdout=subprocess.PIPE, env={**os.environ, "ELLOPT_BIN": str(programs)}) as process:
        line = next(line for line in process.stdout if "iteration 7" in line)
        (tmp_path / "seen").touch()
        process.communicate()
    assert re.match(r"\[3/5\] solver +level 1 +\d+ s so far: iteration 7", line) and process.returncode == 0


@pytest.mark.parametrize("refine", [{"levels": 3, "nested": True}, {"levels": 3, "adaptive": True},
                                    {"until": {"vertices": 100}}], ids=["uniform", "adaptive", "goal"])
def test_keeping_only_results_deletes_each_file_after_its_last_use(solve, tmp_path, monkeypatch, refine):
    study = {**SMALL, "refine": refine, "output": {"fields": "last"}}
    kept, started, prepare = solve(study, out="all"), [], Runner.prepare

    def count_systems(runner, job):
        started.append((job.name, len(list(tmp_path.glob("out/store/*/system.h5")))))
        prepare(runner, job)

    monkeypatch.setattr(Runner, "prepare", count_systems)
    result = solve(study, "output.keep=results")
    assert result.column("objective") == kept.column("objective") and result.file("fields").is_file()
    assert len(started) == len(dict(started)) == len(kept.jobs) and max(dict(started).values()) == 1
    assert {path.name for path in result.out.glob("store/*/*.h*")} == {"measures.h5", "fields.hdf"}
    assert all(link.exists() for link in result.out.glob("main/*/*")) and solve(study).jobs == []


def test_snakemake_does_not_miss_the_deleted_files(run):
    result = run({**SMALL, "refine": {"levels": 3, "adaptive": True}, "output": {"keep": "results"}})
    finished = re.findall(r"^\[\d+\] (\w+) +level \d+ +[\d.]+ s$", result.stdout, re.M)
    assert finished == 3 * list(STAGES) and not list(result.out.rglob("mesh.h5"))


@pytest.mark.parametrize("more, again", [({}, []), ({"exact": "x"}, [("mesher", 1)])])
def test_a_run_goes_on_after_its_first_mesh_was_deleted(solve, run, more, again):
    """The checks ahead make that mesh again only if they read it."""
    study = {**SMALL, "refine": {"levels": 2}, **more}
    first = solve(study)
    first.file("mesh", 0).resolve().unlink()
    first.file("measures").resolve().with_name("summary.json").unlink()
    result = run(study, "--set", "output.keep=results")
    assert result.jobs == [*again, ("post", 2)] and result.column("objective") == first.column("objective")
    assert not list(result.out.rglob("mesh.h5"))


def test_a_target_file_is_read_again_after_clean(solve, run, tmp_path):
    (tmp_path / "t.csv").write_text("x,value\n0,0\n1,1\n")
    study = {"mesh": {"box": [8]}, "target": {"file": "t.csv"}}
    solve(study)
    call([ELLOPT, "clean", "out"], tmp_path, 0)
    again, fresh = run(study, "--set", "control.rho=0.1"), solve(study, "control.rho=0.1", out="fresh")
    assert again.jobs == fresh.jobs and again.column("objective") == fresh.column("objective")


def test_odd_paths_work_and_reach_no_shell(tmp_path):
    folder = tmp_path / "a b 'c' \"d\" {e} $(touch hit) `touch hit` é;*"
    folder.mkdir()
    (folder / "m {0} $x é.geo").write_text("Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Line(1) = {1, 2};\n")
    (folder / "-t {a}.csv").write_text("x,value\n0,1\n1,1\n")
    study = folder / "s {1} $(touch hit).yaml"
    study.write_text('mesh: {file: "m {0} $x é.geo"}\ntarget: {file: "-t {a}.csv"}\nranks: 2\n', encoding="utf-8")
    call([ELLOPT, "run", study.name], folder, 0, {"LC_ALL": "C"})
    assert (folder / "results" / study.stem / "main" / "level-1" / "fields.hdf").is_file()
    assert list(tmp_path.rglob("hit")) == []


def test_a_run_goes_on_when_its_reader_has_gone(tmp_path):
    process = subprocess.Popen([ELLOPT, "run", ROOT / "config/examples/cube.yaml", "--set", "refine.levels=1"],
                               cwd=tmp_path, stdout=subprocess.PIPE)
    process.stdout.close()
    assert process.wait() == 0 and (tmp_path / "results" / "cube" / "report.html").is_file()
