"""Past a limit comes a refusal, and a mangled file gives a result or fsim's own error."""

import gc
import io
import json
import random
import tracemalloc
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from test_flow_layouts import BLOCKS, TAILLARD_JOB_SHOP
from test_job_shop_layouts import OVIEDO, PAIRS
from test_tables import LONG, SAME_AS_WIDE
from test_taillard import BLOCK
from test_workbooks import ROWS
from workbooks import ods, saved, xls, xlsx, xlsx_book

import fsim
from fsim.files import limits
from fsim.files.hints import LAYOUTS

FIXTURES = Path(__file__).parent / "format_1"
TEXTS = {
    "csv": [*SAME_AS_WIDE.values(), LONG, "1,2,3\n4,5,6"],
    "txt": [BLOCK, BLOCKS, OVIEDO, PAIRS, TAILLARD_JOB_SHOP, "3\n2\n7 8 9\n1 4\n2 5\n3 6", "30 4\n2 1\n5 6"],
    "toml": [path.read_text() for path in sorted(FIXTURES.glob("*.toml"))],
    "json": [(FIXTURES / f"{kind}.json").read_text() for kind in ("flowshop", "jobshop", "lotsizing")],
}
PIECES = [
    *"\n\t ,;.\"'()[]{}-#=:%\0\xa0²\u06f5\u066b\u200f",
    *["0", "1", "-1", "1e999", "nan", "2000000000", "9" * 5000, "1,234", "null", "true", "[]", "{}", "\n\n"],
    *["Job", "Machine", "Time", "Step", "Due", "min", "max", "Total", "Cell", "instance x"],
]


def mangled(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 3, 10, 40, len(data)])
        lines = data.split(b"\n")
        inserted = [b"", rng.randbytes(2), rng.choice(lines) + b"\n", *[rng.choice(PIECES).encode()] * 4]
        data = data[:start] + rng.choice(inserted) + data[end:]
    return data


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ending", TEXTS)
def test_mangled_text(read, ending, seed):
    rng, results = random.Random(seed), []
    for _ in range(300):
        options = {"layout": rng.choice([None] * 12 + list(LAYOUTS))} if ending in ("csv", "txt") else {}
        with (
            suppress(fsim.ScenarioError),
            warnings.catch_warnings(action="ignore", category=fsim.FsimWarning),
        ):
            results.append(read(mangled(rng.choice(TEXTS[ending]).encode(), rng), f"a.{ending}", **options))
    assert 0 < len(results) < 300
    assert all(fsim.load(shop.to_dict()) == shop for shop in results)


def test_mangled_plans(tmp_path):
    rng, plans = random.Random(1), []
    paths = [*sorted(FIXTURES.glob("*_plan.json")), FIXTURES / "delivery_front.json"]
    for _ in range(500):
        (tmp_path / "plan.json").write_bytes(mangled(rng.choice(paths).read_bytes(), rng))
        with suppress(fsim.PlanError):
            plans.append(fsim.load_plan(tmp_path / "plan.json"))
    assert 0 < len(plans) < 500


def repacked(data, change):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            is_sheet = name in ("content.xml", "xl/worksheets/sheet1.xml")
            new.writestr(name, change(old.read(name)) if is_sheet else old.read(name))
    return result.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_mangled_workbooks(read, write, capfd):
    rng, data, refusals = random.Random(1), write(Plan=ROWS), 0
    for turn in range(12):
        is_inside = write is not xls and turn % 3
        content = repacked(data, lambda part: mangled(part, rng)) if is_inside else mangled(data, rng)
        try:
            with warnings.catch_warnings(action="ignore", category=fsim.FsimWarning):
                read(content, "a.xlsx")
        except fsim.ScenarioError:
            refusals += 1
    assert refusals
    assert capfd.readouterr() == ("", "")


