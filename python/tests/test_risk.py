import black
import pytest

import gpumlmc

MARKET = {
    "type": "gbm",
    "valuation_date": "2027-01-04",
    "names": ["A", "B", "C"],
    "spot": [100, 100, 50],
    "volatility": 0.2,
    "rate": 0.05,
    "correlation": 0.3,
}


def test_a_portfolios_tables_add_up():
    outputs = {
        "by_trade": True,
        "greeks": ["delta", "vega"],
        "ladder": {"spot": [-0.1, 0], "volatility": [0, 0.05]},
        "scenarios": [{"name": "A falls", "spot": {"A": -0.1}}],
    }
    payoff = {"type": "european", "option": "call", "maturity": 1}
    job = {"model": MARKET, "payoff": payoff, "outputs": outputs, "method": {"eps": 0.01}}
    trades = {"id": ["x", "y"], "underlying": ["A", "B"], "strike": [90, 110], "quantity": [2, -1]}
    result = gpumlmc.portfolio(job, trades, backend="cpu")
    positions, assets = result.positions(), result.by_underlying()

    assert positions.loc["x", "price"] == pytest.approx(black.call(90), abs=0.04)
    assert list(positions["underlying"]) == ["A", "B"]
    assert positions["value"].sum() == pytest.approx(result.outputs[0].value)
    assert list(assets["trades"]) == [1, 1, 0]
    assert assets.loc["A", "cash_delta"] == pytest.approx(100 * result.outputs[1].value)
    for heading in ("value", "cash_delta", "vega_per_point"):
        assert list(assets[heading]) == pytest.approx([*positions[heading], 0])

    assert result.ladder().loc[0, 0] == 0
    assert result.ladder("rmse").loc[0.05, -0.1] > 0
    assert list(positions["A falls"]) == pytest.approx([result.scenarios().loc["A falls", "change"], 0])


def test_a_notes_dates_and_buckets():
    surface = {"maturities": ["6M", "1Y"], "strikes": [80, 100, 120], "volatilities": [[0.2] * 3] * 2}
    job = {
        "model": {"type": "local-vol", "valuation_date": "2027-01-04", "spot": 100, "surface": surface},
        "payoff": {"type": "note", "maturity": "1Y", "observations": 2, "autocall": {"level": 1}, "knock_in": {"level": 0.8}},
        "outputs": {"events": ["call_probability", "cashflow"], "greeks": ["vega", "bucket_vega"]},
        "method": {"eps": 0.2, "eps_for": {"vega": 10, "bucket_vega": 10}},
    }
    result = gpumlmc.run(job, backend="cpu")
    assert result.by_date()["cashflow"].sum() == pytest.approx(result.outputs[0].value, abs=0.8)
    assert result.by_date()["date"].iloc[-1] == "2028-01-04"
    assert list(result.buckets().columns) == ["2027-07-04", "2028-01-04"]
    assert result.buckets().sum().sum() == pytest.approx(result.by_underlying()["vega_per_point"].sum(), abs=0.01)
