"""`ellopt check` refuses whatever a run would refuse on the first level, and what the programs say is kept."""

import pytest

from ellopt.base import programs
from ellopt.execute.flow import Flow
from ellopt.plan.resources import Site
from ellopt.store import answers
from ellopt.store.jobs import level_jobs
from ellopt.study.study import read_study

BASE = "mesh: {box: [8, 8]}\ntarget: x\n"


@pytest.mark.parametrize("more, place", [
    ("equation: {diffusion: x - 0.5}", "study.yaml:3: equation.diffusion"),
    ("equation: {source: sqrt(x - 0.5)}", "study.yaml:3: equation.source"),
    ("bounds: {state: [x, 0.5]}", "study.yaml:3: bounds.state"),
    ("equation: {velocity: [1, 0]}\ncontrol: {regularization: energy}", "study.yaml:3: equation.velocity"),
    ("control: {regularization: l2}\nsolver: {preconditioner: bddc, krylov: cg}", "study.yaml:4: solver.krylov"),
    ("partition: {subdomains: 1000}", "study.yaml:3: partition.subdomains"),
    ("output: {probes: [[0.5, 2]]}", "output.probes"),
], ids=lambda text: text[:25])
def test_check_refuses_as_a_run_does(check, solve, more, place):
    said = check(BASE + more, code=2).stderr
    assert place in said and said.partition("study.yaml")[2].strip() in solve(BASE + more, code=2).stderr


def test_a_sensor_outside_is_named_by_its_line(check, tmp_path):
    (tmp_path / "s.csv").write_text("x,y,value\n0.5,0.5,1\n1.5,0.5,2\n")
    assert "s.csv:3" in check("mesh: {box: [4, 4]}\ntarget: {sensors: s.csv}\ncontrol: {rho: 1}", code=2).stderr


def test_separate_bodies_and_notes_are_listed(check, tmp_path):
    (tmp_path / "two.geo").write_text('SetFactory("OpenCASCADE");\n'
                                      "Rectangle(1) = {0, 0, 0, 1, 1};\nRectangle(2) = {2, 0, 0, 3, 1};\n")
    said = check("mesh: {file: two.geo, size: 0.5}\ntarget: 1\ncontrol:\n  rho:\n").stdout
    assert "2 separate bodies" in said and "volume 3, from (2, 0) to (5, 1)" in said
    assert "note: study.yaml:4: control.rho has no value" in said


def test_the_limits_count_the_time_steps(check):
    said = check("mesh: {box: [100, 100]}\ntarget: t\ncontrol: {rho: 1}\ntime: {end: 1, steps: 1e9}", code=2).stderr
    assert "study.yaml:4: time.steps: " in said and "1,000,000,000 time steps" in said


def test_deleted_stage_files_do_not_count_against_the_disk(tmp_path):
    (tmp_path / "s.yaml").write_text("mesh: {box: [99, 99, 99]}\ntarget: x\noutput: {fields: none}\n"
                                     "sweep: {mesh.scale: [1, 2, 3, 4]}")
    flows = (Flow(read_study(tmp_path / "s.yaml", [f"output.keep={keep}"], limited=True), tmp_path, Site(1))
             for keep in ("all", "results"))
    every, one = (flow.needs.peak_disk_mb(flow.work()) for flow in flows)
    assert 3 * one < every < 4 * one


@pytest.mark.parametrize("steps, ranks", [(4, 1), (100, 2)])
def test_many_steps_get_a_small_mesh_more_ranks_for_post(tmp_path, steps, ranks):
    (tmp_path / "s.yaml").write_text(f"mesh: {{box: [150, 150]}}\ntarget: x\ntime: {{end: 1, steps: {steps}}}\n"
                                     "control: {regularization: l2, rho: 1e-4}")
    flow = Flow(read_study(tmp_path / "s.yaml", [], limited=True), tmp_path, Site(2))
    assert flow.needs.ranks(level_jobs(flow.plans()[0].levels[0])["post"]) == ranks


def test_the_ranks_follow_the_partitioners_own_count(tmp_path):
    (tmp_path / "s.yaml").write_text("mesh: {box: [299, 299]}\ntarget: x")
    flow = Flow(read_study(tmp_path / "s.yaml", [], limited=True), tmp_path, Site(8))
    jobs = level_jobs(flow.plans()[0].levels[0])
    made = programs.ask("partitioner", jobs["partitioner"].settings, "--check", "--dimension=2", "--vertices=90000",
                        f"--cells={2 * 299**2}")
    assert flow.needs.ranks(jobs["solver"]) == made["subdomains"] < 8


def test_a_finished_study_asks_no_program_again(solve, monkeypatch):
    study = BASE + "sweep: {control.rho: [1, 0.1]}\nrefine: {levels: 2}"
    solve(study)
    monkeypatch.setattr(answers, "ask", lambda stage, *arguments: pytest.fail(stage))
    assert solve(study).jobs == []
