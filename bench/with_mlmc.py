"""This engine. Its time is that of the result, with the pilots and without the start of the process."""

import json
import subprocess
from pathlib import Path

from problems import Problem
from timing import Timing, by_runs

BINARY = Path(__file__).parent.parent / "bin" / "mlmc"


def engine(problem: Problem, eps: float, backend: str, sampling: str) -> Timing:
    def run(tolerance: float, seed: int) -> tuple[float, float]:
        job = problem.job(tolerance, sampling)
        command = [str(BINARY), "run", "-", "--format", "json", "--backend", backend, "--threads", "1", "--seed", str(seed)]
        result = json.loads(subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, check=True).stdout)
        return result["outputs"][0]["value"], result["seconds"]

    if backend == "opencl":  # its kernels go to the cache
        for seed in range(2, 7):
            run(eps, seed)
    return by_runs(run, eps, 2, budget=60)  # which is enough for no figure to be extrapolated
