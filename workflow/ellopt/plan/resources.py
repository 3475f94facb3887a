"""What a job will need: its mesh's size, its ranks and its memory, as well as they are known yet."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ellopt.base import machine
from ellopt.plan import sizes
from ellopt.plan.sizes import Size
from ellopt.store.answers import Answers
from ellopt.store.jobs import PARALLEL, Job, mesh_of
from ellopt.store.store import DISPOSABLE, Store
from ellopt.study.document import Tree
from ellopt.study.settings import time_steps
from ellopt.study.study import OVERRIDE

# With fewer vertices for each, starting a rank costs more than it saves.
_VERTICES_PER_RANK = {"mesher": 100_000, "partitioner": 100_000, "assembler": 20_000, "solver": 4_000, "post": 20_000}
_STEPS_LIKE_A_MESH = 8  # the assembler and post go through each step, and their ranks do not wait for each other


@dataclass
class Site:
    """Where the jobs run."""

    cores: int  # the most ranks that a stage gets by default
    mpi: str | None = None  # the launcher, where a batch system places the ranks
    memory_mb: int | None = None  # None: memory and disk are not checked
    limited: bool = True  # False under --ignore-limits


class Needs:
    def __init__(self, store: Store, site: Site, answers: Answers) -> None:
        self.store, self.site, self.answers = store, site, answers
        self.disk = store.out  # where the results will go

    def known_size(self, mesh: Job) -> Size | None:
        if summary := self.store.summary(mesh):
            return Size(summary["dimension"], summary["vertices"], summary["cells"])
        study = mesh.case.settings
        if "box" in study["mesh"] and (mesh.level == 1 or not study["refine"]["adaptive"]):
            return sizes.box_size([n << (mesh.level - 1) for n in study["mesh"]["box"]])
        return None

    def _foreseen(self, mesh: Job) -> Size | None:
        if "measures" in mesh.inputs:
            coarse = self.known_size(mesh.inputs["coarse"])
            return coarse.bisected() if coarse else None
        if mesh.level == 1 or "box" in mesh.case.settings["mesh"]:
            return self.known_size(mesh)
        coarse = self._foreseen(mesh.inputs["coarse"])
        return coarse.refined() if coarse else None

    def size(self, job: Job) -> Size | None:
        """The size as foreseen before the level is made, so that a restart chooses the same ranks.

        None until a mesh file has been read.
        """
        size = None if job.stage in ("convert", "samples") else self._foreseen(mesh_of(job))
        return replace(size, steps=time_steps(job.case.settings, job.level)) if size else None

    def size_within(self, first: Job, vertices: int) -> Size | None:
        """That of the last refinement of the first mesh that has at most so many vertices."""
        study, size, level = first.case.settings, self.size(first), 1
        refine = Size.bisected if study["refine"]["adaptive"] else Size.refined
        while size and (finer := refine(size)).vertices <= vertices:
            level += 1
            size = replace(finer, steps=time_steps(study, level))
        return size

    def _subdomains(self, study: Tree, size: Size) -> int:
        return self.answers.subdomains(study, size.dimension, size.vertices, size.cells)

    def ranks(self, job: Job) -> int:
        size = self.size(job)
        imports = job.source or "input" in job.inputs
        return self._ranks(job.stage, job.case.settings, size) if size and not imports else 1

    def _ranks(self, stage: str, study: Tree, size: Size) -> int:
        if "ranks" in study and stage in PARALLEL:
            return int(study["ranks"])
        work = size.vertices * (1 + size.steps // _STEPS_LIKE_A_MESH * (stage in ("assembler", "post")))
        useful = min(study.get("ranks", self.site.cores), work // _VERTICES_PER_RANK[stage])
        return int(min(useful, self._subdomains(study, size))) if useful > 1 else 1

    def _memory_mb(self, stage: str, study: Tree, size: Size) -> int:
        if stage == "solver":
            method = self.answers.method(study, size.dimension, size.vertices)
            subdomains = self._subdomains(study, size) if method["factorises"] else 0
            needed = sizes.solver_mb(study, self.answers.problem(study)["traits"], method, size, subdomains)
        else:
            needed = sizes.stage_mb("bisection" if stage == "mesher" and study["refine"]["adaptive"] else stage, size)
        return sizes.START_MB * self._ranks(stage, study, size) + round(needed)

    def memory_mb(self, job: Job) -> int:
        if measured := (self.store.summary(job) or {}).get("peak_mb"):
            return int(measured) + 1
        if source := job.inputs.get("input", job).source:
            return sizes.reading_memory_mb(source)
        size = self.size(job)
        return self._memory_mb(job.stage, job.case.settings, size) if size else 0

    def disk_mb(self, job: Job) -> float:
        study, size = job.case.settings, self.size(job)
        if not size:
            return 0
        fields = sizes.fields_mb(size, study["output"]["every"], study["output"]["format"]) if job.fields else 0
        return sizes.disk_mb(job.stage, self.answers.problem(study)["traits"], size) + fields

    def peak_disk_mb(self, work: Iterable[Job]) -> float:
        """With `output.keep: results`, a level's stage files lie beside those of the level before that it reads."""
        kept, passing = 0.0, Counter[tuple[str, int]]()
        for job in work:
            if job.stage not in DISPOSABLE or job.case.settings["output"]["keep"] == "all":
                kept += self.disk_mb(job)
                continue
            for case in job.cases:
                for level in [job.level] if job.stage == "assembler" else [job.level, job.level + 1]:
                    passing[case, level] += round(self.disk_mb(job))
        return kept + max(passing.values(), default=0)

    def too_large(self, stage: str, study: Tree, size: Size) -> str | None:
        """What stands against this stage on a mesh of this size, as the end of a sentence."""
        if size.cells > sizes.MOST_CELLS:
            return f"{sizes.count(size.cells)} cells, and a mesh can hold {sizes.MOST_CELLS:,}. Use fewer"
        if self.site.memory_mb and (needed := self._memory_mb(stage, study, size)) > self.site.memory_mb:
            ranks = f" on {study['ranks']:,} ranks" if stage in PARALLEL and study.get("ranks", 1) > 1 else ""
            steps = f" and {sizes.count(size.steps)} time steps" if size.steps else ""
            return (f"{size.cells:,} cells{steps}, for which the {stage}{ranks} needs about {sizes.amount(needed)} of "
                    f"memory, and this machine has {sizes.amount(self.site.memory_mb)}. Use fewer, or {OVERRIDE}")
        return None

    def excess(self, work: list[Job]) -> str | None:
        """The first limit that these jobs would pass, with the way out."""
        for job in work:
            if (size := self.size(job)) and (why := self.too_large(job.stage, job.case.settings, size)):
                return f"level {job.level} would have {why}"
        if self.site.memory_mb and (disk := self.peak_disk_mb(work)):
            if disk > (free := machine.free_disk_mb(self.disk)):
                return (f"the results would take about {sizes.amount(disk)} of disk, and {self.disk} has "
                        f"{sizes.amount(free)} free. Make room, set output.keep: results, or {OVERRIDE}")
        return None
