"""The store: a folder for each job, with its settings, its log, its summary and its output."""

import contextlib
import re
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Any, TypedDict

from ellopt.base import machine
from ellopt.base.files import read_json, write_json
from ellopt.store.jobs import OUTPUTS, STORE, Job

Summary = dict[str, Any]

SETTINGS, TICKET, LOG, SUMMARY, FAULT = "settings.json", "job.txt", "log.txt", "summary.json", "fault.json"
SYNCED = "synced"  # scripts/job writes into it once the outputs are on the disk
FIELDS = ("fields.hdf", "fields.vtu")
DISPOSABLE = ("convert", "samples", "mesher", "partitioner", "assembler", "solver")  # by `ellopt clean`
_FOLDER = re.compile(rf"({'|'.join(OUTPUTS)})-[0-9a-f]{{16}}")
_STEPS = "fields.steps"  # a folder with a ParaView file for each time step
_NAMES = [SETTINGS, TICKET, LOG, "output.txt", SUMMARY, SYNCED, FAULT, *FIELDS, *OUTPUTS.values(), r"\d+\.(hdf|vtu)"]
_OURS = re.compile(rf"(new\.|\.)?({'|'.join(_NAMES)})(\.series)?(\.part)?")


class Fault(TypedDict):
    code: int
    message: str


class Store:
    def __init__(self, out: Path) -> None:
        self.out = out.absolute()
        self.lock: int | None = None  # the descriptor by which this run holds the folder
        self._summaries: dict[str, Summary] = {}

    def has(self, path: str) -> bool:
        return (self.out / path).exists()

    def summary(self, job: Job) -> Summary | None:
        """None until the job is finished. It stays finished when a disposable output is dropped."""
        if job.name not in self._summaries and (summary := _summary_if_whole(self.out / job.folder)):
            self._summaries[job.name] = summary
        return self._summaries.get(job.name)

    def fault(self, job: Job) -> Fault | None:
        """Only a fault of this run counts: the next one tries again."""
        fault: Fault | None = read_json(self.out / job.folder / FAULT) if self.lock is not None else None
        return fault

    def lacking(self, job: Job) -> list[Job]:
        """The jobs that must run before this one can."""
        return [before for before in job.inputs.values() if not self.has(before.last_file)]

    def work_for(self, jobs: Iterable[Job], files: bool = False) -> list[Job]:
        """All that must run to finish these jobs, or to have their `files`, each job after its inputs."""
        work: dict[Job, None] = {}

        def add(job: Job) -> None:
            if job not in work:
                for before in self.lacking(job):
                    add(before)
                work[job] = None

        for job in jobs:
            if self.summary(job) is None or files and not self.has(job.last_file):
                add(job)
        return list(work)

    def commit(self, job: Job, summary: Summary) -> None:
        """Marks a job as finished whose output is in place. scripts/job does the same."""
        sizes = {OUTPUTS[job.stage]: (self.out / job.output).stat().st_size}
        write_json(self.out / job.folder / SUMMARY, summary | {"level": job.level, "bytes": sizes})

    def record_fault(self, job: Job, fault: Fault) -> None:
        folder = self.out / job.folder
        folder.mkdir(parents=True, exist_ok=True)
        _remove_ours(folder, "*.part")
        write_json(folder / FAULT, fault)

    def folders(self, stages: Container[str] = OUTPUTS) -> Iterator[Path]:
        for folder in sorted((self.out / STORE).glob("*-*")):
            if (match := _FOLDER.fullmatch(folder.name)) and match[1] in stages and folder.is_dir():
                yield folder

    def remove(self, folder: Path) -> None:
        """Removes a job's folder, but no file that someone else has put there.

        Snakemake removes empty folders when it ends, so this one may go at any moment.
        """
        self._summaries.pop(folder.name, None)
        (folder / SUMMARY).unlink(missing_ok=True)
        for ours in (folder / _STEPS, folder):
            _remove_ours(ours, "*")
            with contextlib.suppress(OSError):
                ours.rmdir()

    def tidy(self) -> None:
        """Removes what a failed or killed job has left, and outputs that were cut short since."""
        self._summaries.clear()
        for folder in self.folders():
            if _summary_if_whole(folder):
                _remove_ours(folder, "*.part")
                _remove_ours(folder, FAULT)
            else:
                self.remove(folder)


def _remove_ours(folder: Path, pattern: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        for file in list(folder.glob(pattern)):
            if _OURS.fullmatch(file.name):
                file.unlink(missing_ok=True)


def _intact(file: Path, size: int, on_disk: bool) -> bool:
    with contextlib.suppress(FileNotFoundError):
        return file.stat().st_size == size and on_disk
    return file.parent.name.partition("-")[0] in DISPOSABLE


def _on_disk(folder: Path, summary: Summary) -> bool:
    """A power cut may have taken the content of outputs that were not synced before the machine restarted.

    Takes the name of that boot out of the summary. Where its key is `boot`, an empty marker counts too.
    """
    key = "boot" if "boot" in summary else "unsynced"
    if summary.pop(key, None) in (None, machine.boot()):
        return True
    with contextlib.suppress(FileNotFoundError):
        return (folder / SYNCED).read_bytes() == (b"" if key == "boot" else b"yes\n")
    return False


def _summary_if_whole(folder: Path) -> Summary | None:
    summary: Summary | None = read_json(folder / SUMMARY)
    if not summary:
        return None
    on_disk = _on_disk(folder, summary)
    return summary if all(_intact(folder / name, size, on_disk) for name, size in summary["bytes"].items()) else None
