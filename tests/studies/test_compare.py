import csv
import json
import math
import pickle
from statistics import mean, stdev, variance

import numpy as np
import pytest

import fsim
from fsim.cli import main
from fsim.studies import significance

LINES = [fsim.example(name) for name in ("ta001", "ta011")]
FILES = {"--out": "a.json", "--csv": "a.csv", "--plot": "a.svg", "--report": "a.html"}


@pytest.fixture(scope="module")
def comparison():
    options = {"ga.population": 6}
    return fsim.compare(
        LINES, ["auto", "ga", "sa"], runs=4, iterations=20, seed=3, options=options, mean=[1300, 1700]
    )


def test_rows_are_the_runs_of_solve(comparison):
    expected = [
        fsim.solve(
            line, method, iterations=20, seed=seed, options={"population": 6} if method == "ga" else None
        )
        for line in LINES
        for method in ("auto", "ga", "sa")
        for seed in (3, 4, 5, 6)
    ]
    assert [(row.value, row.plan) for row in comparison.rows] == [
        (each.value, each.plan) for each in expected
    ]
    assert all(row.history[-1].value == row.value for row in comparison.rows)
    assert pickle.loads(pickle.dumps(comparison)).to_dict() == comparison.to_dict()


def test_the_summary(comparison):
    assert len(comparison.summary) == 6
    for each in comparison.summary:
        rivals = [row for row in comparison.rows if row.scenario == each.scenario]
        values, best = (
            [row.value for row in rivals if row.method == each.method],
            min(row.value for row in rivals),
        )
        assert (each.best, each.worst, each.hits) == (min(values), max(values), values.count(best))
        assert (each.mean, each.deviation, each.gap) == pytest.approx(
            (mean(values), stdev(values), mean(values) / best - 1)
        )


def test_t_statistics(comparison):
    tests = {(test.test, test.scenario, test.methods): test for test in comparison.tests}
    _, ga, sa = comparison.values[1].tolist()
    assert tests["one-sample t", "ta011", ("ga",)].statistic == pytest.approx(
        (mean(ga) - 1700) / (stdev(ga) / 2)
    )
    welch = (mean(ga) - mean(sa)) / math.sqrt((variance(ga) + variance(sa)) / 4)
    assert tests["Welch t", "ta011", ("ga", "sa")].statistic == pytest.approx(welch)
    assert tests["Mann-Whitney U", "ta011", ("auto", "sa")].ahead == "auto"
    assert "Friedman" not in {test.test for test in comparison.tests}  # two scenarios are too few


def test_a_one_sided_t_test():
    def p_for(alternative):
        arguments = {"runs": 2, "iterations": 20, "seed": 1, "workers": 1, "mean": 1300}
        comparison = fsim.compare(LINES[0], ["sa"], alternative=alternative, **arguments)
        assert comparison.to_dict()["alternative"] == alternative
        return comparison.values.ravel().tolist(), comparison.tests[0].p

    (values, below), (_, above) = p_for("less"), p_for("greater")
    # With one degree of freedom, t follows Cauchy's distribution.
    t = (mean(values) - 1300) / (stdev(values) / math.sqrt(2))
    assert (below, above) == pytest.approx((0.5 + math.atan(t) / math.pi, 0.5 - math.atan(t) / math.pi))


def test_an_exact_method_without_its_proof_is_marked_in_every_output(tmp_path, capsys):
    files = {flag: tmp_path / name for flag, name in FILES.items()}
    command = "compare just_in_time ta021 --methods exact,sa --runs 2 --iterations 400 --seed 1 --workers 1"
    with pytest.raises(SystemExit):
        main([*command.split(), *(str(word) for pair in files.items() for word in pair)])
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert [line.split()[0] for line in lines if "exact *" in line] == ["ta021", "ta021", "all"]
    for text in " ".join(lines), files["--plot"].read_text(), files["--report"].read_text():
        assert "exact *" in text
        assert "ended without a proof" in text
    document = json.loads(files["--out"].read_text())
    assert [each["unproved"] for each in document["summary"]] == [0, 0, 2, 0]
    assert [row["unproved"] for row in document["rows"]] == [False] * 4 + [True] * 2 + [False] * 2
    with files["--csv"].open(encoding="utf-8-sig") as file:
        assert "".join(row["unproved"] for row in csv.DictReader(file)) == "00001100"


