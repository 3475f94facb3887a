"""What the Snakefile's rules ask of a study: each job's files, options and resources.

A job's name is a hash of its inputs, so time stamps must decide nothing. A study that learns of its next jobs from its
results, such as an adaptive one, runs in rounds, each behind a checkpoint.
"""

import atexit
import dataclasses
import getpass
import json
import math
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ellopt.base import machine
from ellopt.base.errors import Failure
from ellopt.base.files import digest, read_json, write_if_changed
from ellopt.cli import reporter
from ellopt.execute import command
from ellopt.execute.flow import Flow
from ellopt.execute.preflight import Preflight
from ellopt.plan.plan import Plan, wanted
from ellopt.plan.resources import Site
from ellopt.results import display
from ellopt.results.publish import publish, write_stamp
from ellopt.store.folder import RESULTS, SCRATCH, STAMP, claim
from ellopt.store.jobs import OUTPUTS, STORE, Job, level_jobs
from ellopt.store.store import LOG, SETTINGS, SUMMARY
from ellopt.study.configured import configured
from ellopt.study.document import Tree

OUT_FROM_SCRATCH = os.path.relpath(".", SCRATCH)
_HELD = "ELLOPT_HELD"  # the results folders that a Snakemake holds, for those that it starts for its jobs
_SETUP = f"{SCRATCH}/setup.json"  # and how it sees the study and the site
_SNAKEMAKE_MB = 400  # its own processes inside a cluster job

running: Flow | None = None  # set by `ellopt run`, which calls Snakemake in its own process

ByJob = Callable[[Any], Any]  # what Snakemake calls with a job's wildcards


class Stage:
    """The paths and the functions for one stage's rule."""

    def __init__(self, wiring: "Wiring", name: str) -> None:
        self._wiring, self._flow, self._name = wiring, wiring.flow, name
        folder = f"{wiring.root}{STORE}/{name}-{{key,[0-9a-f]+}}"
        self.output, self.summary, self.log = (f"{folder}/{file}" for file in (OUTPUTS[name], SUMMARY, LOG))

    def _job(self, wildcards: Any) -> Job:
        return self._flow.job(f"{self._name}-{wildcards.key}")

    def _files(self, chosen: Callable[[str], bool]) -> ByJob:
        def files(wildcards: Any) -> list[str]:
            job = self._job(wildcards)
            return [self._wiring.input(job, before.output) for option, before in job.inputs.items()
                    if chosen(option) and self._wiring.shows(job, before)]
        return files

    def settings(self, wildcards: Any) -> str:
        job = self._job(wildcards)
        return self._wiring.input(job, f"{job.folder}/{SETTINGS}")

    def input(self, option: str) -> ByJob:
        return self._files(lambda own: own == option)

    def inputs_but(self, *options: str) -> ByJob:
        return self._files(lambda own: own not in options)

    def options_but(self, *options: str) -> ByJob:
        """The options that only some jobs have, quoted for the shell."""
        return lambda wildcards: shlex.join(
            command.options(self._job(wildcards), self._flow.site, self._wiring.root, but=options))

    def program(self, wildcards: Any) -> str:
        return shlex.join(command.program(self._name))

    def tasks(self, wildcards: Any) -> int:
        return self._flow.needs.ranks(self._job(wildcards))

    def threads(self, wildcards: Any) -> int:
        """A batch system takes threads as CPUs for each task."""
        return 1 if self._flow.site.mpi else self.tasks(wildcards)

    def launcher(self, wildcards: Any) -> str:
        return shlex.join(command.launcher(self.tasks(wildcards), self._flow.site))

    @property
    def needs(self) -> dict[str, Any]:
        """The resources: memory, and on a cluster also tasks. Snakemake's Slurm plugin refuses `mpi` for one task."""
        def memory(wildcards: Any) -> int:
            return self._flow.needs.memory_mb(self._job(wildcards))

        def memory_per_task(wildcards: Any, attempt: int) -> int:
            return round((1.5 * attempt * memory(wildcards) + _SNAKEMAKE_MB) / self.tasks(wildcards))

        if mpi := self._flow.site.mpi:
            return {"mem_mb_per_cpu": memory_per_task, "tasks": self.tasks,
                    "mpi": lambda wildcards: mpi if self.tasks(wildcards) > 1 else ""}
        return {"mem_mb": memory}


