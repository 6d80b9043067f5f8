import json
import re
from pathlib import Path

import pytest
from samples import CASES, random_job_shop, random_line, random_line_with_options

import fsim
from fsim.files.examples import example_names, example_text

AWKWARD_NAMES = [
    'say "hi"',
    "back\\slash",
    "اره",
    "铣床",
    "🙂",
    "=1+1",
    "[bold]",
    "a,b",
    "line\u2028end",
    " x ",
]


@pytest.mark.parametrize("ending", [".toml", ".json"])
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("sample", [random_line, random_line_with_options, random_job_shop])
def test_saving_loses_nothing(sample, seed, ending, tmp_path):
    shop = fsim.load(sample(seed, grain=7, name=AWKWARD_NAMES[seed % len(AWKWARD_NAMES)]))
    fsim.save(shop, tmp_path / f"line{ending}")
    assert fsim.load(tmp_path / f"line{ending}") == shop
    assert re.search(r'format"?( =|:) 1', (tmp_path / f"line{ending}").read_text(encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    text = example_text("workshop").replace("Saw", "اره").replace("\n", line_end)
    (tmp_path / "line.toml").write_bytes(text.encode(encoding))
    assert fsim.load(tmp_path / "line.toml") == fsim.example("workshop").replace(
        machines=["اره", "Mill", "Paint"]
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", b"", "the file is empty"),
        ("a.toml", b"kind = \n", "not valid TOML: Invalid value (at line 1"),
        ("a.toml", b'# Fr\xc3\xa4se\nname = "Fr\xe4se"', "line 2 is not UTF-8 text; save the file as UTF-8"),
        ("a.json", b'{"jobs": [}', "not valid JSON: Expecting value: line 1 column 11"),
        ("a.json", b'{"buffers": 1, "buffers": 2}', 'the key "buffers" stands twice'),
        ("a.json", b"[1]", "expected a table of keys and values"),
        ("a.json", b"[" * 100_000, "lists or tables are nested too deeply"),
        (
            "a.json",
            b'{"machines": ["A"], "jobs": [{"times": [NaN]}]}',
            'job 1, time on machine "A": expected a',
        ),
        ("a.txt", b"Dear all,", "not a known format"),
    ],
    ids=range(9),
)
def test_bad_files_are_named(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(fsim.ScenarioError, match=re.escape(f"{name}: {message}")):
        fsim.load(tmp_path / name)


def test_missing_file(tmp_path):
    with pytest.raises(fsim.ScenarioError, match=r"gone\.toml: no such file"):
        fsim.load(tmp_path / "gone.toml")


def test_a_failed_save_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "line.toml").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(fsim.FsimError, match="no space left"):
        fsim.save(fsim.example("workshop"), tmp_path / "line.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_plan_files(tmp_path):
    run = fsim.simulate(fsim.example("just_in_time"), [0, 2, 1, 4, 3])
    for document in (run.to_dict(), run.plan.to_dict(), [1, 3, 2, 5, 4], [1.0, 3.0, 2.0, 5.0, 4.0]):
        (tmp_path / "plan.json").write_text(json.dumps(document))
        assert fsim.load_plan(tmp_path / "plan.json") == run.plan
    (tmp_path / "plan.json").write_text('{"sequense": []}')
    with pytest.raises(fsim.PlanError, match=r'plan\.json: unknown key "sequense"; did you mean "sequence"'):
        fsim.load_plan(tmp_path / "plan.json")


def test_every_example_in_the_source_tree_is_bundled_and_runs():
    folder = Path(__file__).parents[2] / "scenarios"
    assert example_names() == sorted(path.stem for path in folder.glob("*.toml"))
    for name in example_names():
        assert fsim.simulate(fsim.example(name)).objectives


def test_the_bundled_paper_example_is_the_recorded_one():
    assert fsim.example("just_in_time").replace(name=None) == fsim.load(
        CASES["paper_just_in_time"]["scenario"]
    )
