"""The workflow without `ellopt run`, as a module, and through the Slurm profile."""

import csv
import os
import re
import signal
import subprocess
import sys

import pytest
from conftest import ELLOPT, MPIRUN, ROOT, SLURM_PROFILE, call, finished_jobs

from ellopt.base.installation import STAGES

SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2"]
PLAIN = [*SNAKEMAKE, "--snakefile", ROOT / "Snakefile", "--configfile"]
STUDY = "mesh: {box: [8]}\ntarget: {file: t.csv}\ncontrol: {rho: 1e-6}\nrefine: {until: {vertices: 20}}\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "t.csv").write_text("x,value\n0,0\n1,1\n")
    (tmp_path / "studies" / "s.yaml").write_text(STUDY)
    return tmp_path / "studies" / "s.yaml"


def column(path, name):
    with open(path, newline="") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_plain_snakemake_survives_a_kill_and_shares_its_work_with_ellopt_run(study, run, tmp_path):
    folder = tmp_path / "a b $(touch hit)"
    folder.mkdir()
    with subprocess.Popen([*PLAIN, study], cwd=folder, stderr=subprocess.PIPE, text=True) as killed:
        next(line for line in killed.stderr if "rule assembler" in line)
        killed.send_signal(signal.SIGKILL)
    call([*PLAIN, study, "--unlock"], folder, 0)
    call([*PLAIN, study, "--rerun-incomplete"], folder, 0)
    out = folder / "results" / "s"
    assert column(out / "results.csv", "rho") == [1e-6, 1e-6] and (out / "report.html").is_file()
    assert "Nothing to be done" in call([*PLAIN, study], folder, 0)[2]
    assert run(study, "--set", "refine.until.vertices=10", out=out).jobs == [] and list(tmp_path.rglob("hit")) == []
    call([*PLAIN, study], folder, 0)
    assert column(out / "results.csv", "vertices") == [9, 17]


def test_the_dry_run_and_the_graph_tell_the_truth(tmp_path):
    (tmp_path / "s.yaml").write_text("mesh: {box: [8]}\ntarget: x\nrefine: {levels: 2}\n")
    plain = [*PLAIN, "s.yaml", "--config", "out=."]
    # Snakemake 8 shows <TBD> for a resource that is a function, as the launcher is.
    commands = re.findall(r"exec \S+/job (\S+) +(?:<TBD> )?(.*)", "".join(call([*plain, "-np"], tmp_path, 0)[1:]))
    call(plain, tmp_path, 0)
    assert len(commands) == 10
    for log, shown in commands:
        assert shown.split() == (tmp_path / log).read_text().splitlines()[0].split()
    graph = call([*plain, "--rulegraph"], tmp_path, 0)[1]
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[before], names[after]) for before, after in re.findall(r"(\d+) -> (\d+)", graph)}
    chain = [*STAGES, "results"]
    assert edges >= set(zip(chain, chain[1:])) and ("post", "mesher") not in edges


def test_plain_snakemake_forces_a_stage_ignores_time_stamps_and_makes_cleaned_files_again(tmp_path):
    (tmp_path / "s.yaml").write_text("mesh: {box: [8]}\ntarget: x\nrefine: {levels: 2, adaptive: true}\n")
    out = tmp_path / "results" / "s"
    call([*PLAIN, "s.yaml"], tmp_path, 0)
    first = finished_jobs(out)
    call([*PLAIN, "s.yaml", "--forcerun", "post"], tmp_path, 0)
    forced = finished_jobs(out)
    assert len(first) == 10 and len(forced - first) == 6  # the second level builds on the first one's post
    next(out.glob("store/*/system.h5")).touch()
    assert "Nothing to be done" in call([*PLAIN, "s.yaml", "--cores", "1"], tmp_path, 0)[2]
    call([ELLOPT, "clean", out], tmp_path, 0)
    call([*PLAIN, "s.yaml", "--config", "exact=x"], tmp_path, 0)
    assert column(out / "results.csv", "error_l2")[-1] > 0


@pytest.mark.parametrize("refine, change", [
    ("{levels: 2}", "output={fields: all}"), ("{adaptive: true, until: {vertices: 70}}", "exact=x")])
