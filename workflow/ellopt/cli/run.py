"""`ellopt run`: checks a study, runs what is not up to date, and shows the results."""

import contextlib
from pathlib import Path

from ellopt.base.errors import DONE, REFUSED, Failure, Refusal
from ellopt.base.text import counted
from ellopt.cli import reporter, scheduler
from ellopt.cli.progress import Progress
from ellopt.execute.flow import Flow
from ellopt.execute.preflight import Preflight
from ellopt.plan.plan import Plan, wanted
from ellopt.results import display
from ellopt.results.publish import publish
from ellopt.store.folder import claim
from ellopt.store.jobs import Job, in_turn
from ellopt.store.links import Links
from ellopt.store.record import exit_code
from ellopt.study.study import Case


def _jobs_from(flow: Flow, stage: str | None) -> list[Job]:
    """The study's jobs of this stage, and all that depend on them."""
    if stage is None:
        return []
    jobs = [job for plan in flow.plans() for job in wanted(plan)]
    again: dict[Job, None] = {}
    for job in sorted(jobs, key=in_turn):
        if job.stage == stage or any(before in again for before in job.inputs.values()):
            again[job] = None
    return list(again)


def _unfinished(flow: Flow) -> list[Case]:
    return [plan.case for plan in flow.plans() if flow.store.work_for(wanted(plan))]


def _refuse_if_nothing_solved(flow: Flow, plans: list[Plan]) -> None:
    """Bad input leaves the results of the run before as they are."""
    faults = [flow.store.fault(plan.failed) if plan.failed and not plan.levels else None for plan in plans]
    if faults[0] and all(fault and fault["code"] == REFUSED for fault in faults):
        raise Refusal(faults[0]["message"])


def dry_run(flow: Flow, start: str | None) -> int:
    preflight = Preflight(flow)
    preflight.limits()
    preflight.expressions(_unfinished(flow))
    work = list(dict.fromkeys(flow.work() + _jobs_from(flow, start)))
    for job in work:
        print(display.job_title(flow, job))
    more = "" if all(plan.stop for plan in flow.plans()) else ", and then those of the levels that follow"
    print(f"{counted(len(work), 'job')} would run{more}." if work else "Nothing to do: all is up to date.")
    return DONE


def _head_start(flow: Flow) -> None:
    """Makes the first mesh while Snakemake loads. A fault is in the store, as that of any job."""
    for job in flow.work()[:1]:
        if job.stage == "mesher" and job.level == 1:
            with contextlib.suppress(Failure):
                flow.runner.run(job)
    if flow.runner.halted:
        raise flow.runner.halted


def _work(flow: Flow, cases: list[Case], preflight: Preflight, extra: list[str]) -> bool:
    Progress(flow)
    flow.runner.watch()
    try:
        scheduler.load(extra)
        preflight.everything(cases)
        if not extra:
            _head_start(flow)
        return scheduler.run_jobs(flow, extra)
    finally:
        flow.runner.wait()


def run(flow: Flow, out: Path, start: str | None, extra: list[str]) -> int:
    """`out` is the results folder as the user knows it, and `extra` are arguments for Snakemake."""
    store, preflight, writer = flow.store, Preflight(flow), None
    extra = scheduler.checked_arguments(extra, store.out)
    scheduler.end_on_signals(flow)
    preflight.limits()
    preflight.expressions(_unfinished(flow))
    claim(store)
    Links(store).restore()
    for job in _jobs_from(flow, start):
        store.remove(store.out / job.folder)

    if cases := _unfinished(flow):
        writer = reporter.Reporter(store.out)  # it loads during the serial stages, while a core is free
        if not _work(flow, cases, preflight, extra):
            return DONE
    else:
        display.say("Nothing to do: all is up to date.")

    flow.drop_used()
    plans = flow.plans()
    _refuse_if_nothing_solved(flow, plans)
    record = publish(flow, plans)
    display.closing(record, out)
    if not reporter.is_current(store.out):
        (writer or reporter.Reporter(store.out)).write()
    return exit_code(record)
