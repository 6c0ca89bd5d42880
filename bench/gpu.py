"""Write the problems of deploy/gpu-check to a folder: a job for each, and a list of their tolerances and answers."""

import json
import sys
from pathlib import Path

from problems import PROBLEMS

# Each tolerance is this much tighter than in `make bench`, where a GPU would have next to nothing to do.
TIGHTER = 4


def write(folder: Path) -> None:
    folder.mkdir(parents=True)
    lines = []
    for problem in PROBLEMS:
        eps = min(problem.tolerances) / TIGHTER
        (folder / f"{problem.name}.json").write_text(json.dumps(problem.job(eps)))
        lines.append(f"{problem.name} {eps:g} {problem.reference!r} {3.5 * eps + problem.doubt:g}\n")
    (folder / "list").write_text("".join(lines))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
