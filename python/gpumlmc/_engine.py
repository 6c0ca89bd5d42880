"""Run the program mlmc, and turn what it says into results, warnings and exceptions."""

import contextlib
import functools
import inspect
import json
import os
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ._progress import Progress, showing

BAD_INPUT, LIMIT = 2, 3  # exit statuses
GRACE = 10  # seconds in which a stopped engine may save its checkpoint


class EngineError(RuntimeError):
    """The engine failed."""


class BadInput(EngineError, ValueError):
    """The engine refused the job. The message has a line for each fault."""


class EngineWarning(UserWarning):
    """The input is probably a slip, or the result falls short of what was asked for."""


@functools.cache
def program() -> str:
    """Return the path of the mlmc that was installed with this package, or else of the one on PATH."""
    places = []
    with contextlib.suppress(metadata.PackageNotFoundError):
        places = [Path(file.locate()) for file in metadata.files("gpumlmc") or [] if file.name == "mlmc"]
    places.append(Path(__file__).parent.parent / "bin" / "mlmc")  # where pip --target puts it
    found = next((str(place) for place in places if place.is_file()), shutil.which("mlmc"))
    if found is None:
        raise EngineError("the program mlmc is missing; install gpumlmc again")
    return found


def warn(message: str) -> None:
    """Warn at the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EngineWarning, stacklevel=level)


def call(arguments: Sequence[str], stdin: str, progress: Progress, reword: Callable[[str], str]) -> Any:
    """Return a command's JSON. The engine's messages go through reword, since they name temporary files."""
    command = [program(), *arguments, "--format", "json", "--progress"]
    faults = []
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as output, showing(progress) as show:
        job.write(stdin.encode())
        job.seek(0)
        environment = os.environ | {"MLMC_PARENT": str(os.getpid())}  # so that it ends even if this process is killed
        with subprocess.Popen(
            command, stdin=job, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", errors="replace", env=environment
        ) as engine:
            try:
                for line in engine.stderr or []:
                    message = reword(line.rstrip("\n").removeprefix("mlmc: "))
                    kind, _, text = message.partition(": ")
                    if kind == "progress":
                        percent, _, left = text.partition("%, ")
                        show(float(percent) / 100, left)
                    elif kind == "warning":
                        warn(text)
                    else:
                        faults.append(message)
                engine.wait()
            finally:
                stop(engine)
        output.seek(0)
        printed = output.read()

    failure = "\n".join(faults) or f"mlmc ended with the status {engine.returncode}"
    if engine.returncode in (0, LIMIT):
        return json.loads(printed)
    if engine.returncode in (1, BAD_INPUT) and printed.startswith(b"[") and printed.endswith(b"]\n"):
        warn(f"some trades of the book are not priced:\n{failure}")
        return json.loads(printed)
    raise BadInput(failure) if engine.returncode == BAD_INPUT else EngineError(failure)


def stop(engine: "subprocess.Popen[str]") -> None:
    """End an engine that is still running, as Ctrl-C would."""
    if engine.poll() is not None:
        return
    try:
        engine.send_signal(signal.SIGINT)
        with contextlib.suppress(subprocess.TimeoutExpired):
            engine.communicate(timeout=GRACE)
    finally:
        engine.kill()
        engine.wait()
