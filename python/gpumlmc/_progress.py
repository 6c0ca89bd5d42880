"""Show how far a long run has come, in a notebook or on a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator

Show = Callable[[float, str], None]

# True shows it where someone is likely to be watching. A function is given the share done, and the time left in words.
Progress = bool | Show

WIDTH = 30


def bar(share: float, left: str) -> str:
    done = round(WIDTH * share)
    return f"{share:4.0%} |{'█' * done}{' ' * (WIDTH - done)}| {left}"


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def showing(progress: Progress) -> Iterator[Show]:
    """Give a function that shows progress, and erase what it has drawn at the end."""
    if callable(progress):
        yield progress
        return

    # Both a terminal and a notebook draw over a line after a carriage return. A notebook shows standard error in red.
    stream = sys.stdout if in_notebook() else sys.stderr
    watched = progress and (in_notebook() or (stream is not None and stream.isatty()))
    drawn = 0

    def show(share: float, left: str) -> None:
        nonlocal drawn
        if watched:
            line = bar(share, left).ljust(drawn)
            drawn = len(line)
            print("\r" + line, end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if drawn:
            print("\r" + " " * drawn + "\r", end="", file=stream, flush=True)
