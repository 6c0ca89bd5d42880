"""Write Python's, NumPy's and pandas's values as a job file has them. Neither library is imported."""

import datetime
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._engine import BadInput

# The assets' names, in order. They are None if the job is a file, which only the engine reads.
Names = Sequence[str] | None

# The keys whose time is on the clock, and those that hold a table.
DURATIONS = ("max_time", "checkpoint_every", "device_timeout")
TABLES = ("dividends", "trades")


def names_of(job: object) -> Names:
    """Return the names that a job gives its assets, or else the labels of its spots."""
    if not isinstance(job, Mapping):
        return None
    model = job.get("model")
    if not isinstance(model, Mapping):
        return []
    names = plain(model.get("names"), [])
    return [str(name) for name in names] if isinstance(names, list) else labels_of(model.get("spot"))


def labels_of(value: Any) -> list[str]:
    """Return those of a Series or a DataFrame, unless they only count its rows."""
    if not hasattr(value, "iloc") or list(value.index) == list(range(len(value))):
        return []
    return [str(label) for label in value.index]


def plain(value: Any, names: Names, key: str = "") -> Any:
    """Return the value of a key as JSON can hold it. Anything that is labelled by asset is put in the order of the names."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, Mapping):
        own = plain(value.get("underlying"), [])
        if isinstance(own, list):  # whose order a basket's weights follow
            names = [str(name) for name in own]
        return {str(name): plain(item, names, str(name)) for name, item in value.items()}
    if hasattr(value, "columns") and key.endswith(TABLES):
        return [plain({name: item for name, item in row.items() if cell(item)}, names) for row in records(value)[1]]
    if hasattr(value, "iloc") and key.endswith("history"):
        return history_of(value, names)
    if hasattr(value, "iloc"):
        return plain(value.to_numpy() if key == "names" else in_order(value, names), names)
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        return plain_array(value, key)
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / (1 if key.endswith(DURATIONS) else 365 * 24 * 3600)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item, names) for item in value]
    return str(value)  # a Decimal, or something that the engine will refuse by its key


def history_of(closes: Any, names: Names) -> dict[str, Any]:
    """Return the keys for a Series or DataFrame whose index is dates. If the assets have names, its columns go by those."""
    frame = (closes.to_frame() if closes.ndim == 1 else closes).rename(columns=str)
    if frame.shape[1] > 1 and names is None:
        raise BadInput("the columns of a history cannot be matched to the assets of a job in a file; give a file of closes")
    if frame.shape[1] > 1 and names:
        if not set(names) <= set(frame.columns):
            raise BadInput(f"a history has the columns {list(frame.columns)}, which must include {list(names)}")
        frame = frame[list(names)]
    rows = [[plain(close, []) if cell(close) else None for close in row] for row in frame.to_numpy()]
    return {"dates": [plain(day, []) for day in frame.index], "closes": rows}


def plain_array(array: Any, key: str) -> Any:
    """Return plain for one of NumPy's arrays or scalars, whose times would otherwise become counts of nanoseconds."""
    if getattr(array, "ndim", 0) > 0:
        return [plain(item, []) for item in array]
    if array.dtype.kind == "M":
        return str(array.astype("datetime64[D]"))
    if array.dtype.kind == "m" and array.dtype.name.endswith(("[M]", "[Y]")):
        return f"{array.astype('timedelta64[M]').astype(int)}M"
    if array.dtype.kind == "m":
        return plain(array.astype("timedelta64[s]").item(), [], key)
    if array.dtype.kind == "f":
        return float(str(array))  # so that 0.2 in single precision stays 0.2
    return plain(array.item(), [])


def in_order(labelled: Any, names: Names) -> Any:
    """Return the array of a Series or a square DataFrame. If any of its labels is an asset's name, it goes by those."""
    labels = labels_of(labelled)
    if labels and names is None:
        raise BadInput(f"the labels {labels} cannot be matched to the assets of a job in a file; give a list, in their order")
    order = list(names) if names and set(names) & set(labels) else labels
    if not order or (labelled.ndim == 1 and order == labels):
        return labelled.to_numpy()
    axes = [labels] if labelled.ndim == 1 else [labels, [str(label) for label in labelled.columns]]
    if not all(set(order) <= set(axis) for axis in axes):
        raise BadInput(f"a Series or DataFrame has the labels {axes[-1]}, which must include {order}")
    places = [[axis.index(name) for name in order] for axis in axes]
    return labelled.iloc[places[0] if labelled.ndim == 1 else tuple(places)].to_numpy()


def text(value: Any) -> str:
    """Return a plain value as a flag or a cell has it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def cell(value: Any) -> str:
    """Return text, or nothing for a missing value."""
    if isinstance(value, str):
        return "" if value in ("NaT", "<NA>") else value
    written = text(plain(value, []))
    return "" if written in ("null", "NaN", "NaT", "<NA>") else written


def records(frame: Any) -> tuple[list[Any], list[dict[Any, Any]]]:
    """Return the headings and rows of a DataFrame. An index that has a name may be a key, so it becomes a column."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = [frame.iloc[:, n].array for n in range(frame.shape[1])]
    return list(frame.columns), [dict(zip(frame.columns, row, strict=True)) for row in zip(*columns, strict=True)]
