"""The engine's results. Their fields are those of its JSON, where a figure that is null here is NaN."""

from dataclasses import dataclass

from . import _risk
from ._display import Shown
from ._risk import Json, figure
from ._tables import Rows, Table, TableFile, table


@dataclass(frozen=True)
class Output:
    """The estimate of one quantity, such as a price or the delta of one asset."""

    name: str
    at: dict[str, float]  # such as its strike, or its asset's number from 1
    names: dict[str, str]  # of the assets or the scenario in at, and the date of an event
    value: float
    std_error: float  # from sampling
    bias: float  # from the time step
    rmse: float  # of the two together
    interval: tuple[float, float]  # at 95%


def output_of(fields: Json) -> Output:
    value, std_error, bias, rmse = (figure(fields.get(key)) for key in ("value", "std_error", "bias", "rmse"))
    low, high = map(figure, fields.get("interval", (None, None)))
    return Output(
        fields.get("name", ""), fields.get("at", {}), fields.get("names", {}), value, std_error, bias, rmse, (low, high)
    )


def row_of(o: Output) -> Json:
    figures = {"value": o.value, "rmse": o.rmse, "std_error": o.std_error, "bias": o.bias}
    return {"name": o.name, **o.at, **o.names, **figures, "low": o.interval[0], "high": o.interval[1]}


def trades_table(trades: list[Json], given: TableFile | None) -> Table:
    """Return a row for each output of each trade, with the index and the carried columns of the table that was given."""
    rows, positions = [], []
    for trade in trades:
        position = given.positions.get(trade["line"]) if given else None
        cells = (
            {} if given is None or position is None else {str(key).strip(): value for key, value in given.rows[position].items()}
        )
        for output in trade.get("outputs") or [{}]:
            row = {"id": cells.get("id", trade["id"]), **row_of(output_of(output))}
            if "quantity" in trade:
                row["quantity"] = trade["quantity"]
            else:
                row |= {"converged": trade["converged"], "error": trade.get("error", "")}
            for heading, text in trade.get("columns", {}).items():
                row["book_" + heading if heading in row else heading] = cells.get(heading, text)
            if "quantity" not in trade:
                row |= {key: trade[key] for key in ("cost", "seconds") if key not in row}
            rows.append(row)
            positions.append(position)
    return table(rows, None if given is None or given.index is None else given.index[positions])


@dataclass(frozen=True, repr=False, eq=False)
class Result(Shown):
    """What a run found. Check converged before you use a value."""

    converged: bool  # every output meets its tolerance
    outputs: list[Output]
    trades: Table  # of a portfolio, and otherwise None
    levels: Rows
    rates: dict[str, float | None]
    seconds: float
    backend: str
    warnings: list[str]
    job: Json  # with every default and automatic choice filled in
    json: Json  # all that the engine printed

    @property
    def past(self) -> list[str]:
        """What has happened to the trade that its price depends on."""
        return list(self.json.get("past", []))

    @property
    def fit_error(self) -> float | None:
        """The volatility by which a model with a surface misses its quotes. It is not in any rmse."""
        gap = self.json.get("fit_error")
        return None if gap is None else float(gap)

    def table(self) -> Table:
        """Return the outputs as a DataFrame, or without pandas as a list of dicts."""
        return table(self._rows())

    def by_underlying(self) -> Table:
        """Return each asset's Greeks in cash, and for a portfolio the number and the value of the trades on it."""
        return _risk.by_underlying(self.json)

    def buckets(self, field: str = "value") -> Table:
        """Return the vega for one volatility point, by asset and maturity. The field may also be "rmse"."""
        return _risk.buckets(self.json, field)

    def ladder(self, field: str = "value") -> Table:
        """Return the change in value, with a row for each move of the volatility and a column for each of the spot."""
        return _risk.ladder(self.json, field)

    def scenarios(self) -> Table:
        """Return the change in value under each."""
        return _risk.scenarios(self.json)

    def by_date(self) -> Table:
        """Return a note's chance of a call and the value of its cash flow, on each observation."""
        return _risk.by_date(self.json)

    def positions(self) -> Table:
        """Return a row for each trade of a portfolio: the price of one unit, and the value and the risk of the whole position."""
        return _risk.positions(self.json)

    def _rows(self) -> Rows:
        return [row_of(o) for o in self.outputs]

    def _caption(self) -> str:
        status = "converged" if self.converged else "NOT CONVERGED: the tolerance is not met"
        return f"{status}, after {self.seconds:.3g} s on {self.backend}"


def result_of(fields: Json, given: TableFile | None = None) -> Result:
    return Result(
        outputs=[output_of(o) for o in fields["outputs"] or []],
        trades=trades_table(fields["trades"], given) if "trades" in fields else None,
        levels=fields["levels"] or [],
        warnings=fields["warnings"] or [],
        json=fields,
        **{key: fields[key] for key in ("converged", "rates", "seconds", "backend", "job")},
    )


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Shown):
    """A model that has been fitted to quotes."""

    model: Json  # the fitted section
    job: Json  # the whole job, ready for run
    rmse: float  # in volatility, as a fraction
    quotes: Table  # each with its market and model volatility
    warnings: list[str]
    json: Json

    def _rows(self) -> Rows:
        fitted: Json = {key: self.model[key] for key in ("names", "v0", "kappa", "theta", "xi", "rho") if key in self.model}
        fitted |= {f"jumps.{key}": value for key, value in self.model.get("jumps", {}).items()}
        if "fitted" in self.model:
            fitted["fit_error"] = [fit["error"] for fit in self.model["fitted"]]
        assets = len(self.model["spot"]) if isinstance(self.model["spot"], list) else 1
        return [{key: value[i] if isinstance(value, list) else value for key, value in fitted.items()} for i in range(assets)]

    def _caption(self) -> str:
        fitted = sum(quote["weight"] > 0 for quote in self.json["quotes"])
        return f"{fitted} quotes, with a root-mean-square error of {100 * self.rmse:.3g} volatility points"


def calibration_of(fields: Json) -> Calibration:
    return Calibration(fields["model"], fields["job"], fields["rmse"], table(fields["quotes"]), fields["warnings"], fields)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Shown):
    """How a job converges."""

    complete: bool  # false if a limit stopped it
    levels: Rows
    rates: dict[str, float | None]
    complexity: Rows  # what a run to each tolerance took
    orders: Json | None
    warnings: list[str]
    json: Json

    def _rows(self) -> Rows:
        keys = ("steps", "samples", "mean", "variance", "kurtosis", "consistency", "cost")
        return [{key: level[key] for key in keys} for level in self.levels]

    def _caption(self) -> str:
        rates = ", ".join(f"{name} {figure(rate):.2f}" for name, rate in self.rates.items())
        return rates if self.complete else f"INCOMPLETE; {rates}"


def study_of(fields: Json) -> Study:
    levels, complexity, warnings = (fields[key] or [] for key in ("levels", "complexity", "warnings"))
    return Study(fields["complete"], levels, fields["rates"], complexity, fields.get("orders"), warnings, fields)
