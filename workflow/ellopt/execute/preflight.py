"""The checks before large work starts, cheapest first: limits, settings, the user's files, and names."""

import tempfile
from pathlib import Path

from ellopt import samples
from ellopt.base import installation
from ellopt.base.errors import Failure, Refusal
from ellopt.base.programs import ask
from ellopt.execute.flow import Flow
from ellopt.plan.plan import wanted
from ellopt.store.jobs import Job, level_jobs
from ellopt.study import settings
from ellopt.study.document import Tree
from ellopt.study.study import Case

_SMALL_BOX = 100_000  # cells, which are made as quickly as a stand-in
_NAMING = {"regions", "boundaries"}


def _has_own_fields(job: Job) -> bool:
    """Post shares all other settings with the assembler."""
    return job.stage == "assembler" or any(key.startswith("exact") for key in job.settings)


class Preflight:
    def __init__(self, flow: Flow) -> None:
        self.flow, self.catalogue = flow, flow.catalogue
        self._answers: dict[str, Tree] = {}

    def _ask(self, job: Job, *arguments: str) -> Tree:
        question = settings.canonical([job.stage, job.settings, arguments])
        if question not in self._answers:
            self._answers[question] = ask(job.stage, job.settings, "--check", *arguments)
        return self._answers[question]

    def _first_level(self, case: Case) -> dict[str, Job]:
        solver = self.catalogue.solver(case, self.catalogue.first_mesh(case), None)
        return level_jobs(self.catalogue.post(case, solver, None))

    def _make(self, job: Job, files: bool) -> Path:
        self.flow.held.add(job)
        for needed in self.flow.store.work_for([job], files):
            try:
                self.flow.runner.run(needed)
            except Failure as failure:
                raise self.flow.runner.halted or failure from None
        return self.flow.store.out / job.output

    def _check_work(self, work: list[Job]) -> None:
        if excess := self.flow.needs.excess(work):
            first = [job for job in work if job.level == 1]
            long = any(size and size.steps > size.vertices for size in map(self.flow.needs.size, first))
            key = "refine.levels" if not self.flow.needs.excess(first) else "time.steps" if long else "mesh"
            raise Refusal(f"{key}: {excess}.")

    def _check_vertex_goal(self, case: Case) -> None:
        """A budget of vertices, if it is the only goal, tells the last mesh's size to a factor of 2ᵈ."""
        refine, needs = case.settings["refine"], self.flow.needs
        if refine["until"].keys() == {"vertices"} and "levels" not in refine:
            if last := needs.size_within(self.catalogue.first_mesh(case), refine["until"]["vertices"]):
                for stage in installation.STAGES:
                    if why := needs.too_large(stage, case.settings, last):
                        raise Refusal(f"refine.until.vertices: that would be {why}.")

    def limits(self) -> None:
        """Case by case, so that a sweep of huge cases is refused at its first; then their disk together."""
        flow = self.flow
        for case in flow.study.cases:
            self._check_vertex_goal(case)
            self._check_work(flow.store.work_for(wanted(flow.plan(case))))
        self._check_work(flow.work())

    def expressions(self, cases: list[Case]) -> None:
        """Planning has asked the assembler and the solver already."""
        for jobs in map(self._first_level, cases):
            if jobs["mesher"].settings.get("mesh", {}).keys() & _NAMING:
                self._ask(jobs["mesher"])
            if _has_own_fields(jobs["post"]):
                self._ask(jobs["post"])

    def _mesh_with_names(self, mesh: Job, scratch: Path) -> Path:
        """A box of one cell has the names of any box."""
        given, size = mesh.case.settings["mesh"], self.flow.needs.size(mesh)
        if "file" in given or given.keys() & _NAMING or not size or size.cells <= _SMALL_BOX:
            return self._make(mesh, files=True)
        path = scratch / f"box-{size.dimension}.h5"
        if not path.exists():
            ask("mesher", {"mesh": {"box": [1] * size.dimension}}, "--output", str(path))
        return path

    def _inputs(self, jobs: dict[str, Job], scratch: Path) -> None:
        for job in filter(_has_own_fields, (jobs["assembler"], jobs["post"])):
            if not self.flow.store.summary(job):
                self._ask(job, "--mesh", str(self._mesh_with_names(jobs["mesher"], scratch)))
        for job in jobs.values():
            if job.stage == "samples" and (size := self.flow.needs.size(jobs["mesher"])):
                self._make(job, files=False)
                samples.check_fit(self.flow.store.summary(job) or {}, size.dimension)

    def everything(self, cases: list[Case]) -> None:
        """Files are read into the store, so that the run need not read them again."""
        self.limits()
        self.expressions(cases)
        with tempfile.TemporaryDirectory(prefix="ellopt-") as scratch:
            for case in cases:
                self._inputs(self._first_level(case), Path(scratch))
        self.flow.held.clear()
        self.limits()
        if self.flow.store.lock is not None:
            self.catalogue.answers.save()  # for the jobs that a cluster starts

    def _rehearse(self, job: Job) -> Tree:
        arguments = []
        for option, before in job.inputs.items():
            if option != "solution":
                flag, _, name = option.partition(":")
                arguments += [f"--{flag}", f"{name}{'=' * bool(name)}{self._make(before, files=True)}"]
        return self._ask(job, *arguments)

    def rehearse(self, case: Case) -> list[Tree]:
        """All of the first level but the solve, so that the fields' values are seen. Returns the summaries."""
        jobs = self._first_level(case)
        said = [self._rehearse(jobs["assembler"]), self._rehearse(jobs["post"])]
        size = self.flow.needs.size(jobs["mesher"])
        assert size
        said.append(self.catalogue.answers.method(case.settings, size.dimension, size.vertices, said[0]["traits"]))
        return [self.flow.store.summary(job) or {} for job in jobs.values()] + said
