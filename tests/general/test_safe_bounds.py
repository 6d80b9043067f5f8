"""Where jobs deteriorate by waiting, every result says that it is approximate, and gives a safe bound."""

import csv
import io
import json
import math

import numpy as np
import pytest

import fsim
from fsim.report import views, work_list
from fsim.report.blocks import Line

MILL = fsim.example("rolling_mill").replace(buffers=1)
QUICKLY = {"iterations": 2, "seed": 1}
RESULTS = {
    "run": lambda shop: fsim.simulate(shop),
    "solution": lambda shop: fsim.solve(shop, "sa", **QUICKLY),
    "front": lambda shop: fsim.pareto(shop, objectives=["makespan", "flow_time"], **QUICKLY),
    "study": lambda shop: fsim.study(shop, {"deterioration_scale": [0, 1]}, plan=range(7)),
    "comparison": lambda shop: fsim.compare(shop, ["sa"], runs=1, workers=1, **QUICKLY),
}


def crisp_ends(times, rates):
    """On a line with one slot in each gap."""
    leaves = np.zeros((len(times) + 2, times.shape[1] + 2))
    for job, machine in np.ndindex(times.shape):
        arrival = leaves[job + 2, machine]
        start = max(arrival, leaves[job + 1, machine + 1])
        finish = start + times[job, machine] + (rates[job] * (start - arrival) if machine else 0)
        leaves[job + 2, machine + 1] = max(finish, leaves[job, machine + 2])
    return leaves[2:, -2]


def test_the_bound_covers_times_that_the_fuzzy_result_does_not():
    run = fsim.simulate(MILL, ["S4", "S3", "S5", "S1", "S6", "S2", "S7"])
    jobs = sorted(MILL.jobs, key=lambda job: run.plan.sequence.index(job.name))
    low, high = (np.array([[time[vertex] for time in job.times] for job in jobs]) for vertex in (0, 3))
    worst = [
        [digit == "1" for digit in row] for row in ("1111", "1010", "0011", "0011", "1110", "1010", "1011")
    ]
    corners = [worst, *(np.random.default_rng(1).random((200, *low.shape)) < 0.6)]
    rates = [job.deterioration_rate for job in jobs]
    ends = np.array([crisp_ends(np.where(is_high, high, low), rates) for is_high in corners])
    assert (run.makespan[3], ends.max()) == pytest.approx((124.7, 161.8), abs=0.05)
    assert (ends <= np.array(list(run.safe_bounds.values())) + 1e-9).all()
    assert ends.max() <= run.safe_makespan < 1.1 * ends.max()


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_says_so(kind):
    result = RESULTS[kind](MILL)
    words = " ".join(each.lead + each.text for each in views.describe(result) if isinstance(each, Line))
    assert "approximate" in words
    assert "The safe bound" in words
    document = json.dumps(result.to_dict(), allow_nan=False)
    assert '"approximation"' in document
    assert '"safe_makespan"' in document
    *_, last = csv.DictReader(io.StringIO(views.spreadsheet(result).decode("utf-8-sig")))
    assert float(last.get("safe_makespan") or last["safe_departure"]) > 124.7
    texts = views.chart(result).findobj(lambda artist: hasattr(artist, "get_text"))
    assert any("The safe bound" in text.get_text() for text in texts)

    assert "safe_" not in json.dumps(RESULTS[kind](MILL.replace(deterioration="start")).to_dict())


def test_no_bound_is_given_where_none_is_needed_or_known():
    crisp = MILL.replace(jobs=[job.replace(times=[time[1] for time in job.times]) for job in MILL.jobs])
    assert fsim.simulate(crisp).safe_makespan is None
    assert fsim.simulate(MILL, deterioration=lambda work: work.wait**2 / 100).safe_makespan is None


def test_a_planner_gets_the_safe_bound_as_the_worst_case():
    plain = fsim.simulate(MILL)
    due = (plain.makespan[3] + plain.safe_makespan) / 2
    run = fsim.simulate(MILL.replace(jobs=[job.replace(due=due) for job in MILL.jobs]))
    last = work_list.orders_of(run)[-1]
    assert (last.latest, last.status) == (run.safe_makespan, "at risk")
    assert work_list.work_of(run)["Coiler"][-1].latest_finish == run.safe_makespan


def test_a_bound_that_overflows(tmp_path):
    # Each vertex arrives just as the second machine is free, but a job that is quick would wait.
    jobs = [{"times": [(1, 5, 9)] * 2, "deterioration_rate": 1e9}] * 40
    calendar = {"start": "2027-01-04T00:00", "unit": "hours"}
    run = fsim.simulate(
        fsim.FlowShop(machines=["A", "B"], jobs=jobs, deterioration="waiting", calendar=calendar)
    )
    assert (run.safe_makespan, run.to_dict()["safe_makespan"]) == (math.inf, None)
    assert any("no safe bound" in getattr(each, "text", "") for each in views.describe(run))
    fsim.save_work_list(run, tmp_path / "list.xlsx")


def test_a_risk_has_the_safe_bound_as_its_worst_case():
    risk = fsim.risk(
        MILL.replace(calendar={"start": "2027-01-04T00:00", "unit": "minutes"}), samples=9, seed=1
    )
    document = risk.to_dict()
    assert document["safe_makespan"] == document["makespan"]["cuts"][0][1] == pytest.approx(170.93, abs=0.01)
    assert any("at worst by Mon 4 Jan 02:51" in getattr(each, "text", "") for each in views.describe(risk))
