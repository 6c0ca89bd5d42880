import math
import sys
from pathlib import Path

import black
import numpy as np
import pandas as pd
import pytest

import gpumlmc

NOTE = Path(__file__).parents[2] / "configs" / "note"


def test_a_book_keeps_its_index_and_columns(job):
    job["model"]["valuation_date"] = "2027-01-01"
    trades = pd.DataFrame(
        {
            "strike": [90, np.nan, 110],
            "maturity": pd.to_datetime(["2027-03-15", None, "2028-01-01"]),
            "desk": ['a, "b"\nc', None, "=1"],
        },
        index=[7, 3, 5],
    )
    with pytest.warns(gpumlmc.EngineWarning, match='^trades: .*carried.*"desk"'):
        prices = gpumlmc.book(job, trades)
    assert list(prices.index) == [7, 3, 5]
    assert list(prices["value"]) == pytest.approx([black.call(90, 0.2), black.call(), black.call(110)], abs=0.04)
    assert list(prices["desk"].dropna()) == ['a, "b"\nc', "=1"]
    assert prices["converged"].all()


def test_an_index_that_is_a_key(job):
    prices = gpumlmc.book(job, pd.DataFrame({"strike": [90, 110], "volatility": [0.1, 0.3]}).set_index("strike"))
    assert prices["value"][110] == pytest.approx(black.call(110, volatility=0.3), abs=0.04)


def test_a_dict_of_columns_is_aligned_as_pandas_does(job):
    prices = gpumlmc.book(job, {"strike": {101: 90, 102: 110}, "maturity": pd.Series({102: 2, 101: 1}), "option": "call"})
    assert list(prices["value"][[101, 102]]) == pytest.approx([black.call(90), black.call(110, 2)], abs=0.04)


def test_no_row_is_taken_for_a_footer(job):
    with pytest.warns(gpumlmc.EngineWarning, match="strike is blank"):
        assert len(gpumlmc.portfolio(job, pd.DataFrame({"strike": [90, 110, None], "quantity": [1, 2, 3]})).trades) == 3


def test_labels_are_matched_wherever_they_stand(job):
    job["model"] |= {"spot": pd.Series({7203: 100, 6758: 100}), "volatility": [0.2, 0.5], "correlation": 0.3}
    weights, volatilities = pd.Series({6758: 0.0, 7203: 1.0}), pd.Series({6758: 0.5, 7203: 0.2})
    job["payoff"]["basket"] = {"weights": weights}
    prices = [
        gpumlmc.run(job, set={"model.volatility": volatilities}).outputs[0].value,
        gpumlmc.book(job, [{"volatility": volatilities}])["value"][0],
    ]
    assert prices == pytest.approx([black.call()] * 2, abs=0.04)


def test_a_grid_in_any_shape():
    market = {"model": {"type": "heston", "valuation_date": "2027-03-15", "spot": 212}}
    grid = pd.read_csv(NOTE / "birch.csv")
    indexed = grid.set_index("strike")
    rows = grid.melt("strike", var_name="maturity", value_name="volatility").dropna()
    shapes = [grid, indexed.rename_axis(None), indexed.T, rows.pivot(index="strike", columns="maturity")]
    want = gpumlmc.calibrate(market, rows.set_index(["maturity", "strike"])["volatility"]).model
    assert [gpumlmc.calibrate(market, shape).model for shape in shapes] == [want] * 4


def test_a_bad_row_stops_no_other(job):
    trades = pd.DataFrame({"volatility": [0.2, -1]}, index=["good", "bad"])
    with pytest.warns(gpumlmc.EngineWarning, match=r"not priced:\ntrades\[bad\]: .*out of range"):
        prices = gpumlmc.book(job, trades)
    assert list(prices["converged"]) == [True, False]
    assert math.isnan(prices["value"]["bad"])
    assert prices["error"]["bad"].startswith("trades[bad]")
    with pytest.raises(gpumlmc.BadInput, match="did you mean strike"):
        gpumlmc.book(job, [{"strik": 1}])


