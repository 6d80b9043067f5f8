import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fsim

RUN_KEYS = {"format", "plan", "objectives", "jobs", "operations", "machines"}
SOLVE_KEYS = {
    "objective",
    "value",
    "status",
    "bound",
    "stopped_by",
    "method",
    "seed",
    "evaluations",
    "seconds",
}


def test_simulate_prints_completions_and_objectives(command):
    text = command("simulate just_in_time --sequence 1,3,2,5,4 --trace")
    assert all(part in text for part in ("(40.63, 50.8, 60.96)", "339.52", "Blocked", "release"))


def test_simulate_as_json(command, engine):
    result = command(f"simulate just_in_time --sequence 1,3,2,5,4 --engine {engine} --json")
    assert result.keys() == RUN_KEYS
    assert result["jobs"][0] == {"name": "1", "completion": pytest.approx([8.02, 10.02, 10.02, 12.03])}
    assert list(result["operations"][0]) == [
        "job",
        "machine",
        "setup_start",
        "start",
        "finish",
        "departure",
        "step",
    ]
    assert list(result["machines"][0]) == [
        *("name", "busy", "setup", "blocked", "idle"),
        *("deterioration", "wear", "service"),
    ]


def test_a_saved_solution_is_a_plan_and_a_start(command):
    solved = command("solve workshop --json --out best.json --csv best.csv --plot best.png")
    assert solved.keys() >= RUN_KEYS | SOLVE_KEYS
    assert json.loads(Path("best.json").read_text()) == solved
    assert command("simulate workshop --plan best.json --json")["objectives"] == solved["objectives"]
    assert (
        command("solve workshop --method sa --iterations 0 --start best.json --json")["plan"]
        == solved["plan"]
    )
    assert Path("best.png").read_bytes().startswith(b"\x89PNG")


def test_flags_override_the_scenario(command):
    best = "3,17,9,15,6,11,4,5,18,19,14,10,7,16,8,1,2,13,20,12"
    blocked = command(f"simulate ta001 --sequence {best} --buffers unlimited,0,unlimited,unlimited --json")
    assert [machine["blocked"] > 0 for machine in blocked["machines"]] == [False, True, False, False, False]
    solved = command(
        "solve workshop --objective makespan --method ga --option population=4 --iterations 0 --json"
    )
    assert (solved["objective"], solved["evaluations"]) == ("makespan", 4)


def test_names_stay_text(command):
    fsim.save(fsim.FlowShop.from_times([[1], [2], [3]], names=["[bold]x[/]", "=1+1", "a, b"]), "line.toml")
    assert "a, b, =1+1, [bold]x[/]" in command(
        "simulate line.toml --csv o.csv --sequence", '"a, b", =1+1,[bold]x[/]'
    )
    with Path("o.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["job"], float(row["finish_4"])) for row in csv.DictReader(file)]
    assert rows == [("a, b", 3), ("'=1+1", 5), ("[bold]x[/]", 6)]


def test_generate_and_convert(command):
    expected = fsim.generate(jobs=4, machines=2, seed=1)
    Path("printed.toml").write_text(command("generate --jobs 4 --machines 2 --seed 1"))
    command("generate flowshop --jobs 4 --machines 2 --seed 1 --out saved.json")
    command("convert saved.json converted.toml --buffers 0")
    assert fsim.load("printed.toml") == fsim.load("saved.json") == expected
    assert fsim.load("converted.toml") == expected.replace(buffers=0)


def test_job_shops(command):
    command("generate jobshop --times-from repair_shop --tightness 0.2 --seed 1 --out shop.toml")
    solved = command("solve shop.toml --method eo --iterations 20 --critical worst --plot chart.png --json")
    assert solved["critical_path"][-1]["finish"][3] == max(job["completion"][3] for job in solved["jobs"])
    assert "Critical path in the best case" in command("simulate shop.toml --critical best")


def test_a_point_of_a_saved_front_can_be_simulated(command):
    front = command("pareto print_shop --iterations 20 --seed 1 --json --out f.json --csv f.csv --plot f.png")
    assert (
        front["metrics"]["points"] == len(front["front"]) == len(Path("f.csv").read_text().splitlines()) - 1
    )
    run = command("simulate print_shop --plan f.json --point 2 --plot run.png --json")
    assert run["objectives"].items() >= front["front"][1]["objectives"].items()
    assert all(job["delivered"] >= job["completion"] for job in run["jobs"])
    assert "there is no point 999" in command("simulate print_shop --plan f.json --point 999", exit_code=2)
    assert "* the compromise" in command(
        "pareto repair_shop --objectives makespan,agreement_mean --iterations 5"
    )
    assert "moves" in command("solve paint_shop --plot cells.png")


def test_examples_are_listed_and_copied_but_never_overwrite(command):
    assert "ta001 to ta120" in command("examples")
    command("examples --copy mine")
    assert Path("mine/workshop.toml").read_text() == command("examples workshop")
    Path("mine/workshop.toml").write_text("edited")
    assert "nothing was copied" in command("examples --copy mine", exit_code=2)
    assert Path("mine/workshop.toml").read_text() == "edited"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate bad.toml", 'bad.toml: job "A", time on machine "Saw": a time cannot be negative'),
        ("simulate gone.toml", "gone.toml: no such file"),
        ("simulate worksop", 'did you mean "workshop"?'),
        ("simulate just_in_time --sequence 1,1,2,3,4", 'repeats job "1" and lacks job "5"'),
        ("simulate just_in_time --sequence 1 --plan x.json", "not both"),
        ("simulate just_in_time --plan short.json", "short.json: the sequence lacks jobs"),
        ("simulate just_in_time --buffers lots", "buffers: expected a whole number of slots"),
        ("solve ta111 --time-limit 600 --out nowhere/best.json", 'the folder "nowhere" does not exist'),
        ("solve ta111 --time-limit 600 --plot chart.bmp", "ends in .png, .svg or .pdf"),
        ("solve good.json --out good.json", "--out would overwrite the scenario"),
        ("solve ta001 --option fast", "expected NAME=VALUE"),
        ("solve repair_shop --buffers 1,0", "name the machines, such as Bench=1"),
        ("simulate workshop --plan plan.json --csv plan.json", "--csv would overwrite the plan"),
        ("convert ta001 ta001.yaml", "ends in .toml or .json"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(command, line, message):
    Path("bad.toml").write_text('machines = ["Saw"]\n[[jobs]]\nname = "A"\ntimes = [-1]')
    Path("short.json").write_text('{"sequence": ["1"]}')
    fsim.save(fsim.example("workshop"), "good.json")
    Path("plan.json").write_text('["Hinge", "Bracket", "Frame", "Shaft", "Cover"]')
    assert message in command(line, exit_code=2)


def test_a_real_interrupt_ends_a_search_with_its_result():
    script = """
import fsim, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
shop = fsim.example("ta051")
solution = fsim.solve(shop, time_limit=600, on_progress=lambda _: print("searching", flush=True))
print(solution.stopped_by)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].split()[-1] == "interrupt"


def test_python_m_fsim_loads_no_plotting_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fsim", "--version"], capture_output=True, text=True
    )
    assert ran.stdout == f"fsim {fsim.__version__} ({fsim.vector_path()} path)\n"
    assert "matplotlib" not in ran.stderr
