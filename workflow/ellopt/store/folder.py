"""The results folder: what is in it, and one run at a time."""

import errno
import fcntl
import os
import shutil
import sys
import threading
from pathlib import Path

from ellopt.base.errors import Failure, Refusal
from ellopt.store.record import RECORD, holds_record
from ellopt.store.store import Store

RESULTS, REPORT, TABLES = "results.csv", "report.html", "tables"
PRIVATE = ".ellopt"
LINKS = f"{PRIVATE}/links.json"  # written before any result
STAMP = f"{PRIVATE}/stamp"
SCRATCH = f"{PRIVATE}/scratch"  # emptied for each run
STATUSES = f"{SCRATCH}/jobs"  # a file for each job that runs or has just ended
JOBS_LOCK = f"{PRIVATE}/jobs"  # shared by the jobs that run


def unwritable(out: Path, cause: str | None) -> Failure:
    return Failure(f"{out}: cannot be written: {cause}. Put that right and run again, or choose another folder with "
                   "--out. Earlier results are as they were.")


def _lock(out: Path, name: str, patience: float) -> int:
    """Holds until it is closed or this process ends, however it ends. Says that it waits after `patience` seconds."""
    file = os.open(out / name, os.O_RDWR | os.O_CREAT, 0o666)
    notice = threading.Timer(patience, print, [f"Another run is working in {out}; waiting for it to end."],
                             {"file": sys.stderr, "flush": True})
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        notice.start()
        fcntl.flock(file, fcntl.LOCK_EX)
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        if name != JOBS_LOCK:
            print(f"warning: {out} cannot be locked, so start only one run on it at a time.", file=sys.stderr)
    finally:
        notice.cancel()
    return file


def _refuse_foreign_files(out: Path) -> None:
    """A folder that was copied without its hidden files is still known by its record."""
    present = [name for name in (RESULTS, REPORT, RECORD, TABLES) if os.path.lexists(out / name)]
    if present and not holds_record(out) and not (out / LINKS).exists():
        raise Refusal(f"{out / present[0]}: was not made by ellopt, and would be overwritten. "
                      "Move it, or choose another folder with --out.")


def claim(store: Store) -> None:
    """Makes the folder this run's, and clears away what an interrupted run has left."""
    out = store.out
    try:
        _refuse_foreign_files(out)
        (out / PRIVATE).mkdir(parents=True, exist_ok=True)
        if not os.access(out, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        store.lock = _lock(out, f"{PRIVATE}/lock", patience=0)
        os.close(_lock(out, JOBS_LOCK, patience=10))  # a killed run's jobs
        shutil.rmtree(out / SCRATCH, ignore_errors=True)
        (out / STATUSES).mkdir(parents=True, exist_ok=True)
        store.tidy()
    except OSError as error:
        raise unwritable(out, error.strerror) from None