def test_without_pandas_a_book_is_a_list(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    prices = gpumlmc.book(job, [{"id": 1, "strike": [90, 110]}, {"id": 2, "maturity": "6M"}])
    assert [row["id"] for row in prices] == [1, 1, 2]
    assert prices[2]["value"] == pytest.approx(black.call(maturity=0.5), abs=0.04)


def test_a_portfolio(job):
    result = gpumlmc.portfolio(job, {"strike": np.array([90, 110]), "quantity": [2, -1]})
    total = result.outputs[0]
    assert total.value == pytest.approx(2 * black.call(90) - black.call(110), abs=4 * total.rmse)
    assert list(result.trades["quantity"]) == [2, -1]


def test_frames_of_quotes_fit_as_their_files_do():
    files = [NOTE / name for name in ("alder.csv", "birch.csv", "cedar.csv")]
    frames = [pd.read_csv(files[0], parse_dates=["maturity"]), pd.read_csv(files[1], index_col=0), pd.read_csv(files[2])]
    fit = gpumlmc.calibrate(NOTE / "note.yaml", *frames)
    assert fit.model == gpumlmc.calibrate(NOTE / "note.yaml", *files).model
    assert fit.model == gpumlmc.calibrate(NOTE / "note.yaml", frames).model
    assert fit.rmse == pytest.approx(((fit.quotes["model"] - fit.quotes["market"]) ** 2).mean() ** 0.5)
    assert "CEDAR" in repr(fit)
    assert gpumlmc.run(fit.job, eps=0.5, backend="cpu").converged

    kept = gpumlmc.calibrate(fit.job, *files, fix="kappa", set={"model.kappa": 2})
    assert kept.model["kappa"] == 2


def test_a_surface_is_fitted_to_a_frame_or_to_its_own_quotes():
    grid = pd.DataFrame({90: [0.28, 0.27], 100: [0.25, 0.25], 110: [0.23, 0.235]}, index=["6M", "1Y"])
    call = {"type": "european", "option": "call", "strike": 100, "maturity": 1}
    fit = gpumlmc.calibrate({"model": {"type": "local-vol", "spot": 100}, "payoff": call}, grid)
    assert "fit_error" in repr(fit)
    assert gpumlmc.calibrate(fit.job).model == fit.model
    result = gpumlmc.run(fit.job, eps=0.02, backend="cpu")
    assert result.fit_error < 0.001
    assert result.outputs[0].value == pytest.approx(100 * math.erf(0.125 / math.sqrt(2)), abs=0.08)


def test_a_total_and_a_missing_quantity_in_a_frame(job):
    trades = pd.DataFrame({"strike": [90, 110, None], "quantity": [2, np.nan, 2]}, index=["a", "b", "Total"])
    with pytest.warns(gpumlmc.EngineWarning) as said:
        held = gpumlmc.portfolio(job, trades)
    assert held.trades["quantity"].to_dict() == {"a": 2, "b": 1}
    assert [str(warning.message)[:36] for warning in said] == [
        'trades[Total]: "Total" is taken for ',
        "trades[b]: quantity is blank, so it ",
    ]


def test_hints_name_a_column_and_an_edge(job):
    assert list(gpumlmc.portfolio(job, {"Lots": [3, 4]}, hints={"quantity": "Lots"}).trades["quantity"]) == [3, 4]

    market = {"model": {"type": "heston", "spot": 130, "kappa": 2, "theta": 0.06, "xi": 0.5}}
    grid = pd.DataFrame({90: [0.28, 0.27], 100: [0.25, 0.25], 110: [0.23, 0.235]}, index=["6M", "1Y"])
    with pytest.warns(gpumlmc.EngineWarning, match="strikes=moneyness.* to the argument hints"):
        gpumlmc.calibrate(market, grid, fix="kappa,theta,xi")
    fit = gpumlmc.calibrate(market, grid, fix="kappa,theta,xi", hints={"strikes": "moneyness"})
    assert set(fit.quotes["strike"]) == {117, 130, 143}


def test_a_books_rows_have_their_cost(job):
    prices = gpumlmc.book(job, {"eps": [0.5, 0.002]})
    assert 0 < prices["cost"][0] < prices["cost"][1]
    assert (prices["seconds"] > 0).all()
