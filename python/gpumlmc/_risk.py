"""The tables of a result's report page, from its JSON."""

import math
from datetime import date, timedelta
from typing import Any

from ._tables import Rows, Table, pandas, table

Json = dict[str, Any]

POINT = 0.01  # of volatility


def figure(value: float | None) -> float:
    return math.nan if value is None else float(value)


def spots_of(job: Json) -> list[float]:
    spot = job["model"].get("spot", [])
    return spot if isinstance(spot, list) else [spot]


def assets_of(job: Json) -> list[str]:
    return list(job["model"].get("names") or [f"asset {i + 1}" for i in range(len(spots_of(job)))])


def asset_of(output: Json) -> int:
    """Return the place of an output's. A job with one asset does not say."""
    return int(output.get("at", {}).get("asset", 1)) - 1


def date_of(job: Json, years: float) -> str | float:
    """Return a time as its date if the job has dates, and else as it is."""
    today = job["model"].get("valuation_date")
    return years if today is None else str(date.fromisoformat(today) + timedelta(round(365 * years)))


def of_one_strike(outputs: list[Json], *names: str) -> list[Json]:
    """Return the outputs of some names."""
    found = [o for o in outputs if o["name"] in names]
    if len({o.get("at", {}).get("strike") for o in found}) > 1:
        raise ValueError("this table is of one strike, and the job has several; use table()")
    return found


def estimate(heading: str, output: Json, factor: float = 1) -> Json:
    return {heading: factor * figure(output["value"]), heading + "_rmse": abs(factor) * figure(output["rmse"])}


def in_cash(outputs: list[Json], spots: list[float]) -> list[Json]:
    """Return each asset's Greeks in cash, whether the job has asked for those or for the plain ones."""
    by_asset: list[Json] = [{} for _ in spots]
    for o in of_one_strike(outputs, "delta", "cash_delta", "gamma", "cash_gamma", "vega") if spots else []:
        spot = spots[asset_of(o)]
        conversions = {"delta": ("cash_delta", spot), "gamma": ("cash_gamma", spot**2 / 100), "vega": ("vega_per_point", POINT)}
        heading, factor = conversions.get(o["name"], (o["name"], 1))
        by_asset[asset_of(o)] |= estimate(heading, o, factor)
    return by_asset


def value_of(trade: Json) -> float:
    return float(trade["quantity"]) * figure(trade["outputs"][0]["value"])


def labelled(rows: Rows, key: str) -> Table:
    """Return a table whose index is one of its columns."""
    return table(rows).set_index(key) if pandas() and rows else table(rows)


def by_underlying(result: Json) -> Table:
    spots = spots_of(result["job"])
    rows: Rows = []
    for i, (name, greeks) in enumerate(zip(assets_of(result["job"]), in_cash(result["outputs"], spots), strict=True)):
        held = [trade for trade in result.get("trades", []) if i + 1 in trade.get("assets", [])]
        holdings = {"trades": len(held), "value": sum(map(value_of, held))} if "trades" in result else {}
        rows.append({"underlying": name, "spot": spots[i], **holdings, **greeks})
    return labelled(rows, "underlying")


def grid(cells: list[tuple[Any, Any, float]], corner: str) -> Table:
    """Lay out some figures, each of which comes after its row and its column."""
    columns = sorted({column for _, column, _ in cells})
    rows: dict[Any, dict[Any, Any]] = {}
    for row, column, value in cells:
        rows.setdefault(row, {corner: row} | dict.fromkeys(columns, math.nan))[column] = value
    return labelled(list(rows.values()), corner)


def buckets(result: Json, field: str) -> Table:
    job, vegas = result["job"], of_one_strike(result["outputs"], "bucket_vega")
    cells = [(assets_of(job)[asset_of(o)], date_of(job, o["at"]["maturity"]), POINT * figure(o[field])) for o in vegas]
    return grid(cells, "underlying")


def ladder(result: Json, field: str) -> Table:
    changes = [o for o in of_one_strike(result["outputs"], "change") if "spot" in o["at"]]
    return grid([(o["at"]["volatility"], o["at"]["spot"], figure(o[field])) for o in changes], "volatility")


def named_changes(outputs: list[Json]) -> dict[str, Json]:
    return {o["names"]["scenario"]: o for o in of_one_strike(outputs, "change") if "scenario" in o["at"]}


def scenarios(result: Json) -> Table:
    rows = [{"scenario": name, **estimate("change", o)} for name, o in named_changes(result["outputs"]).items()]
    return labelled(rows, "scenario")


def by_date(result: Json) -> Table:
    rows: dict[int, Json] = {}
    for o in result["outputs"]:
        if "observation" in o.get("at", {}):
            number, day = o["at"]["observation"], "payment" if o["name"] == "cashflow" else "date"
            rows.setdefault(number, {"observation": number}).update({day: o["names"]["date"], **estimate(o["name"], o)})
    return labelled([rows[number] for number in sorted(rows)], "observation")


def positions(result: Json) -> Table:
    job, names = result["job"], assets_of(result["job"])
    rows: Rows = []
    for trade, terms in zip(result.get("trades", []), job.get("portfolio", {}).get("trades", []), strict=True):
        row = {
            "id": trade["id"] or f"line {trade['line']}",
            "type": terms["type"],
            "underlying": ", ".join(names[number - 1] for number in trade.get("assets", []) if number <= len(names)),
            "maturity": date_of(job, terms["maturity"]),
            "quantity": trade["quantity"],
            **estimate("price", trade["outputs"][0]),
            "value": value_of(trade),
        }
        for greeks in in_cash(trade["outputs"], spots_of(job)):
            for heading in [heading for heading in greeks if not heading.endswith("_rmse")]:
                row[heading] = row.get(heading, 0) + trade["quantity"] * greeks[heading]
        changes = {name: trade["quantity"] * figure(o["value"]) for name, o in named_changes(trade["outputs"]).items()}
        for heading, cell in [*changes.items(), *trade.get("columns", {}).items()]:
            row["book_" + heading if heading in row else heading] = cell
        rows.append(row | {"converged": trade["converged"]})
    return labelled(rows, "id")
