"""Prepares jobs, follows them while they run, and records why one has failed.

A job runs inside scripts/job, whether Snakemake starts it or `run` does. That script reports through a status file,
so a job on a cluster's node is followed like one on this machine.
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Callable

from ellopt import samples
from ellopt.base import installation, machine
from ellopt.base.errors import DONE, FAILED, Failure, Refusal
from ellopt.base.files import last_line, write_if_changed
from ellopt.base.programs import cause_of
from ellopt.execute import command, conversion
from ellopt.plan.resources import Needs
from ellopt.store.folder import JOBS_LOCK, STATUSES, unwritable
from ellopt.store.jobs import Job, in_turn
from ellopt.store.store import LOG, SETTINGS, TICKET, Fault
from ellopt.study.settings import canonical

_UNWRITABLE = re.compile("No space left on device|Disk quota exceeded|Read-only file system|File too large|"
                         "File size limit exceeded|Permission denied|Operation not permitted")
_POLL_SECONDS = 0.05


def _as_failure(job: Job, error: Exception) -> Failure:
    """A refusal of a user's file gets the key that names the file."""
    if not isinstance(error, Failure):
        return Failure(str(error) or "there is not enough memory.")
    reads_file = job.source or "input" in job.inputs or job.stage == "samples"
    if isinstance(error, Refusal) and reads_file and not str(error).startswith("mesh."):
        return Refusal(f"{job.key}: {error}")
    return error