def test_a_front_without_its_proof_is_marked():
    shop = fsim.generate("delivery", jobs=3, machines=2, seed=1)
    comparison = fsim.compare({"line": shop}, ["epsilon", "nsga2"], runs=1, iterations=1, seed=1, workers=1)
    assert comparison.unproved == {("line", "epsilon"): 1}


def test_rank_tests_by_counting():
    losses = np.array([[1.0, 2, 3, 4], [5, 6, 7, 8], [1.5, 2.5, 3.5, 9]])
    apart, mixed, _ = significance.between_methods("s", "abc", losses)[:3]
    # Of the 70 ways to split eight ranks in two, two are as one-sided. Holm multiplies the least p by three.
    assert (apart.p, apart.p_holm, apart.ahead) == (pytest.approx(2 / 70), pytest.approx(6 / 70), "a")
    assert (mixed.statistic, mixed.ahead) == (6, "a")
    (paired,) = significance.over_scenarios("ab", np.array([[0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [0] * 6]))
    assert (paired.p, paired.ahead) == (pytest.approx(2 / 2**6), "b")


def test_runs_that_all_end_alike_do_not_differ():
    shops = {"a": fsim.example("workshop"), "b": fsim.example("just_in_time")}
    comparison = fsim.compare(
        shops, ["auto", "exact", "ga"], runs=2, iterations=300, seed=1, mean=1, workers=1
    )
    assert {(each.hits, each.deviation, each.gap) for each in comparison.summary} == {(2, 0, 0)}
    assert {test.p for test in comparison.tests} == {None, 1}
    assert {test.ahead for test in comparison.tests} == {None}


def test_where_higher_is_better():
    comparison = fsim.compare(
        fsim.example("bottling_line"), ["sa", "auto"], runs=3, iterations=3, seed=1, workers=1
    )
    annealing = comparison.summary[0]
    assert annealing.best == comparison.values[0, 0].max() < comparison.values.max()
    assert annealing.gap == pytest.approx(1 - annealing.mean / comparison.values.max())
    assert comparison.tests[0].ahead == "auto"


def test_fronts_are_compared_by_hypervolume():
    shop = fsim.generate("delivery", jobs=3, machines=2, modes=1, seed=1)
    comparison = fsim.compare(shop, ["epsilon", "nsga2"], runs=1, iterations=50, seed=1, workers=1)
    whole = fsim.pareto(shop, "epsilon")
    assert set(comparison.objectives.values()) == {"hypervolume"}
    assert (comparison.summary[0].metrics["points"], comparison.summary[0].hits) == (len(whole), 1)


@pytest.mark.parametrize(
    ("scenarios", "methods", "more", "message"),
    [
        ([], ["ga"], {}, "give at least one"),
        ("ta001", ["ga"], {}, "expected a scenario"),
        (LINES, "ga", {}, "methods: expected a list"),
        (LINES, ["ga", "ga"], {}, "stands twice"),
        (LINES, ["eo"], {}, 'ta001: unknown method "eo"'),
        (LINES, ["ga", "nsga2"], {}, "unknown method for fronts"),
        (LINES, ["ga"], {"options": {"population": 5}}, 'as in "ga.population"'),
        (LINES, ["ga"], {"options": {"sa.x": 5}}, 'unknown method "sa"'),
        (LINES, ["ga"], {"mean": [1, 2, 3]}, "3 values for 2 scenarios"),
        (fsim.example("bottling_line"), ["sa", "exact"], {"time_limit": 999}, "has no model of a fuzzy"),
        (LINES, ["ga"], {"alternative": "less"}, "give the mean too"),
        (LINES, ["ga"], {"mean": 1, "alternative": "lower"}, "alternative: .*less"),
        (LINES, ["ga"], {"runs": 0}, "runs: must be greater"),
    ],
)
def test_bad_input(scenarios, methods, more, message):
    with pytest.raises(fsim.FsimError, match=message):
        fsim.compare(scenarios, methods, **more)
