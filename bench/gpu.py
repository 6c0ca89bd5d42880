"""Print the table of `make gpu-check`: each problem on a back end, beside all the CPU's cores.

The arguments are the back end and, if not all, the problems to run. The status is 1 if any check fails.
"""

import json
import subprocess
import sys
from dataclasses import dataclass

from problems import PROBLEMS, Problem
from with_mlmc import BINARY

# Each tolerance is this much tighter than in `make bench`, where a GPU would have next to nothing to do.
TIGHTER = 4
MAX_TIME = "10m"


@dataclass(frozen=True)
class Run:
    seconds: float
    price: float
    fault: str  # empty if the run is sound


def run(problem: Problem, eps: float, backend: str, precision: str) -> Run:
    keys = {"backend": backend, "precision": precision, "max_time": MAX_TIME}
    job = problem.job(eps) | {"run": keys}
    command = [str(BINARY), "run", "-", "--format", "json"]
    done = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, check=False)
    if not done.stdout:
        return Run(float("nan"), float("nan"), " ".join(done.stderr.split()))

    result = json.loads(done.stdout)
    price, fault = result["outputs"][0]["value"], ""
    if result["backend"] != backend or result["warnings"]:
        fault = f"ran on {result['backend']}: {'; '.join(result['warnings'])}"
    elif not result["converged"]:
        fault = "did not converge"
    elif abs(price - problem.reference) > 3.5 * eps + problem.doubt:
        fault = f"{price:.6g} is wrong"
    return Run(result["seconds"], float("nan") if price is None else price, fault)


def row(problem: Problem, backend: str) -> bool:
    """Print a problem's, and return whether all is well with it."""
    eps = min(problem.tolerances) / TIGHTER
    cpu = run(problem, eps, "cpu", "double")
    first, again, mixed = (run(problem, eps, backend, precision) for precision in ("double", "double", "mixed"))
    faults = {r.fault for r in (cpu, first, again, mixed) if r.fault}
    if not faults and again.price != first.price:
        faults.add("two runs differ")
    times = " | ".join(f"{r.seconds:.3g}" for r in (cpu, first, again, mixed))
    speed_up, verdict = cpu.seconds / again.seconds, "; ".join(sorted(faults)) or "ok"
    print(f"| `{problem.name}` | {eps:g} | {again.price:.6g} | {times} | {speed_up:.3g} | {verdict} |", flush=True)
    return not faults


def main() -> int:
    backend, *names = sys.argv[1:]
    unknown = set(names) - {p.name for p in PROBLEMS}
    if unknown:
        print(f"there is no problem {', '.join(sorted(unknown))}; see bench/problems.py", file=sys.stderr)
        return 2
    agrees = subprocess.run([str(BINARY), "devices", "--check"], check=False).returncode == 0

    print("\nTimes are in seconds. The first run and the mixed one compile any kernels that are not in the cache.\n")
    print(f"| problem | eps | price | cpu | {backend}, first | {backend} | {backend}, mixed | speed-up | check |")
    print("| --- " * 9 + "|")
    sound = [row(p, backend) for p in PROBLEMS if p.name in names or not names]
    return 0 if agrees and all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
