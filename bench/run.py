"""Print the table of docs/benchmarks.md: the seconds to each tolerance, on one thread.

Arguments, if any, name the problems to run.
"""

import math
import os
import sys
from collections.abc import Callable
from functools import partial

# The libraries read these as they load.
os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "POCL_MAX_PTHREAD_COUNT"], "1")

import with_qmcpy  # noqa: E402
from problems import PROBLEMS, Problem  # noqa: E402
from timing import Timing  # noqa: E402
from with_mlmc import engine  # noqa: E402
from with_numba import numba  # noqa: E402
from with_numba_local import local_note  # noqa: E402
from with_ore import scripted  # noqa: E402
from with_pyfeng import pyfeng  # noqa: E402
from with_quantlib import quantlib  # noqa: E402

Contestants = dict[str, Callable[[Problem, float], Timing | None]]

OURS: Contestants = {
    "cpu": partial(engine, backend="cpu", sampling="auto"),
    "cpu, random": partial(engine, backend="cpu", sampling="random"),
    "cpu, sobol": partial(engine, backend="cpu", sampling="sobol"),
    "opencl": partial(engine, backend="opencl", sampling="auto"),
}
PEERS: Contestants = {
    "QuantLib": quantlib,
    "PyFENG": pyfeng,
    "QMCPy MLMC": with_qmcpy.mlmc,
    "QMCPy QMC": with_qmcpy.mlqmc,
    "Numba": numba,
    "ORE": scripted,
}


def peers_of(problem: Problem) -> list[Callable[[Problem, float], Timing | None]]:
    """Return one for each column. Only Numba prices a worst-of note under local volatility."""
    if problem.surfaces:
        return [local_note if name == "Numba" else lambda *_: None for name in PEERS]
    return list(PEERS.values())


def cell(timing: Timing | None, problem: Problem) -> str:
    if timing is None:
        return ""
    figure = f"{float(f'{timing.seconds:.2g}'):,.10g}" + "*" * timing.extrapolated
    if math.isnan(timing.value):
        return f"over {figure}"
    return figure + " (wrong)" * (not timing.holds(problem))


def main() -> None:
    print("| problem | eps |", " | ".join(OURS | PEERS), "| lead |")
    print("| --- " * (len(OURS | PEERS) + 3) + "|")
    for problem in (p for p in PROBLEMS if p.name in sys.argv[1:] or len(sys.argv) == 1):
        for eps in problem.tolerances:
            ours, peers = ([contestant(problem, eps) for contestant in side] for side in (OURS.values(), peers_of(problem)))
            cells = " | ".join(cell(timing, problem) for timing in ours + peers)

            # The lead is that of our defaults.
            fastest, default = (
                min((t.seconds for t in side if t and t.holds(problem)), default=math.nan) for side in (peers, ours[:1])
            )
            print(f"| `{problem.name}` | {eps} | {cells} | {fastest / default:.3g} |", flush=True)


if __name__ == "__main__":
    main()
