"""Times a peer at the same true error as ellopt.

A peer gets a request as JSON, and prints one line of JSON. Asked with `errors`, it solves its problem to rounding.
It then finds the iteration at which each of its methods first comes as near to that state and control as ellopt came
to its own. Asked with a `method` and its `iterations`, it makes a timed run. So it stops without paying for a rule.
"""
import gc
import json
import math
import resource
import sys
import time
from typing import Any, Callable, Optional

from mpi4py import MPI

COMM = MPI.COMM_WORLD
Figures = dict[str, Any]
Fields = tuple[Any, Any]  # this rank's values of the state and the control
Stop = Callable[[float, Callable[[], Fields]], bool]  # asked after each iteration, with its relative residual
Method = Callable[[Stop], Fields]  # sets up and solves

MOST_ITERATIONS = 3000
SHORT, SHORT_TRIALS = 3, 5  # a method of under so many seconds is judged by the best of so many runs
HOPELESS = 2  # times the best method's seconds, by which one run can differ from the next


class Watch:
    def __init__(self) -> None:
        self.last = time.perf_counter()

    def lap(self) -> float:
        COMM.barrier()
        before, self.last = self.last, time.perf_counter()
        return self.last - before


def distance(got: Any, want: Any) -> float:
    return math.sqrt(COMM.allreduce(((got - want) ** 2).sum()) / COMM.allreduce((want**2).sum()))


def _to_rounding(method: Method) -> Optional[Fields]:
    least: list[float] = []

    def stop(residual: float, _: Any) -> bool:
        least.append(min([residual, *least[-1:]]))
        patience = 10 if least[-1] < 1e-9 else 200
        return not residual > 1e-12 or len(least) > patience and least[-1] > least[-patience] / 2

    fields = method(stop)
    return fields if least and least[-1] < 1e-9 else None


def _to_errors(method: Method, truth: Fields, errors: list[float], limit: float) -> Optional[Figures]:
    """The iterations and the seconds that it takes, without those of looking at the errors."""
    watch, run = Watch(), dict[str, Any](iterations=0, solve=0.0, met=False)

    def stop(residual: float, fields: Callable[[], Fields]) -> bool:
        run["iterations"] += 1
        run["solve"] += COMM.bcast(watch.lap())
        run["met"] = all(distance(got, want) <= error for got, want, error in zip(fields(), truth, errors))
        watch.lap()
        return bool(run["met"] or run["solve"] > limit or run["iterations"] > MOST_ITERATIONS or not residual < 1e6)

    method(stop)
    return run if run["met"] else None


def _calibrate(methods: dict[str, Method], errors: list[float]) -> tuple[Fields, Figures]:
    truth = next(filter(None, map(_to_rounding, methods.values())), None)
    if truth is None:
        sys.exit("None of the peer's methods solves this problem to rounding.")
    tried, best = {}, math.inf
    for name, method in methods.items():
        tried[name] = run = _to_errors(method, truth, errors, HOPELESS * best)
        if run and run["solve"] < SHORT:
            again = (_timed(method, run["iterations"])[1]["solve"] for _ in range(1, SHORT_TRIALS))
            run["solve"] = COMM.bcast(min(run["solve"], *again))
        best = min(best, run["solve"]) if run else best
    return truth, {"tried": tried}


def _timed(method: Method, iterations: int) -> tuple[Fields, Figures]:
    watch, left, seconds = Watch(), iterations, 0.0

    def stop(*_: Any) -> bool:
        nonlocal left, seconds
        left -= 1
        seconds += watch.lap() if left == 0 else 0
        return left <= 0

    fields = method(stop)
    return fields, {"solve": seconds, "iterations": iterations}


def race(request: Figures, methods: dict[str, Method]) -> tuple[Fields, Figures]:
    """The likeliest method should come first."""
    if "errors" in request:
        return _calibrate(methods, request["errors"])
    return _timed(methods[request["method"]], request["iterations"])


def serve(main: Callable[[Figures], Figures]) -> None:
    figures = main(json.loads(sys.argv[1]))
    figures["peak_mb"] = COMM.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss) / 1024
    if COMM.rank == 0:
        print(json.dumps(figures))
    gc.collect()  # PETSc's objects must go before PETSc does
