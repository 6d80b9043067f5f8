"""How much of a machine's time is deterioration, wear and service."""

import pytest
from general_samples import random_general_line, random_general_shop

import fsim
from fsim import sim
from fsim.report import views
from fsim.report.blocks import Table

WEAR = {"rate": 0.5, "service_every": 2, "service_time": 3}
# The work takes 10 from 0, 15 + 1 from 10, and after a service 10 + 2.9 from 29.
WORN = fsim.JobShop(
    machines=["Mill"],
    jobs=[{"route": [("Mill", 10)], "deterioration_rate": 0.1}] * 3,
    deterioration="start",
    wear={"Mill": WEAR},
)


def added(run, machine="Mill"):
    use = run.machines[machine]
    return use.deterioration, use.wear, use.service


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_by_hand(engine):
    run = fsim.simulate(WORN, engine=engine)
    assert added(run) == pytest.approx((3.9, 5, 3))
    assert run.to_dict()["machines"] == [
        pytest.approx(
            {"name": "Mill", "busy": 38.9, "setup": 3, "blocked": 0, "idle": 0}
            | {"deterioration": 3.9, "wear": 5, "service": 3}
        )
    ]


def test_learning_is_negative_wear():
    run = fsim.simulate(WORN.replace(wear={"Mill": {"exponent": -1}}))
    assert run.machines["Mill"].wear == pytest.approx(10 / 2 + 10 / 3 - 20)


def test_closed_time_is_no_deterioration():
    # The second job pauses for 100, so the third starts at 129.
    run = fsim.simulate(WORN.replace(calendar={"machines": {"Mill": {"down": [[12, 112]]}}}))
    assert added(run) == pytest.approx((1 + 12.9, 5, 3))


def test_an_own_rule():
    run = fsim.simulate(WORN, deterioration=lambda work: 2)
    assert added(run) == pytest.approx((6, 5, 3))


def test_a_wired_shop_whose_repair_is_no_deterioration():
    env = sim.FuzzyEnvironment()
    queue = sim.Buffer(env, "queue")
    mill = sim.Machine(env, "Mill", queue, wear=sim.Wear(**WEAR))

    def breakdown():
        yield env.timeout(35)
        mill.break_down(7)

    env.process(breakdown())
    parts = [sim.Part(name, [sim.Step(queue, 10, deterioration_rate=0.1)]) for name in "ABC"]
    run = fsim.simulate(sim.Shop(env, parts))
    assert (run.value, *added(run)) == pytest.approx((48.9, 3.9, 5, 3))


@pytest.mark.parametrize("rule", ["start", "waiting"])
def test_repairs_in_a_sample_are_no_deterioration(rule):
    def check(run):
        arrivals = {each.job: each.departure for each in run.operations if each.machine == "Saw"}
        milled = [each for each in run.operations if each.machine == "Mill"]
        ages = [float(each.start) - float(arrivals[each.job]) * (rule == "waiting") for each in milled]
        assert run.machines["Mill"].deterioration == pytest.approx(0.1 * sum(ages))
        return run.machines["Mill"].busy - sum(added(run)[:2]) - 30

    jobs = [job.replace(route=[("Saw", 2), ("Mill", 10)]) for job in WORN.jobs]
    shop = WORN.replace(
        machines=["Saw", "Mill"],
        jobs=jobs,
        deterioration=rule,
        breakdowns={"Mill": {"mean_between": 10, "repair": 4}},
    )
    risk = fsim.risk(shop, samples=20, seed=1, objective=check)
    assert risk.sampled[risk.objective].mean > 4  # the repairs


@pytest.mark.parametrize("draw", [random_general_line, random_general_shop])
@pytest.mark.parametrize("seed", range(15))
def test_the_rest_is_what_the_plan_takes_without_them(draw, seed):
    shop = fsim.load(draw(seed, off=["buffers"]))
    run = fsim.simulate(shop, engine="compiled")
    fresh = shop.replace(wear=None, jobs=[job.replace(deterioration_rate=0) for job in shop.jobs])
    for name, plain in fsim.simulate(fresh, run.plan, engine="compiled").machines.items():
        use = run.machines[name]
        assert use.busy - use.deterioration - use.wear == pytest.approx(plain.busy, abs=1e-6)
        assert use.setup - use.service == pytest.approx(plain.setup, abs=1e-6)
        assert (plain.deterioration, plain.wear, plain.service) == (0, 0, 0)


def test_the_table_and_the_page_show_them(tmp_path):
    def machine_table(run):
        return next(
            each for each in views.describe(run) if isinstance(each, Table) and each.title == "Machines"
        )

    run = fsim.simulate(WORN)
    table = machine_table(run)
    assert list(zip(table.headings, table.rows[0], strict=True))[-3:] == [
        ("Deterioration", "3.9"),
        ("Wear", "5"),
        ("Service", "3"),
    ]
    assert "Wear" not in machine_table(fsim.simulate(fsim.example("rolling_mill"))).headings
    fsim.save_report(run, tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    for title in "busy: 30.0", "deterioration: 3.9", "wear: 5.0", "service: 3.0":
        assert f'title="{title}"' in page
