"""Has Snakemake work through a flow's jobs, inside this process, so that the study is read only once."""

import contextlib
import errno
import importlib
import os
import shlex
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from ellopt.base import machine
from ellopt.base.errors import DONE, FAILED, Failure, Refusal
from ellopt.base.files import write_json
from ellopt.base.installation import PROFILES, SNAKEFILE
from ellopt.cli import wiring
from ellopt.execute.flow import Flow
from ellopt.store.folder import SCRATCH, unwritable
from ellopt.store.store import Fault

_CONFIG, _LOG = "config.json", "snakemake.log"  # in the folder where Snakemake works
_REMOTE = ("--profile", "--slurm", "--cluster", "--executor", "--drmaa")
_CLOUDS = ("azure", "boto3", "google", "paramiko", "requests")
_FORCING = ("-F", "--forceall", "-R", "--forcerun", "-f", "--force")
_DOING_LESS = ("-n", "-pn", "--dry", "--dag", "--rulegraph", "--filegraph", "--d3dag", "--list", "--summary", "-S",
               "--detailed-summary", "-D", "--lint", "--until", "-U", "--omit-from", "-O", "--help", "-h", "--version")


class Interrupted(Failure, KeyboardInterrupt):
    """Snakemake cancels its cluster jobs on a KeyboardInterrupt."""

    def __init__(self, number: int) -> None:
        super().__init__("Interrupted. The finished stages are kept: run the same command to go on.")
        self.code = 128 + number


def is_remote(extra: list[str]) -> bool:
    """Whether these arguments for Snakemake may send the jobs to other machines."""
    return any(word.startswith(_REMOTE) for word in extra)


def _profile(name: str) -> str:
    """Snakemake works in another folder, and does not know ellopt's own profiles."""
    found = [folder for folder in (Path(name), PROFILES / name) if (folder / "config.yaml").is_file()]
    return str(found[0].absolute()) if found else name


def checked_arguments(extra: list[str], out: Path) -> list[str]:
    words = [part for word in extra for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    for word in words:
        if word in _FORCING:
            raise Refusal(f"{word}: Snakemake sees only the unfinished jobs. To run others again, "
                          "use --from STAGE.")
    if is_remote(words) and shlex.quote(str(out)) != str(out):
        raise Refusal(f"{out}: Snakemake hands this path to a shell on the cluster. "
                      "Choose an --out of letters, digits and . _ - only.")
    return [_profile(word) if before == "--profile" else word for before, word in zip(["", *words], words)]


def load(extra: list[str]) -> None:
    """Imports Snakemake, and what it would import later, while the checks and the first mesh wait for programs.

    It opens the Snakefile through smart_open, which loads each cloud's library that it finds. They take longer than
    all the rest, and only arguments for Snakemake could call for one.
    """
    def import_all() -> None:
        hidden = [name for name in _CLOUDS if not extra and name not in sys.modules]
        sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
        for name in ("smart_open", "snakemake", "pulp"):
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
            while hidden:
                del sys.modules[hidden.pop()]

    threading.Thread(target=import_all, daemon=True).start()


def _arguments(flow: Flow, extra: list[str]) -> list[str]:
    words = ["all_levels", "--snakefile", str(SNAKEFILE), "--configfile", _CONFIG, "--scheduler", "greedy",
             "--nolock", "--keep-going", "--ignore-incomplete", "--drop-metadata", "--rerun-triggers", "mtime"]
    if not is_remote(extra):
        words += ["--cores", str(flow.site.cores), "--max-jobs-per-second", "1000"]
        words += ["--resources", f"mem_mb={flow.site.memory_mb}"] if flow.site.memory_mb else []
    return words + (extra or ["--quiet", "all"])


def _call_snakemake(flow: Flow, extra: list[str]) -> int:
    import snakemake
    if int(snakemake.__version__.partition(".")[0]) >= 8:
        from snakemake.cli import main
    else:
        main = snakemake.main
    with contextlib.ExitStack() as stack:
        if not extra:
            log = stack.enter_context(open(_LOG, "w", encoding="utf-8"))
            stack.enter_context(contextlib.redirect_stderr(log))
        try:
            main(_arguments(flow, extra))
        except SystemExit as end:
            return int(end.code or 0)
    return 0


def _aside(function: Callable[[], int]) -> int:
    """Runs on another thread, so that the signals stay ours and not Snakemake's."""
    result: list[int | BaseException] = []

    def work() -> None:
        try:
            result.append(function())
        except BaseException as error:
            result.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join()
    if isinstance(result[0], BaseException):
        raise result[0]
    return result[0]


def end_on_signals(flow: Flow) -> None:
    def interrupt(number: int, frame: object) -> None:
        why = Interrupted(number)
        flow.runner.halt(why)
        raise why

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)


def run_jobs(flow: Flow, extra: list[str]) -> bool:
    """Works until each case has ended or failed. Returns False if `extra` told Snakemake to do less."""
    study, folder = flow.study, flow.store.out / SCRATCH
    os.chdir(folder)
    os.environ["XDG_CACHE_HOME"] = str(folder)  # Snakemake needs one, and the user may have no home
    os.environ.pop("SNAKEMAKE_PROFILE", None)  # one that is meant for other workflows
    write_json(folder / _CONFIG, {**study.document.tree, "study": study.name, "folder": str(study.folder),
                                  "out": wiring.OUT_FROM_SCRATCH, "ignore_limits": not flow.site.limited})
    wiring.running = flow
    while work := flow.work():
        code = _call_snakemake(flow, extra) if is_remote(extra) else _aside(lambda: _call_snakemake(flow, extra))
        flow.runner.poll()
        if flow.runner.halted:
            raise flow.runner.halted
        if code not in (DONE, FAILED):
            raise Refusal("Snakemake refused the arguments after --.")
        if code == DONE and flow.work() and any(word.startswith(_DOING_LESS) for word in extra):
            return False
        if flow.work() == work:
            _explain_failure(flow, extra)
    return True


def _explain_failure(flow: Flow, extra: list[str]) -> None:
    """Snakemake has ended with its jobs undone, and none says why. A batch system may have killed them."""
    if machine.free_disk_mb(flow.store.out) < 1:
        raise unwritable(flow.store.out, os.strerror(errno.ENOSPC))
    if not is_remote(extra):
        where = "above" if extra else f"in {flow.store.out / SCRATCH / _LOG}"
        raise Failure(f"Snakemake failed; its messages are {where}.")
    for job in flow.work():
        if not flow.store.lacking(job):
            flow.store.record_fault(job, Fault(code=FAILED, message="the batch system did not finish it. "
                                                                    "Snakemake's messages are above."))
