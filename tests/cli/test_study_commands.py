import csv
import json
from pathlib import Path

import pytest

import fsim

NAMES = ["=SUM(A1)", "[bold]x[/bold]", "$a_b$ $", "</script><b>&"]
FILES = "--out out.json --csv out.csv --plot out.svg --report out.html"


def rows_in(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_study(command, cache_folder):
    line = "study just_in_time --vary buffers=0,1,unlimited --vary deterioration_scale=0,1 --workers 1"
    rows = command(f"{line} --json {FILES}")["rows"]
    assert rows == json.loads(Path("out.json").read_text())["rows"]
    assert rows[3]["factors"] == {"buffers": 1, "deterioration_scale": 1}
    assert rows[3]["plan"] == {"sequence": list("13254")}
    assert round(rows[3]["objectives"]["earliness_tardiness"], 2) == 339.52
    assert [float(row["makespan"]) for row in rows_in("out.csv")] == [
        row["objectives"]["makespan"] for row in rows
    ]
    assert all(part in command(line) for part in ("339.52", "Blocked", "S/N"))
    assert list(cache_folder.iterdir()) == []


def test_study_of_a_fixed_plan_with_a_checkpoint(command):
    line = "study just_in_time --vary total_slots=0,2 --sequence 5,4,3,2,1 --checkpoint runs.jsonl"
    assert "Slots in each gap" in command(line)
    assert {tuple(row["plan"]["sequence"]) for row in command(f"{line} --json")["rows"]} == {tuple("54321")}
    assert "belong to other inputs" in command(f"{line} --objective makespan", exit_code=2)


def test_compare_applies_every_setting_to_generated_scenarios(command):
    command("generate --jobs 5 --machines 3 --seed 1 --out line.toml")
    line = "compare line.toml --generate flowshop --sizes 5x3 --methods exact --runs 1 --workers 1 --json"
    for flags in ("--deterioration waiting", "--clock-max ranked --clock-ranking tran_duckstein"):
        from_file, generated = command(f"{line} {flags}")["rows"]
        assert generated["value"] == from_file["value"]


def test_risk(command):
    command("solve workshop --out best.json")
    risk = command(f"risk workshop --plan best.json --samples 200 --seed 1 --alpha 0 --json {FILES}")
    assert risk["makespan"].keys() >= {"min", "mean", "p50", "p90", "max"}
    assert risk["makespan"]["promise"] == risk["makespan"]["fuzzy"][3] == risk["makespan"]["cuts"][0][1]
    assert [(row["job"], float(row["on_time"])) for row in rows_in("out.csv")] == [
        (job["name"], job["on_time"]) for job in risk["jobs"]
    ]


def test_compare(command):
    line = "compare ta001 --generate flowshop --sizes 4x2,5x3 --methods ga,sa"
    line += " --runs 2 --iterations 5 --workers 1"
    result = command(f"{line} --option ga.population=8 --mean 5 --json {FILES}")
    assert list(result["objectives"]) == ["ta001", "4x2, seed 1", "5x3, seed 2"]
    assert len(result["rows"]) == len(rows_in("out.csv")) == 12
    assert all(part in command(f"{line} --mean 1,2,3") for part in ("Hits", "Stated mean", "Wilcoxon"))


@pytest.mark.parametrize(
    "line",
    [
        "risk odd.json --samples 9",
        "study odd.json --vary buffers=0,1 --workers 1",
        "compare odd.json --methods auto --runs 1",
    ],
)
def test_names_stay_text(command, line):
    times = [[(1, 2, 3)] * 4] * 4
    fsim.save(fsim.FlowShop.from_times(times, names=NAMES, machines=NAMES, name="=[bold]$_$"), "odd.json")
    assert "=[bold]$_$" in command(f"{line} {FILES}")
    assert "=[bold]$_$" in Path("out.svg").read_text()
    cells = [cell for row in rows_in("out.csv") for pair in row.items() for cell in pair]
    assert not any(cell.startswith("=") for cell in cells)
    assert "<b>&" not in Path("out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("study workshop --vary buffers", "expected NAME=V1,V2"),
        ("study workshop --vary buffers=0 --vary buffers=1", "stands twice"),
        ("study workshop --vary buffers=0,x", 'workshop: factor "buffers"'),
        (
            "study workshop --vary buffers=0 --checkpoint a.json --out a.json",
            "would overwrite the checkpoint",
        ),
        ("study workshop --vary buffers=0 --checkpoint no/runs", 'the folder "no" does not exist'),
        ("risk workshop --report page.pdf", "ends in .html"),
        ("risk workshop --samples 0", "samples: must be greater"),
        ("compare --methods ga", "name scenarios"),
        ("compare --methods ga --generate cells --sizes 4x2", "expected jobs x machines x cells"),
        ("compare workshop --methods ga --mean x", "mean 1: expected a number"),
    ],
)
def test_bad_input(command, line, message):
    assert message in command(line, exit_code=2)


def test_any_command_sets_a_factor(command):
    run = command("simulate workshop --set uncertainty_scale=0 --set jobs.Bracket.times.Saw=50 --json")
    assert run["operations"][0]["finish"] == [50] * 4
    assert {len(set(job["completion"])) for job in run["jobs"]} == {1}
    assert 'did you mean "uncertainty_scale"' in command("solve workshop --set uncertainty=0", exit_code=2)
