import csv
import re

import pytest
from samples import instances

import fsim

OVIEDO = """//Numero de trabajos
2
NUMBER OF RESOURCES
2
RESOURCE SEQUENCE
0 1
1 0
DURACIONES
( 1, 2, 4)(3,3,3)
 (2,5,6)  (1,1.5,2)
TIEMPOS MAXIMOS DE FIN
(9,12) (0,0)
DESV:0.05
"""
PAIRS = "# instance tiny\n2 2\n0 1  1 0\n1 5  0 2\n"


@pytest.fixture
def load_text(tmp_path):
    def load(text):
        (tmp_path / "shop.txt").write_text(text)
        return fsim.load(tmp_path / "shop.txt")

    return load


def test_oviedo(load_text):
    routes = [[(0, (1, 2, 4)), (1, 3)], [(1, (2, 5, 6)), (0, (1, 1.5, 2))]]
    expected = fsim.JobShop.from_routes(routes, deadline=[(9, 12), None], objective="makespan")
    assert load_text(OVIEDO) == load_text(OVIEDO.replace("0 1\n1 0", "1 2\n2 1")) == expected
    assert load_text(OVIEDO.partition("TIEMPOS")[0]) == fsim.JobShop.from_routes(routes)


def test_pairs_are_a_job_shop_unless_all_routes_are_alike(load_text):
    assert load_text(PAIRS) == fsim.JobShop.from_routes([[(0, 1), (1, 0)], [(1, 5), (0, 2)]], name="tiny")
    assert load_text("2 2\n1 3 0 4\n1 5 0 6") == fsim.FlowShop.from_times(
        [[3, 4], [5, 6]], machines=["M2", "M1"]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OVIEDO.replace("1 0\n", "1 0 1\n"), "line 7: the route of job 2 has 3 machines, not 2"),
        (OVIEDO.replace("1 0\n", "5 0\n"), "line 7: machine 5 is not one of 0 to 1"),
        (OVIEDO.replace("(3,3,3)", ""), "line 9: job 1 has 1 time, not 2"),
        (
            OVIEDO.replace("(3,3,3)", "(3,2,3)"),
            "line 9: the times of job 1, (3,2,3): values must be in ascending",
        ),
        (OVIEDO.replace("(3,3,3)", "(3,x,3)"), "expected numbers between commas"),
        (
            OVIEDO.replace("(3,3,3)", "(3,3,3"),
            "line 9: the times of job 1: expected only numbers in brackets",
        ),
        (OVIEDO.replace(" (2,5,6)  (1,1.5,2)\n", ""), "the times of job 2, (9,12): expected 3 numbers"),
        (OVIEDO.replace(" (0,0)", ""), "line 12: 1 deadline for 2 jobs"),
        (
            OVIEDO.replace("(9,12)", "Due: (9,12)"),
            "line 12: the deadlines: expected only numbers in brackets",
        ),
        (PAIRS.replace(" 0 2", ""), "line 4: job 2 has 2 numbers; expected 2 pairs of machine and time"),
        (PAIRS.replace("2 2", "2000 2"), "the file ends before job 3"),
        (PAIRS + "0 1 1 1\n", "line 5: expected the file to end after 2 jobs"),
    ],
    ids=range(12),
)
def test_bad_files(load_text, text, message):
    with pytest.raises(fsim.ScenarioError, match=re.escape(message)):
        load_text(text)


def test_every_published_job_shop_loads():
    shops = [fsim.load(path) for path in instances("jobshop").glob("*/*.txt")]
    assert {(shop.kind, shop.objective) for shop in shops} == {("jobshop", "makespan")}


def test_published_sequences_of_flow_shops_in_pairs(engine):
    with instances("flowshop", "sequences.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"].startswith("VFR")]
    assert rows
    for row in rows:
        shop = fsim.load(instances("flowshop", row["instance"] + "_Gap.txt"))
        shop = shop.replace(buffers=int(row["buffers"]) if row["buffers"].isdigit() else row["buffers"])
        assert fsim.simulate(shop, row["sequence"].split(), engine=engine).value == float(row["makespan"])
