import pytest


@pytest.fixture
def job():
    return {
        "model": {"type": "gbm", "spot": 100, "rate": 0.05, "volatility": 0.2},
        "payoff": {"type": "european", "option": "call", "strike": 100, "maturity": 1},
        "method": {"eps": 0.01},
        "run": {"backend": "cpu"},
    }


@pytest.fixture
def endless(job):
    return job | {"method": {"eps": 1e-5, "scheme": "euler", "sampling": "random"}, "run": {"backend": "cpu", "max_time": 30}}