class Wiring:
    def __init__(self, flow: Flow, out: str) -> None:
        self.flow, self.out = flow, out
        self.root = "" if os.path.normpath(out) == "." else os.path.normpath(out) + "/"
        self.results, self.stamp = self.root + RESULTS, self.root + STAMP
        self.round = f"{self.root}{SCRATCH}/round-{{round}}"
        self.job, self.step = shlex.quote(command.JOB_SCRIPT), shlex.join(command.STEP)
        self._rounds: dict[str, list[str]] = {}
        self._work: set[Job] = set()

    def stage(self, name: str) -> Stage:
        return Stage(self, name)

    def input(self, job: Job, path: str) -> str:
        """`ancient` if it is newer than a finished job, or will be when it is made again: its content is the same."""
        from snakemake.io import ancient
        made = min(self._time(job.output), self._time(f"{job.folder}/{SUMMARY}"))
        file: str = ancient(self.root + path) if self._time(path) > made else self.root + path
        return file

    def _time(self, path: str) -> float:
        return (self.flow.store.out / path).stat().st_mtime if self.flow.store.has(path) else math.inf

    def shows(self, job: Job, before: Job) -> bool:
        """Whether Snakemake is told of this input. `ellopt run` spares it the history of what is finished."""
        return job in self._work if running else self.flow.store.has(f"{before.folder}/{SETTINGS}")

    def _targets(self, plan: Plan) -> list[Job]:
        """Without the finished trials, which Snakemake might want to run again after their inputs have gone."""
        return [job for job in wanted(plan) if job.level <= len(plan.levels) or not self.flow.store.summary(job)]

    def _next_round(self) -> tuple[list[Job], bool]:
        """The jobs to finish next, and whether they are the last.

        The user's files are read first, since what they hold decides the other jobs' resources.
        """
        flow = self.flow
        plans, work = flow.plans(), flow.work()
        reading = [job for job in work if job.level == 1 and job.stage in ("samples", "mesher")
                   and not flow.needs.size(job) and not flow.store.summary(job)]
        if flow.store.lock is not None:
            if work and not running:
                Preflight(flow).limits()
            for job in flow.store.work_for(reading, files=True) or work:
                flow.runner.prepare(job)
        self._work.update(work)
        jobs = reading or (work if running else [job for plan in plans for job in self._targets(plan)])
        return list(dict.fromkeys(jobs)), not work or not reading and all(plan.stop or plan.failed for plan in plans)

    def all_jobs(self, checkpoint: Any) -> ByJob:
        """An input function for the summaries of all jobs, which waits for round after round until it knows them."""
        def summaries(wildcards: Any) -> list[str]:
            from snakemake.exceptions import WorkflowError
            try:
                with self.flow.study.locating():
                    jobs, last = self._next_round()
            except (Failure, OSError) as error:
                raise WorkflowError(str(error)) from None
            files = [f"{self.root}{job.folder}/{SUMMARY}" for job in jobs]
            if last:
                return files
            name = digest(files)
            self._rounds[name] = files
            # Snakemake 8 takes a checkpoint for done if it has not met it yet, so its output is asked for too.
            return [*checkpoint.get(round=name).output]
        return summaries

    def round_jobs(self, wildcards: Any) -> list[str]:
        return self._rounds[wildcards.round]

    def write_what_is_solved(self) -> None:
        """After a failure. `ellopt run` does that itself."""
        if not running and self.flow.store.lock is not None:
            self.flow.runner.poll()
            _publish(self.flow, Path(self.out))


def _publish(flow: Flow, out: Path) -> None:
    plans = flow.plans()
    for plan in plans:
        while not all(flow.store.summary(job) for post in plan.levels for job in level_jobs(post).values()):
            plan.levels.pop()
            plan.stop = None
    flow.drop_used()
    display.closing(publish(flow, plans), out)
    reporter.Reporter(flow.store.out).write()


def write_results(out: Path) -> None:
    """The command of the rule `results`."""
    setup = read_json(out / _SETUP)
    flow = Flow(configured(setup["config"], setup["files"])[0], out, Site(**setup["site"]))
    if flow.work():
        raise Failure(f"{out}: Snakemake has left jobs undone. Run it again.")
    _publish(flow, out)


def _lead(flow: Flow) -> None:
    """What `ellopt run` does before it calls Snakemake."""
    def tell_fault(job: Job) -> None:
        if fault := flow.store.fault(job):
            print(flow.study.locate(fault["message"]), file=sys.stderr, flush=True)

    preflight = Preflight(flow)
    with flow.study.locating():
        preflight.limits()
        preflight.expressions(flow.study.cases)
    claim(flow.store)
    write_stamp(flow)
    flow.hold_for_reruns()
    flow.runner.on_end.append(tell_fault)
    flow.runner.watch()
    atexit.register(flow.runner.poll)


def _cores(workflow: Any) -> int:
    from snakemake.exceptions import WorkflowError
    try:
        return int(workflow.cores)
    except WorkflowError:  # none were given, as for a dry run
        return 1


def _open(workflow: Any, config: Tree, files: list[str]) -> Wiring:
    cores, mpi = int(config.get("max_ranks") or _cores(workflow)), config.get("mpi")
    if mpi:
        os.environ.setdefault("USER", getpass.getuser())  # Snakemake's Slurm support needs it
    if running:
        flow, out = running, OUT_FROM_SCRATCH
        flow.site.mpi, flow.site.cores = mpi, cores if mpi else flow.site.cores
    else:
        study, out, limited = configured(config, files)
        flow = Flow(study, Path(out), Site(cores, mpi, machine.memory_mb() if limited and not mpi else None, limited))

    held, mark = os.environ.get(_HELD, ""), digest(os.path.realpath(flow.store.out))
    if not running and mark in held:
        flow = Flow(flow.study, flow.store.out, Site(**read_json(flow.store.out / _SETUP)["site"]))
    else:
        if not running:
            _lead(flow)
        os.environ[_HELD] = held if mark in held else held + mark
        setup = {"config": config, "files": files, "site": dataclasses.asdict(flow.site)}
        write_if_changed(flow.store.out / _SETUP, json.dumps(setup, default=str))
    return Wiring(flow, out)


def open_wiring(workflow: Any, config: Tree, is_module: bool) -> Wiring:
    try:
        return _open(workflow, config, [] if is_module else [str(file) for file in workflow.configfiles])
    except Failure as failure:
        print(failure, file=sys.stderr, flush=True)
        os._exit(failure.code)  # Snakemake would bury any exception in a traceback
