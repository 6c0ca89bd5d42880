"""A function for each command of the engine."""

import json
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ._engine import call
from ._progress import Progress
from ._results import Calibration, Result, Study, calibration_of, result_of, study_of, trades_table
from ._tables import Table, TableFile, tables_in, write_quotes, write_trades
from ._values import Names, names_of, plain, text

Job: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]


def run(job: Job, *, progress: Progress = True, **flags: object) -> Result:
    """Price a job to its tolerance. A run that stops at a limit warns, and its result is not converged."""
    return result_of(command("run", job, flags, progress))


def book(job: Job, trades: Table, *, progress: Progress = True, **flags: object) -> Table:
    """Price each trade by itself, as the job with some keys overridden.

    The trades are a DataFrame, a list of dicts, a dict of columns, or the path of a file. The result has a row for
    each output of each. A trade that cannot be priced has an error and no value, and draws a warning.
    """
    with tempfile.TemporaryDirectory() as folder:
        given = write_trades(trades, Path(folder, "trades.csv"), names_of(job))
        priced = command("run", job, flags, progress, "--book", [given])
    for trade in priced:
        trade["error"] = reworded(trade.get("error", ""), [given])
    return trades_table(priced, given)


def portfolio(job: Job, trades: Table, *, progress: Progress = True, **flags: object) -> Result:
    """Price trades on one market. The result's outputs are their total and its Greeks."""
    with tempfile.TemporaryDirectory() as folder:
        given = write_trades(trades, Path(folder, "trades.csv"), names_of(job))
        return result_of(command("run", job, flags, progress, "--portfolio", [given]), given)


def calibrate(job: Job, *quotes: Table, fix: str | Sequence[str] = (), **flags: object) -> Calibration:
    """Fit the job's model to quotes. The keys in fix keep the job's values.

    The quotes are tables or paths: one with a column asset, or one for each asset in the order of the spots.
    They may also be in a list. A job with a surface needs none.
    """
    quotes = tuple(tables_in(quotes))
    with tempfile.TemporaryDirectory() as folder:
        names = [f"asset{n + 1}.csv" for n in range(len(quotes))] if len(quotes) > 1 else ["quotes.csv"]
        given = [write_quotes(table, Path(folder, name)) for table, name in zip(quotes, names, strict=False)]
        return calibration_of(command("calibrate", job, flags | {"fix": fix or None}, False, "--quotes", given))


def test(job: Job, *, progress: Progress = True, **flags: object) -> Study:
    """Study how a job converges. Its own flags are levels, samples, tolerances and orders."""
    return study_of(command("test", job, flags, progress))


test.__test__ = False  # type: ignore[attr-defined]  # or pytest would run it wherever it is imported


def command(
    name: str, job: Job, flags: Mapping[str, object], progress: Progress, file_flag: str = "", files: Sequence[TableFile] = ()
) -> Any:
    flags = dict(flags)
    hints = hints_of(flags.pop("hints", {})) if files else ""
    arguments = [name, *(f"{file_flag}={file.path}{hints}" for file in files), *arguments_of(flags, names_of(job))]
    if isinstance(job, str | os.PathLike):
        arguments, stdin = [*arguments, os.path.abspath(os.path.expanduser(job))], ""
    else:
        arguments, stdin = [*arguments, "-"], json.dumps(plain(job, names_of(job)), ensure_ascii=False)
    result = call(arguments, stdin, progress, lambda message: reworded(message, files))
    if isinstance(result, dict):
        result["warnings"] = [reworded(warning, files) for warning in result["warnings"] or []]
    return result


def hints_of(given: object) -> str:
    """Return what follows a file's name, from a dict such as {"strikes": "moneyness"}, or from that text itself."""
    if not isinstance(given, Mapping):
        return ":" + str(given).removeprefix(":") if given else ""
    return "".join(f":{name}={item}" for name, value in given.items() for item in (value if isinstance(value, list) else [value]))


def arguments_of(flags: Mapping[str, object], names: Names) -> list[str]:
    arguments = []
    for name, given in flags.items():
        value = plain(given, names)
        if name in ("output", "format", "help", "book", "portfolio", "quotes"):
            raise TypeError(f"{name} is a flag of the command line only; see help(gpumlmc)")
        if name == "set" and isinstance(value, dict):
            arguments += [f"--set={key}={text(item)}" for key, item in value.items()]
        elif name == "set" and isinstance(value, list):
            arguments += [f"--set={item}" for item in value]
        elif value is not None:
            items = value if isinstance(value, list) else [value]
            arguments.append(f"--{name.replace('_', '-')}={','.join(map(text, items))}")
    return arguments


def reworded(message: str, files: Sequence[TableFile]) -> str:
    """Return a message that names the job and the rows as the caller knows them."""
    for file in files:
        if file.positions:
            places = re.escape(str(file.path)) + r"(?::(\d+)(?:: column \d+)?)?"
            for place in reversed(list(re.finditer(places, message))):
                message = message[: place.start()] + file.label(int(place[1] or 0)) + message[place.end() :]
            message = message.replace("to the file's name", "to the argument hints")
    return re.sub(r"standard input(:1)?: ", "job: ", message)
