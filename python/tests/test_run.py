import datetime
import json
import os
import select
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from pathlib import Path

import black
import numpy as np
import pandas as pd
import pytest

import gpumlmc


def test_a_dict_and_its_file_give_the_same_price(job, tmp_path):
    result = gpumlmc.run(job)
    assert result.converged
    assert result.outputs[0].value == pytest.approx(black.call(), abs=0.04)
    (tmp_path / "job.json").write_text(json.dumps(job))
    assert gpumlmc.run(tmp_path / "job.json").outputs == result.outputs


def test_the_program_is_installed_as_a_script():
    assert "mlmc version" in subprocess.check_output([Path(sysconfig.get_path("scripts"), "mlmc"), "--version"], text=True)


def test_flags(job, tmp_path):
    result = gpumlmc.run(job, eps=0.005, set={"payoff.strike": np.array([90, 110])}, report=tmp_path / "page.html")
    assert list(result.table()["value"]) == pytest.approx([black.call(90), black.call(110)], abs=0.02)
    assert (tmp_path / "page.html").read_text().startswith("<!DOCTYPE html>")


@pytest.mark.parametrize(
    "maturity",
    [
        datetime.date(2027, 3, 15),
        datetime.datetime(2027, 3, 15, 16, 30),
        datetime.timedelta(days=73),
        np.datetime64("2027-03-15T00:00:00.000000000"),
        np.timedelta64(73, "D"),
        np.float32(0.2),
        pd.Timestamp("2027-03-15", tz="Asia/Tokyo"),
        pd.Timedelta(days=73),
    ],
)
def test_times(job, maturity):
    job["model"]["valuation_date"] = datetime.date(2027, 1, 1)
    job["payoff"]["maturity"] = maturity
    assert gpumlmc.run(job, eps=1).job["payoff"]["maturity"] == 0.2


def test_labels_are_matched_to_names(job):
    labels = ["C", "A", "B"]
    job["model"] |= {
        "names": np.array(["A", "B"]),
        "spot": pd.Series([3.0, 100.0, 90.0], index=labels),
        "correlation": pd.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]], index=labels, columns=labels),
    }
    model = gpumlmc.run(job, eps=1).job["model"]
    assert (model["spot"], model["correlation"][0]) == ([100, 90], [1, 0.3])
    job["model"]["names"] = ["A", "D"]
    with pytest.raises(gpumlmc.BadInput, match="must include"):
        gpumlmc.run(job)


def test_dividends_as_a_frame(job):
    job["model"]["dividends"] = pd.DataFrame({"time": [0.5, 2], "share": [0.1, None], "cash": [None, 5]})
    assert gpumlmc.run(job).outputs[0].value == pytest.approx(black.call(spot=90), abs=0.04)


def test_a_history_as_a_frame(job):
    days = pd.to_datetime(["2027-01-13", "2027-01-14", "2027-01-20"])
    closes = pd.DataFrame({"B": [50, None, 55], "A": [100, 1, 120]}, index=days)
    job["model"] |= {"valuation_date": "2027-01-21", "names": ["A", "B"], "spot": [120, 55], "correlation": 0, "history": closes}
    terms = {"observations": {"every": "1W"}, "settlement": 2, "autocall": {"level": 1.08}}
    job["payoff"] = {"type": "note", "start": "2027-01-13", "maturity": "1Y"} | terms
    assert gpumlmc.run(job).past == ["called on 2027-01-20", "100 is to be paid on 2027-01-22"]


def test_bad_input_has_the_engines_message(job):
    job["model"] |= {"volatility": float("nan"), "spots": 1}
    with pytest.raises(ValueError, match=r"^job: model.volatility: .*\n.*did you mean model.spot"):
        gpumlmc.run(job)
    with pytest.raises(gpumlmc.BadInput, match="unknown flag: --epsilon"):
        gpumlmc.run(job, epsilon=1)


def test_warnings_point_at_the_caller(job):
    with pytest.warns(gpumlmc.EngineWarning, match="model.rate: 5 means 500%") as caught:
        gpumlmc.run(job, eps=1, set={"model.rate": 5})
    assert caught[0].filename == __file__


def test_a_long_run_shows_progress_and_says_that_it_fell_short(endless):
    seen = []
    with pytest.warns(gpumlmc.EngineWarning, match="max_time"):
        result = gpumlmc.run(endless, set={"run.max_time": "2s"}, progress=lambda share, left: seen.append((share, left)))
    assert not result.converged
    assert "NOT CONVERGED" in repr(result)
    assert 0 <= seen[0][0] < 1
    assert seen[0][1].endswith("left")


def test_an_interrupt_stops_the_engine_and_keeps_its_checkpoint(endless, tmp_path):
    def interrupt(share, left):
        threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()
        time.sleep(5)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # which a shell's background job starts without
    with pytest.raises(KeyboardInterrupt):
        gpumlmc.run(endless, checkpoint=tmp_path / "saved", progress=interrupt)
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
    assert (tmp_path / "saved").stat().st_size > 0


def test_the_engine_ends_when_python_is_killed(endless, tmp_path):
    saved = tmp_path / "saved"
    script = f"import gpumlmc, os; gpumlmc.run({endless!r}, checkpoint={str(saved)!r}, progress=lambda *_: os._exit(0))"
    readable, writable = os.pipe()  # which the engine inherits, so that it closes only when that ends
    inherit = f"import functools, subprocess; subprocess.Popen = functools.partial(subprocess.Popen, pass_fds=[{writable}])"
    subprocess.run([sys.executable, "-c", f"{inherit}; {script}"], pass_fds=[writable], check=True)
    os.close(writable)
    assert select.select([readable], [], [], 30)[0]
    os.close(readable)
    assert saved.stat().st_size > 0


def test_names_stay_text_in_a_notebook(job):
    job["model"] |= {"names": ["<b>", "B"], "spot": [100, 100], "correlation": 0.5}
    page = gpumlmc.run(job | {"outputs": {"greeks": ["delta"]}}, eps=0.1)._repr_html_()
    assert "<td>delta</td>" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_a_study(job):
    study = gpumlmc.test(job, levels=3, samples=2e4, tolerances=[0.1, 0.05], set={"method.scheme": "milstein"})
    assert study.complete
    assert len(study.levels) == 4
    assert [run["eps"] for run in study.complexity] == [0.1, 0.05]
    assert "beta" in repr(study)


def test_the_examples_of_the_manual(tmp_path):
    root = Path(__file__).parents[2]
    (tmp_path / "configs").symlink_to(root / "configs")
    for page in ("README.md", "docs/tutorial.md", "docs/python.md"):
        blocks = [block.partition("```")[0] for block in (root / page).read_text().split("```python\n")[1:]]
        assert blocks
        subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(blocks)], cwd=tmp_path, check=True)