def _signal_child(process: int, number: int) -> None:
    """A status file may come from another machine, where the same number means another process."""
    with contextlib.suppress(ChildProcessError, ProcessLookupError):
        os.waitid(os.P_PID, process, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        os.kill(process, number)


class Runner:
    def __init__(self, needs: Needs) -> None:
        self.needs, self.store = needs, needs.store
        self.on_start: list[Callable[[Job], None]] = []
        self.on_progress: list[Callable[[Job, str], None]] = []  # at each poll, with the program's latest words
        self.on_end: list[Callable[[Job], None]] = []
        self.halted: Failure | None = None  # why no job may run any more
        self._prepared: dict[str, Job] = {}
        self._running: dict[Job, int] = {}  # with its script's process
        self._failures: dict[Job, Failure] = {}
        self._lock = threading.RLock()  # a signal's handler may halt the thread that holds it

    def prepare(self, job: Job) -> None:
        """Writes the job's settings, and its ticket: a line of facts for scripts/job, and the first of its log."""
        for before in job.inputs.values():
            if before.stage == "samples" and (size := self.needs.size(job)):
                samples.check_fit(self.store.summary(before) or {}, size.dimension)
        folder = self.store.out / job.folder
        words = command.whole(job, self.needs.ranks(job), self.needs.site)
        outputs = (os.path.basename(path) for path in dict.fromkeys([job.output, job.last_file]))
        leader = "-" if self.needs.site.mpi else machine.boot() or "-"
        with self._lock:
            folder.mkdir(parents=True, exist_ok=True)
            (self.store.out / STATUSES).mkdir(parents=True, exist_ok=True)
            (self.store.out / JOBS_LOCK).touch()
            write_if_changed(folder / SETTINGS, canonical(job.settings) + "\n")
            write_if_changed(folder / TICKET, f"{job.level} {leader} {' '.join(outputs)}\n{shlex.join(words)}\n")
            self._prepared[job.name] = job

    def run(self, job: Job) -> None:
        """Without Snakemake, for the checks that have to read the user's files."""
        if self._pointless(job):
            raise Failure(f"{job.name} is no longer needed.")
        try:
            self.prepare(job)
            if job.stage in installation.STAGES:
                self._run_program(job)
            else:
                self._run_conversion(job)
        except (Failure, OSError, MemoryError) as error:
            self._end(job, _as_failure(job, error))
        if job in self._failures:
            raise self._failures[job]

    def _run_program(self, job: Job) -> None:
        words = command.whole(job, self.needs.ranks(job), self.needs.site)
        script = subprocess.Popen([command.JOB_SCRIPT, f"{job.folder}/{LOG}", *words], cwd=self.store.out,
                                  stderr=subprocess.DEVNULL)
        code = script.wait()
        self.poll()
        if job.name in self._prepared:  # it could not even write its status
            self._end(job, self._cause(job, code) if code else None)

    def _run_conversion(self, job: Job) -> None:
        self._start(job, 0)
        output = self.store.out / job.output
        self.store.commit(job, conversion.run(job.stage, job.source, job.tags, job.settings, output))
        self._end(job, None)

    def watch(self) -> None:
        """Follows the jobs from now on, on a thread of its own."""
        def follow() -> None:
            while True:
                time.sleep(_POLL_SECONDS)
                with contextlib.suppress(OSError):  # a full disk, which whoever waits for the jobs will name
                    self.poll()

        threading.Thread(target=follow, daemon=True).start()

    def poll(self) -> None:
        """Several short jobs may have ended since the last time, so they are taken in the order of the stages."""
        with self._lock:
            statuses = self.store.out / STATUSES
            jobs = [job for file in statuses.glob("*") if (job := self._prepared.get(file.name))]
            for job in sorted(jobs, key=in_turn):
                state, _, number = (statuses / job.name).read_text().partition(" ")
                if state == "running" and number.endswith("\n"):
                    self._follow(job, int(number))
                elif state == "ended" and number.endswith("\n"):
                    (statuses / job.name).unlink()
                    self._end(job, None if int(number) == DONE else self._cause(job, int(number)))

    def _follow(self, job: Job, process: int) -> None:
        self._start(job, process)
        said = last_line(self.store.out / job.folder / LOG).partition(f"ellopt-{job.stage}: progress: ")[2]
        for listener in self.on_progress:
            listener(job, said)

    def _start(self, job: Job, process: int) -> None:
        with self._lock:
            if job not in self._running:
                self._running[job] = process
                for listener in self.on_start:
                    listener(job)
                if process and self._pointless(job):
                    _signal_child(process, signal.SIGTERM)

    def _cause(self, job: Job, code: int) -> Failure:
        log = self.store.out / job.folder / LOG
        errors = log.read_text(errors="replace").partition("\n")[2] if log.exists() else ""
        for before in job.inputs.values():
            if before.source and before.stage not in installation.STAGES:  # the user knows it by its own name
                errors = str(before.source).join(re.split(rf"\S*{re.escape(before.output)}", errors))
        return _as_failure(job, cause_of(job.stage, code, errors))

    def _end(self, job: Job, failure: Failure | None) -> None:
        with self._lock:
            self._start(job, 0)
            del self._running[job]
            self._failures.pop(job, None)  # Snakemake may have tried again
            if failure:
                self._fail(job, failure)
            else:
                self._prepared.pop(job.name, None)
            for listener in self.on_end:
                listener(job)

    def _fail(self, job: Job, failure: Failure) -> None:
        pointless = self._pointless(job)
        self._failures[job] = failure
        if not pointless and failure.code == FAILED and (cause := _UNWRITABLE.search(str(failure))):
            self.halt(unwritable(self.store.out, cause[0]))
        if pointless or self.halted:
            with contextlib.suppress(OSError):  # it must not hide why the run ends, and the next one tidies up
                self.store.remove(self.store.out / job.folder)
        else:
            self.store.record_fault(job, Fault(code=failure.code, message=str(failure)))
            self._call_off_pointless()

    def _pointless(self, job: Job) -> bool:
        """Whether each case that needs it has failed on an earlier level."""
        lost = {case for failed in self._failures if failed.level < job.level for case in failed.cases}
        return self.halted is not None or job.cases <= lost

    def _call_off_pointless(self) -> None:
        """On a cluster the jobs stay, as a failed one may be tried again."""
        if self.needs.site.mpi and not self.halted:
            return
        for job in filter(self._pointless, self._prepared.values()):
            (self.store.out / job.folder / TICKET).unlink(missing_ok=True)
            if process := self._running.get(job):
                _signal_child(process, signal.SIGTERM)

    def halt(self, why: Failure) -> None:
        """Ends the running jobs, and lets no more start."""
        with self._lock:
            self.halted = self.halted or why
            self._call_off_pointless()

    def wait(self) -> None:
        """Gives the jobs that were told to end a moment to tidy up, and then kills them."""
        end = time.monotonic() + 3
        self.poll()
        while self.halted and any(self._running.values()) and time.monotonic() < end:
            time.sleep(0.01)
            self.poll()
        for process in filter(None, list(self._running.values())):
            _signal_child(process, signal.SIGKILL)