def test_the_limits_leave_room_for_5000_jobs_on_100_machines():
    assert min(limits.MOST_OPERATIONS, limits.MOST_CELLS // 12, limits.MOST_VALUES // 20) > 5000 * 100


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "2000000000 20\n1 2", "2,000,000,000 jobs on 20 machines are more than the limit"),
        ("a.txt", "20\n2000000000\n1 2", "limit of 2,000,000 operations"),
        ("a.txt", "2000000000 20 1 1 1\n1 2", "limit of 2,000,000 operations"),
        ("a.txt", BLOCKS.replace("3 2\n", "2000000000 2\n"), "limit of 2,000,000 operations"),
        ("a.txt", OVIEDO.replace("2\n", "2000000000\n", 1), "limit of 2,000,000 operations"),
        ("a.json", "[" * 33 + "]" * 33, "the limit is 32 levels"),
        ("a.toml", "a = " + "{a = " * 1000, "the limit is 32 levels"),
        ("a.toml", "a." * 50_000 + "a = 1", "the limit is 32 levels"),
    ],
    ids=range(8),
)
def test_a_claim_takes_no_memory(read, name, text, message):
    tracemalloc.start()
    try:
        with pytest.raises(fsim.ScenarioError, match=message):
            read(text, name)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_brackets_in_names_and_comments_are_no_nesting(read):
    name = "[{." * 50
    for quote in ('"', "'", '"""', "'''"):
        text = f"# {name}\nmachines = [{quote}{name}{quote}]\n[[jobs]]\ntimes = [1]"
        assert read(text, "a.toml").machines == (name,)


def test_too_many_cells_or_values(read):
    with pytest.raises(fsim.ScenarioError, match="limit of 10,000,000 cells"):
        read("Job,Saw\n" + ("1," * 99 + "1\n") * 100_001)
    with pytest.raises(fsim.ScenarioError, match="limit of 20,000,000 values"):
        read("[" + "1," * 20_000_001 + "1]", "a.json")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Job,Saw,Mill\nA,1,2\nB,3,4"),
        ("a.json", json.dumps({"machines": ["A", "B"], "jobs": [{"times": [1, 2]}] * 2})),
        ("a.txt", "1 2 1 0 0\n1\n2\n" * 2),
    ],
)
def test_too_many_operations(read, monkeypatch, name, text):
    monkeypatch.setattr(limits, "MOST_OPERATIONS", 3)
    with pytest.raises(fsim.ScenarioError, match="limit of 3 operations"):
        read(text, name)


@pytest.mark.parametrize("title", ["", "instance small\n"])
def test_pairs_count_once_towards_the_limit(read, monkeypatch, title):
    monkeypatch.setattr(limits, "MOST_OPERATIONS", 4)
    assert len(read(title + "2 2\n0 1 1 2\n1 3 0 4", "a.txt").jobs) == 2


def test_loading_leaves_the_garbage_collector_on(read):
    with pytest.raises(fsim.ScenarioError):
        read("Job,Saw")
    assert gc.isenabled()


def test_too_many_bytes(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(fsim.ScenarioError, match="larger than the limit of 256 MiB"):
        fsim.load(tmp_path / "a.csv")


def test_a_workbook_that_unpacks_too_large(read):
    result = io.BytesIO(xlsx(Plan=ROWS))
    with zipfile.ZipFile(result, "a") as archive:
        archive.writestr("more.xml", "")
        archive.getinfo("more.xml").file_size = limits.MOST_UNPACKED_BYTES
    with pytest.raises(fsim.ScenarioError, match="unpacks to more than the limit of 512 MiB"):
        read(result.getvalue(), "a.xlsx")


def test_a_stray_cell_in_the_far_corner(read):
    book = xlsx_book(Plan=ROWS)
    book["Plan"]["XFD1048576"] = 1
    with pytest.raises(fsim.ScenarioError, match="limit of 10,000,000 cells"):
        read(saved(book), "a.xlsx")
