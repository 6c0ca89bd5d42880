"""Price options by multilevel Monte Carlo, to the accuracy that you ask for.

Each function runs a command of the program mlmc, which does all the mathematics and checks all the input.
A job is a dict or the path of a file. Further keyword arguments are the command's flags, such as
eps=0.01, backend="cpu", report="page.html" or set={"payoff.strike": 110}.
"""

from ._commands import book, calibrate, portfolio, run, test
from ._engine import BadInput, EngineError, EngineWarning
from ._results import Calibration, Output, Result, Study

__all__ = [
    "BadInput",
    "Calibration",
    "EngineError",
    "EngineWarning",
    "Output",
    "Result",
    "Study",
    "book",
    "calibrate",
    "portfolio",
    "run",
    "test",
]
