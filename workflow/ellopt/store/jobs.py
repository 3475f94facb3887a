"""A job is one run of one program. Its name is a hash of all that decides its result.

So a job is up to date exactly when its folder in the store is whole, and equal jobs of two cases are one.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ellopt import convert
from ellopt.base import installation
from ellopt.base.errors import Refusal
from ellopt.base.files import Digests, digest
from ellopt.store.answers import Answers
from ellopt.store.earlier import data_file
from ellopt.study import settings
from ellopt.study.data import by_reference, data_in
from ellopt.study.document import Tree
from ellopt.study.study import Case, Study

STORE = "store"
OUTPUTS = {"convert": "mesh.msh", "samples": "samples.h5", "mesher": "mesh.h5", "partitioner": "partition.h5",
           "assembler": "system.h5", "solver": "solution.h5", "post": "measures.h5"}
PARALLEL = ("assembler", "solver", "post")  # they take the study's `ranks`; the others' output is the same on any


@dataclass(eq=False)
class Job:
    stage: str  # one of the programs, or a conversion of `source` in Python
    level: int
    case: Case  # the first that needs it
    settings: Tree
    inputs: dict[str, "Job"]  # by the program's option; "data:NAME" stands for --data NAME=PATH
    source: Path | None  # the user's file
    fields: str | None  # the name of post's ParaView file
    name: str
    lineage: str  # stands for it in later jobs' names; leaves out what they cannot see
    cases: set[str] = field(default_factory=set)
    tags: list[Path] = field(default_factory=list)  # for a conversion, the files of mesh.tags

    @property
    def key(self) -> str:
        """The study's key that names its source."""
        return str(self.settings["key"]) if self.stage == "samples" else "mesh.file"

    @property
    def folder(self) -> str:
        """Like all of a job's paths, relative to the results folder."""
        return f"{STORE}/{self.name}"

    @property
    def output(self) -> str:
        return f"{self.folder}/{OUTPUTS[self.stage]}"

    @property
    def last_file(self) -> str:
        """The file that appears last."""
        return f"{self.folder}/{self.fields}" if self.fields else self.output


class Catalogue:
    """Makes a study's jobs, each once. A run asks for the same ones in each round, hence the caches."""

    def __init__(self, study: Study, digests: Digests, answers: Answers) -> None:
        self.study, self.digests, self.answers = study, digests, answers
        self.jobs: dict[str, Job] = {}

    @functools.cache
    def _origin(self, stage: str, source: Path | None, key: str = "mesh.file") -> list[str]:
        """The digests of the stage's program and of the user's files."""
        if stage in installation.STAGES:
            files = [installation.program(stage)]
        else:
            folders = {installation.PACKAGE / stage, installation.PACKAGE / "convert"}
            files = sorted(file for folder in folders for file in folder.rglob("*.py"))
        if source is None:
            return [*map(self.digests.of, files)]
        try:
            is_mesh = stage != "samples" or convert.holds_fields(source)
            files += [source, *(convert.companions(source) if is_mesh else ())]
        except (OSError, ValueError) as error:
            raise Refusal(f"{key}: {source}: {error}") from None
        return [source.suffix.lower(), *(self.digests.of(file) for file in files if file.is_file())]

    def _job(self, stage: str, level: int, case: Case, own: Tree, inputs: Mapping[str, Job | None],
             source: Path | None = None, fields: str | None = None) -> Job:
        def causes(own: Tree) -> list[object]:
            lineages = {option: job.lineage for option, job in (given | self.data(case, own)).items()}
            return [stage, origin, lineages, settings.meaning(by_reference(own)),
                    case.settings.get("ranks") if stage in PARALLEL else None]

        origin = self._origin(stage, source, own.get("key", "mesh.file"))
        given = {option: job for option, job in inputs.items() if job}
        name = f"{stage}-{digest([causes(own), fields])}"
        if name not in self.jobs:
            lineage = digest(causes(settings.for_indicators(case.settings, level))) if stage == "post" else name
            self.jobs[name] = Job(stage, level, case, by_reference(own), given | self.data(case, own), source,
                                  fields, name, lineage)
        self.jobs[name].cases.add(case.name)
        return self.jobs[name]

    @functools.cache
    def first_mesh(self, case: Case) -> Job:
        own, file = settings.for_import(case.settings), self.study.path(case.settings["mesh"].get("file"))
        tags = [path for path in map(self.study.path, case.settings["mesh"].get("tags", [])) if path]
        if file and convert.needs_conversion(file, tags):
            converted = self._job("convert", 1, case, {"tags": [self._origin("convert", t) for t in tags]}, {}, file)
            converted.tags[:] = tags
            return self._job("mesher", 1, case, own, {"input": converted})
        return self._job("mesher", 1, case, own, {}, file)

    @functools.cache
    def finer_mesh(self, case: Case, post: Job, cascadic: bool) -> Job:
        """The mesh after the one that `post` measured."""
        inputs = {"coarse": mesh_of(post), "measures": post if case.settings["refine"]["adaptive"] else None}
        return self._job("mesher", post.level + 1, case, settings.for_refinement(case.settings, cascadic),
                         inputs)

    def data(self, case: Case, own: Tree) -> dict[str, Job]:
        """The conversions of the data in these settings, by the program's option."""
        return {data.option: self._job("samples", 1, case, data.request, {}, self._data_file(data.file_key, data.file))
                for data in data_in(own)}

    @functools.cache
    def _data_file(self, key: str, given: str | None) -> Path | None:
        try:
            return data_file(self.study.path(given))
        except Refusal as refusal:
            raise Refusal(f"{key}: {refusal}") from None

    @functools.cache
    def solver(self, case: Case, mesh: Job, before: Job | None) -> Job:
        study, level = case.settings, mesh.level
        with self.study.locating():
            division = self.answers.partition(study)
        partition = self._job("partitioner", level, case, division,
                              {"mesh": mesh, "before": before and before.inputs["partition"]})
        system = self._job("assembler", level, case, settings.for_assembler(study, level), {"partition": partition})
        inputs: dict[str, Job | None] = {"partition": partition, "system": system}
        if before:
            inputs |= {"mesh": mesh, "before": before}
        return self._job("solver", level, case, settings.for_solver(study, level), inputs)

    @functools.cache
    def post(self, case: Case, solver: Job, fields: str | None) -> Job:
        inputs = {"partition": solver.inputs["partition"], "solution": solver}
        own = settings.for_post(case.settings, solver.level)
        return self._job("post", solver.level, case, own, inputs, fields=fields)


def mesh_of(job: Job) -> Job:
    """The mesher's job on the same level."""
    while job.stage != "mesher":
        job = job.inputs.get("partition") or job.inputs["mesh"]
    return job


def in_turn(job: Job) -> tuple[int, int]:
    """A key that sorts each job after its inputs."""
    return job.level, list(OUTPUTS).index(job.stage)


def level_jobs(post: Job) -> dict[str, Job]:
    """A level's jobs by stage, in the order in which they run. Those of --data are named by that option."""
    mesh, solver = mesh_of(post), post.inputs["solution"]
    jobs = [mesh.inputs.get("input"), post.inputs.get("target"), mesh, post.inputs["partition"],
            solver.inputs["system"], solver, post]
    data = {option: job for user in (solver.inputs["system"], post) for option, job in user.inputs.items()
            if option.startswith("data:")}
    return data | {job.stage: job for job in jobs if job}
