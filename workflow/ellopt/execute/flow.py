"""A study at work in a results folder. The command line and the Snakefile both drive this."""

from pathlib import Path

from ellopt.base.files import Digests
from ellopt.execute.runner import Runner
from ellopt.plan.plan import Plan, Planner, wanted
from ellopt.plan.resources import Needs, Site
from ellopt.store.answers import Answers
from ellopt.store.folder import PRIVATE
from ellopt.store.jobs import Catalogue, Job
from ellopt.store.store import DISPOSABLE, Store
from ellopt.study.study import Case, Study


class Flow:
    def __init__(self, study: Study, out: Path, site: Site) -> None:
        self.study, self.site = study, site
        self.store = Store(out)
        digests = Digests(self.store.out / PRIVATE / "digests.json")
        answers = Answers(self.store.out / PRIVATE / "answers.json", digests)
        self.catalogue = Catalogue(study, digests, answers)
        self.needs = Needs(self.store, site, answers)
        self.runner = Runner(self.needs)
        self.runner.on_end.append(lambda job: self.drop_used())
        self.held: set[Job] = set()  # whose files may be read, though no unfinished job needs them

    def plan(self, case: Case) -> Plan:
        return Planner(case, self.catalogue, self.needs).walk()

    def plans(self) -> list[Plan]:
        return [self.plan(case) for case in self.study.cases]

    def work(self) -> list[Job]:
        """The jobs that are known to be needed. A case with a goal may need more after them."""
        return self.store.work_for(job for plan in self.plans() for job in wanted(plan))

    def job(self, name: str) -> Job:
        if name not in self.catalogue.jobs:
            self.plans()
        return self.catalogue.jobs[name]

    def hold_for_reruns(self) -> None:
        """Snakemake on its own runs a finished job again if that is forced, or if an input is made again."""
        finished = filter(self.store.summary, (job for plan in self.plans() for job in wanted(plan)))
        self.held |= {before for job in finished for before in job.inputs.values()}

    def drop_used(self) -> None:
        """With `output.keep: results`, deletes the stage files that no job will read any more."""
        if all(_keeps_all(case) for case in self.study.cases):
            return
        plans = self.plans()
        jobs = {job for plan in plans for job in wanted(plan)}
        needed = {before for job in self.store.work_for(jobs) for before in job.inputs.values()}
        needed |= {job for plan in plans for job in wanted(plan) if _keeps_all(plan.case) or _may_be_read(job, plan)}
        for job in jobs - needed - self.held:
            if job.stage in DISPOSABLE and self.store.summary(job):
                (self.store.out / job.output).unlink(missing_ok=True)


def _keeps_all(case: Case) -> bool:
    return bool(case.settings["output"]["keep"] == "all")


def _may_be_read(job: Job, plan: Plan) -> bool:
    """By a job that the plan does not know yet: one of the next level, or the one that writes the last fields."""
    return not plan.stop and job.stage != "assembler" and (job.stage == "samples" or job.level >= len(plan.levels))
