"""Runs that are killed, that fill the disk, or that meet each other."""

import contextlib
import fcntl
import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import h5py
import pytest
from conftest import BIN, ELLOPT, call, finished_jobs, solve_study, write_study

from ellopt.base import machine
from ellopt.base.installation import STAGES
from ellopt.store.store import Store

STUDY = {"mesh": {"box": [6, 6]}, "target": "x < y", "ranks": 2}

# Each program as it is, unless it is the stage to hold: then its first rank waits, with half a file written.
HOLDER = """#!/bin/sh
for output; do :; done
if [ -e "{folder}/hold-{stage}" ] && ! echo " $* " | grep -q " --check "; then
    echo $$ > "{folder}/rank-${{OMPI_COMM_WORLD_RANK:-0}}"
    [ "${{OMPI_COMM_WORLD_RANK:-0}}" = 0 ] && echo half > "$output.part" && exec sleep 600
fi
exec "{bin}/ellopt-{stage}" "$@"
"""


def numbers(result):
    return [{key: value for key, value in row.items() if not key.startswith(("seconds", "peak"))}
            for row in result.rows]


def state_of(result):
    with h5py.File(result.file("fields")) as fields:
        return fields["VTKHDF/PointData/state"][:].tobytes()


def wait_for(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def working_in(folder):
    """The processes whose current folder lies in this one."""
    return [link for link in Path("/proc").glob("[0-9]*/cwd") if current_folder(link).is_relative_to(folder)]


def current_folder(link):
    try:
        return link.readlink()
    except OSError:
        return Path()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return numbers(solve_study(tmp_path_factory.mktemp("undisturbed"), STUDY))


@pytest.fixture
def start(tmp_path):
    started = []

    def start_run(study=STUDY):
        started.append(subprocess.Popen([ELLOPT, "run", write_study(tmp_path, study), "--out", "out"], cwd=tmp_path,
                                        text=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                                        start_new_session=True))
        return started[-1]
    yield start_run
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def holders(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for stage in STAGES:
        script = tmp_path / "bin" / f"ellopt-{stage}"
        script.write_text(HOLDER.format(folder=tmp_path, stage=stage, bin=BIN))
        script.chmod(0o755)
    monkeypatch.setenv("ELLOPT_BIN", str(tmp_path / "bin"))


@pytest.mark.parametrize("stage, victim, number, code", [
    ("mesher", "run", signal.SIGKILL, -9), ("partitioner", "group", signal.SIGINT, 130),
    ("assembler", "group", signal.SIGKILL, -9), ("solver", "run", signal.SIGINT, 130),
    ("solver", "rank", signal.SIGKILL, 1), ("post", "run", signal.SIGKILL, -9), ("post", "rank", signal.SIGINT, 1),
])
def test_a_killed_run_goes_on_where_it_was(holders, start, solve, undisturbed, tmp_path, stage, victim, number, code):
    (tmp_path / f"hold-{stage}").touch()
    process = start()
    wait_for(lambda: list(tmp_path.glob(f"out/store/{stage}-*/*.h5.part")))
    os.kill({"run": process.pid, "group": -process.pid, "rank": int((tmp_path / "rank-0").read_text())}[victim], number)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == code and errors.count("\n") == (code > 0), errors
    wait_for(lambda: not working_in(tmp_path))

    (tmp_path / f"hold-{stage}").unlink()
    result = solve(STUDY)
    assert result.stages == set(STAGES[STAGES.index(stage):]) and numbers(result) == undisturbed
    assert list(result.out.rglob("*.part")) == []


def test_a_job_is_removed_while_snakemake_clears_away_empty_folders(tmp_path):
    store, folder, done = Store(tmp_path), tmp_path / "job", threading.Event()

    def clear_away():
        while not done.is_set():
            with contextlib.suppress(OSError):
                folder.rmdir()

    threading.Thread(target=clear_away).start()
    try:
        for _ in range(400):
            (tmp_path / "new").mkdir()
            (tmp_path / "new" / "log.txt").touch()
            (tmp_path / "new").rename(folder)
            store.remove(folder)
            assert not folder.exists()
    finally:
        done.set()


def test_a_job_whose_summary_a_power_cut_has_lost_runs_again(solve):
    study = {**STUDY, "ranks": 1}
    solve(study).file("solution").resolve().with_name("summary.json").unlink()
    assert solve(study).stages == {"solver"}


def test_after_a_restart_only_the_jobs_count_that_reached_the_disk(solve, monkeypatch):
    study = {**STUDY, "ranks": 1}
    first = solve(study)
    wait_for(lambda: [file.read_text() for file in first.out.glob("store/*/synced")] == ["yes\n"] * len(STAGES))
    first.file("system").resolve().with_name("synced").write_text("")
    older = first.file("mesh").resolve().with_name("summary.json")  # as a store with the key `boot` has it
    older.write_text(older.read_text().replace('"unsynced"', '"boot"'))
    older.with_name("synced").write_text("")
    assert solve(study).jobs == []
    monkeypatch.setattr(machine, "boot", lambda: "another")
    assert solve(study).stages == {"assembler"}


def test_a_run_ends_without_waiting_for_the_disk_and_no_file_appears_later(run, monkeypatch, tmp_path):
    gate, slow_disk = tmp_path / "gate", tmp_path / "bin" / "sync"
    slow_disk.parent.mkdir()
    slow_disk.write_text(f"#!/bin/sh\nfor _ in $(seq 600); do [ -e {gate} ] && exit; sleep 0.1; done\n")
    slow_disk.chmod(0o755)
    monkeypatch.setenv("PATH", f"{slow_disk.parent}:{os.environ['PATH']}")
    out = run({**STUDY, "ranks": 1}).out
    files, markers = set(out.rglob("*")), list(out.glob("store/*/synced"))
    assert [file.read_text() for file in markers] == [""] * len(STAGES)
    gate.touch()
    wait_for(lambda: all(file.read_text() for file in markers))
    assert set(out.rglob("*")) == files


def test_a_second_run_waits_for_the_first(start, solve, undisturbed, tmp_path):
    (tmp_path / "out" / ".ellopt").mkdir(parents=True)
    with open(tmp_path / "out" / ".ellopt" / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        runs = [start(tmp_path / write_study(tmp_path, STUDY))]
        runs.append(start(tmp_path / "study.yaml"))
        assert all("waiting" in process.stderr.readline() for process in runs)
        assert finished_jobs(tmp_path / "out") == set()
    assert [process.wait(timeout=60) for process in runs] == [0, 0]
    result = solve(STUDY)
    assert result.jobs == [] and numbers(result) == undisturbed


def test_open_results_do_not_break_a_rerun(solve):
    first = solve(STUDY, "ranks=1")
    with h5py.File(first.file("fields")) as fields, h5py.File(first.file("system")):
        before = state_of(first)
        second = solve(STUDY, "ranks=1", "solver.tolerance=0.1")
        assert fields["VTKHDF/PointData/state"][:].tobytes() == before != state_of(second)


def on_a_disk_of_its_own(tmp_path, script):
    """Runs a shell script with 2 MB mounted on `disk`, which only it can see."""
    (tmp_path / "disk").mkdir()
    unshare = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or call([*unshare, "mount", "-t", "tmpfs", "none", "disk"], tmp_path, None)[0]:
        pytest.skip("this user cannot mount a file system")
    write_study(tmp_path, {"mesh": {"box": [4, 4]}, "target": "x"})
    prelude = 'mount -t tmpfs -o size=2m none disk; run() { "$0" run study.yaml --out disk/out "$@" > /dev/null; }\n'
    return call([*unshare, "sh", "-c", prelude + script, ELLOPT], tmp_path, 0)[1:]


def test_a_full_or_read_only_disk_gives_one_message_and_leaves_the_results_whole(tmp_path):
    codes, errors = on_a_disk_of_its_own(tmp_path, """
        run; cp -rL disk/out before
        run --set mesh.box=[150,150]; echo $?
        run --set mesh.box=[150,150] --ignore-limits; echo $?
        cat /dev/zero > disk/filler 2> /dev/null
        run --set target=y --ignore-limits; echo $?
        rm disk/filler; mount -o remount,bind,ro disk
        run --set target=y; echo $?
        diff -r before/main disk/out/main && cmp before/results.csv disk/out/results.csv""")
    assert codes.split() == ["2", "1", "1", "1"]
    expected = ["MB of disk", "No space left", "No space left", "cannot be written"]
    assert [part in line for part, line in zip(expected, errors.splitlines(), strict=True)] == [True] * 4, errors


def test_the_same_ranks_give_the_same_bits_and_others_the_same_to_the_tolerance(solve):
    study = {"mesh": {"box": [10, 10, 10]}, "target": "x^2 + y^2 + z^2 < 0.5", "control": {"rho": 1e-3},
             "partition": {"subdomains": 5}, "solver": {"preconditioner": "amg"}}
    first, second, alone = (solve(study, f"ranks={ranks}", out=f"{out}") for out, ranks in enumerate([3, 3, 1]))
    assert numbers(first) == numbers(second)
    assert state_of(first) == state_of(second)
    assert alone.column("control_norm") == pytest.approx(first.column("control_norm"), rel=1e-7)