def test_the_finished_jobs_that_snakemake_runs_again_find_their_files(tmp_path, refine, change):
    """The change needs the first mesh again, and Snakemake then takes the later ones for outdated."""
    (tmp_path / "s.yaml").write_text(f"mesh: {{box: [6, 6]}}\ntarget: x < y\ncontrol: {{rho: 0.01}}\nrefine: {refine}\n"
                                     "output: {keep: results, fields: last}\n")
    out = tmp_path / "results" / "s"
    call([*PLAIN, "s.yaml"], tmp_path, 0)
    objectives = column(out / "results.csv", "objective")
    assert "rule mesher" in call([*PLAIN, "s.yaml", "--config", change], tmp_path, 0)[2]
    assert column(out / "results.csv", "objective") == objectives and not list(out.rglob("mesh.h5"))


def test_a_run_that_snakemake_leaves_undone_fails_unless_that_was_asked_for(run):
    study = {"mesh": {"box": [4]}, "target": 1}
    assert run(study, "--", "--dry-run").rows == []
    assert "Snakemake failed" in run(study, "--", "--cleanup-shadow", code=1).stderr


def test_config_changes_the_study(study, tmp_path):
    call([*PLAIN, study, "--config", "target=2", "out=there", "set=refine.until=null"], tmp_path, 0)
    assert column(tmp_path / "there" / "results.csv", "tracking_error") == pytest.approx([0.537], abs=1e-3)


@pytest.mark.parametrize("more, code", [("exact: sinn(x)", 2), ("equation: {diffusion: x - 0.5}", 1)])
def test_plain_snakemake_names_bad_input_without_a_traceback(study, tmp_path, more, code):
    study.write_text(STUDY + more)
    errors = call([*PLAIN, study], tmp_path, code)[2]
    assert "s.yaml:5: " in errors and 'File "' not in errors


def test_the_manuals_module_consumes_the_table(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "running.md").read_text(), re.S)
    (tmp_path / "Snakefile").write_text(example.replace("PATH", str(ROOT)))
    for cells in (4, 6):
        (tmp_path / "heater.yaml").write_text(f"mesh: {{box: [{cells}]}}\ntarget: 1\n")
        call(SNAKEMAKE, tmp_path, 0)
        assert (tmp_path / "last.csv").read_text().startswith(f"main,1,{cells + 1},{cells},")


def test_a_module_takes_a_studys_keys_and_names_its_table_by_a_rule(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
module ellopt:
    snakefile: "{ROOT}/Snakefile"
    config: {{"mesh": {{"box": [4]}}, "target": 1, "sweep": {{"control.rho": [1, 1e-6]}}}}

use rule * from ellopt as ellopt_*

rule copy:
    input: rules.ellopt_results.output
    output: "copy.csv"
    shell: "cp {{input}} {{output}}"
""")
    call([*SNAKEMAKE, "copy.csv"], tmp_path, 0)
    assert column(tmp_path / "copy.csv", "rho") == [1, 1e-6] and (tmp_path / "results" / "study").is_dir()


# A batch system that runs each job at once, here.
SLURM = {
    "sbatch": 'echo "$*" | sed "s/--wrap.*//" >> "$0.log"; for last; do :; done\n'
              'SLURM_JOB_ID=7 sh -c "${last#--wrap=}" > "$0.out" 2>&1 || exit\n'
              '[ "$1" = --parsable ] && echo 7 || echo Submitted batch job 7',
    "srun": '[ "$2" = -n ] && shift && exec env -u SLURM_JOB_ID "$MPIRUN" "$@"\n'
            'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
    "sacct": 'case "$*" in *JobIdRaw*) echo "7|COMPLETED";; *Account*) exit 1;; esac',
    "squeue": "echo '7|COMPLETED'",
    "sinfo": "echo 'main*'",
    "scontrol": "echo 'MaxArraySize = 1001'",
}


def test_the_slurm_profile_asks_for_tasks_and_memory_by_stage(run, tmp_path):
    for name, script in SLURM.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "MPIRUN": str(MPIRUN), "CI": "true"}
    result = run({"mesh": {"box": [150, 150]}, "target": "x", "partition": {"subdomains": 3}}, "--", *SLURM_PROFILE,
                 env=environment)
    asked = re.findall(r"rule_([a-z]+).*--mem-per-cpu \d+ (?:--ntasks=(\d+) )?--cpus-per-task=1",
                       (tmp_path / "sbatch.log").read_text())
    assert [(stage, int(tasks or 1)) for stage, tasks in asked][-4:] == list(zip(STAGES[1:], [1, 1, 3, 1]))
    assert result.column("ranks") == [3]
