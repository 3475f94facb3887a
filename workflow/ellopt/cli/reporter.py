"""Writes the report in a process of its own, which loads its libraries while the stages still run."""

import gc
import os
import subprocess
import sys
from pathlib import Path

from ellopt.base.errors import Failure
from ellopt.base.files import digest, file_digest, read_json, write_json
from ellopt.base.installation import PACKAGE
from ellopt.base.programs import leash
from ellopt.store.folder import PRIVATE, REPORT
from ellopt.store.record import RECORD

_REPORTED = f"{PRIVATE}/reported.json"


def _state(out: Path) -> str:
    """Of all that the report is made from."""
    code = (file for file in sorted((PACKAGE / "report").rglob("*.*")) if file.suffix != ".pyc")
    return digest([file_digest(file) for file in (out / RECORD, *code)])


def is_current(out: Path) -> bool:
    return (out / REPORT).exists() and read_json(out / _REPORTED) == _state(out)


class Reporter:
    """The process writes nothing, and ends, if this one ends without calling `write`."""

    def __init__(self, out: Path) -> None:
        path = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))
        self._out = out
        self._process = subprocess.Popen(
            [*leash("KILL"), sys.executable, "-m", "ellopt.cli.reporter", str(out)], cwd=PACKAGE.parent,
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True,
            encoding="utf-8", errors="replace",
            env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"})

    def write(self) -> None:
        (self._out / _REPORTED).unlink(missing_ok=True)
        errors = self._process.communicate("write")[1]
        if self._process.returncode:
            cause = errors.strip().rpartition("\n")[2]
            raise Failure(f"{self._out}: results.csv is written, but the report is not: {cause}")
        write_json(self._out / _REPORTED, _state(self._out))


def _serve(out: Path) -> None:
    gc.set_threshold(100_000)
    from ellopt.report import write_report
    if sys.stdin.read():
        try:
            write_report(out)
        except (Failure, OSError) as error:
            sys.exit(f"{error}.")
    os._exit(0)  # tearing matplotlib down takes longer than drawing a figure


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
