import csv
import json
from pathlib import Path

import pytest
from samples import CASES

import fsim
from fsim.cli import main

CASE = CASES["paper_lot_sizing"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("paper.json").write_text(json.dumps(CASE["scenario"]))
    Path("plan.json").write_text(json.dumps(CASE["plan"]))

    def run(line, exit_code=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        printed = capsys.readouterr()
        assert stop.value.code == exit_code, printed.err
        return printed.err if exit_code else json.loads(printed.out) if "--json" in line else printed.out

    return run


def test_simulate_prints_and_saves_the_papers_table(command):
    lines = [
        line.split() for line in command("simulate paper.json --plan plan.json --csv lots.csv").splitlines()
    ]
    assert ["2", "P3", "24", "18", "6", "80", "200", "200", "0", "0"] in lines
    assert ["holding", "-12"] in lines
    assert ["profit", "16419"] in lines
    rows = list(csv.DictReader(Path("lots.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [rows[4][key] for key in ("product", "quantity", "sales", "stock")] == ["P3", "24", "18", "6"]
    assert float(rows[8]["tardiness"]) == 115
    traced = command("simulate paper.json --plan plan.json --trace --json")
    assert sum(event["kind"] == "finish" for event in traced["trace"]) == 9


def test_a_saved_solution_is_a_plan_and_a_start(command):
    solved = command("solve paper.json --iterations 50 --seed 1 --out best.json --json")
    assert {"format", "plan", "objectives", "lots", "inventory", "status", "bound", "gap"} <= solved.keys()
    assert command("simulate paper.json --plan best.json --json")["objectives"] == {"profit": solved["value"]}
    assert (
        command("solve paper.json --method sa --iterations 5 --start best.json --json")["value"]
        >= solved["value"]
    )
    assert fsim.load_plan("best.json") == fsim.LotPlan(**solved["plan"])
    assert "a gap of" in command("solve paper.json --iterations 1")


def test_generated_and_converted_files_load_as_they_were(command):
    command("generate lotsizing --products 3 --periods 4 --spread 0.2 --seed 7 --out plant.toml")
    command("convert plant.toml plant.json")
    expected = fsim.generate("lotsizing", products=3, periods=4, spread=0.2, seed=7)
    assert fsim.load("plant.toml") == fsim.load("plant.json") == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate paper.json --sequence P1,P2", "--sequence is for shops"),
        ("simulate paper.json --buffers 1", "--buffers is for flow shops"),
        ("solve paper.json --critical worst", "lot sizing has no critical path"),
        ("solve paper.json --method ga", 'unknown method "ga"'),
        ("simulate bottling_line --plan plan.json", "plan.json: the plan has 3 periods"),
        ("generate lotsizing --jobs 3", 'unknown parameter "jobs"'),
    ],
)
def test_bad_input_exits_with_2(command, line, message):
    assert message in command(line, exit_code=2)


def test_names_stay_text(command):
    names = ["=1+1", "[bold]x", "_$a^$"]
    paper = fsim.load(CASE["scenario"])
    products = [product.replace(name=name) for product, name in zip(paper.products, names, strict=True)]
    fsim.save(paper.replace(products=products), "odd.toml")
    printed = command("simulate odd.toml --csv odd.csv --plot odd.svg")
    assert all(
        name in printed and f">{name}<" in Path("odd.svg").read_text(encoding="utf-8") for name in names
    )
    assert ",'=1+1," in Path("odd.csv").read_text(encoding="utf-8")


def test_the_chart_draws_each_lot_and_the_stock():
    lots, stock = fsim.plot(fsim.simulate(fsim.load(CASE["scenario"]), CASE["plan"])).axes
    ends = [path.vertices[:, 0].max() for path in lots.collections[0].get_paths()]
    assert ends == [lot["finish"][0] for lot in CASE["expected"]["lots"]]
    assert [(bar.get_center()[0], bar.get_height()) for bar in stock.patches] == [(2, 6)]


def test_a_plan_without_lots_is_reported(command):
    fsim.save(
        fsim.LotSizing(capacity=[0], products=[{"unit_time": 1, "price": [1], "max_demand": [1]}]),
        "idle.toml",
    )
    assert "profit = 0 (optimal)" in command("solve idle.toml --plot idle.svg --csv idle.csv")
    assert "no stock" in Path("idle.svg").read_text(encoding="utf-8")
