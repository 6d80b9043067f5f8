"""Checkpoints, local processes and Dask all give the rows of a plain run."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from own_models import OF_LINE, OF_PLANT, PLANT, SHORT_LINE

import fsim

LINE = fsim.example("ta011")
SMALL = {"vary": {"buffers": [0, 1, 2]}, "iterations": 5, "workers": 1}
# Annealing in Python takes long enough for a kill to come midway.
SLOW = {"vary": {"buffers": [0, 1, 2, 3]}, "method": "sa", "iterations": 12_000, "runs": 3}
SLOW_FLAGS = "study ta011 --vary buffers=0,1,2,3 --method sa --iterations 12000 --runs 3 --workers 2 --json"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@contextmanager
def started(*arguments, **more):
    with subprocess.Popen([sys.executable, "-m", *arguments], text=True, **more) as process:
        try:
            yield process
        finally:
            process.kill()


def saved_runs(folder):
    return sum(max(0, path.read_bytes().count(b"\n") - 1) for path in Path(folder).rglob("*.jsonl"))


def test_processes_give_the_rows_of_one():
    assert fsim.study(LINE, **SMALL | {"workers": 2}, seed=1).rows == fsim.study(LINE, **SMALL, seed=1).rows


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    call = "fsim.study(fsim.example('workshop'), {'buffers': [0, 1]}, workers=2)"
    script.write_text(f"import fsim\nprint(len({call}.rows))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_repeated_call_goes_on_with_the_saved_seed(tmp_path):
    def stop_after_two(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fsim.study(LINE, **SMALL, checkpoint=tmp_path / "runs", on_progress=stop_after_two)
    progress = []
    study = fsim.study(
        LINE, **SMALL, checkpoint=tmp_path / "runs", on_progress=lambda *count: progress.append(count)
    )
    assert (study.resumed, progress) == (2, [(2, 3), (3, 3)])
    assert study.rows == fsim.study(LINE, **SMALL, seed=study.seed).rows


def test_torn_and_damaged_lines_are_run_again(tmp_path):
    path = tmp_path / "runs.jsonl"
    first = fsim.study(LINE, **SMALL, seed=1, checkpoint=path)
    heading, kept, damaged, torn = path.read_text().splitlines(keepends=True)
    path.write_text(heading + kept + damaged.replace('"makespan": 1', '"makespan": 2') + torn[:40])
    again = fsim.study(LINE, **SMALL, seed=1, checkpoint=path)
    assert (again.resumed, again.rows) == (1, first.rows)
    assert fsim.study(LINE, **SMALL, seed=1, checkpoint=path).resumed == 3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"scenario": fsim.example("ta012").replace(name="ta011")}, "scenario"),
        ({"objective": "flow_time"}, "scenario"),
        ({"vary": {"buffers": [0, 2, 1]}}, "factors"),
        ({"iterations": 6, "method": "sa"}, "iterations, method"),
        ({"seed": 2}, "seed"),
    ],
)
def test_runs_of_other_inputs_are_refused(tmp_path, changes, named):
    arguments = SMALL | {"scenario": LINE, "seed": 1, "checkpoint": tmp_path / "runs.jsonl"}
    fsim.study(**arguments)
    before = arguments["checkpoint"].read_bytes()
    with pytest.raises(fsim.FsimError, match=rf"runs.jsonl: .*other inputs \(changed: {named}\)"):
        fsim.study(**arguments | changes)
    assert arguments["checkpoint"].read_bytes() == before


@pytest.mark.parametrize("content", ["my notes", '{"plan": {}}\n', "\n"])
def test_another_file_is_left_alone(tmp_path, content):
    (tmp_path / "notes").write_text(content)
    with pytest.raises(fsim.FsimError, match="notes: this file is no checkpoint"):
        fsim.compare(LINE, ["ga"], iterations=1, checkpoint=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == content


@pytest.mark.parametrize("kind", ["study", "compare"])
def test_a_checkpoint_of_format_1_still_opens(tmp_path, kind):
    path = shutil.copy(Path(__file__).with_name(f"format_1_{kind}.jsonl"), tmp_path)
    arguments = {"study": [{"buffers": [0, 1]}], "compare": [["auto", "ga"]]}[kind]
    with pytest.warns(fsim.FsimWarning, match="going on from 2 runs by an earlier fsim"):
        result = getattr(fsim, kind)(fsim.example("ta001"), *arguments, runs=1, iterations=3, checkpoint=path)
    assert (result.resumed, result.seed, len(result.to_dict()["rows"])) == (2, 1, 2)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_resumes_with_nothing_lost(tmp_path, monkeypatch, command, stop):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with started("fsim", *SLOW_FLAGS.split(), stderr=subprocess.PIPE, start_new_session=True) as process:
        wait_until(lambda: saved_runs(tmp_path) >= 2)
        (os.kill if stop == signal.SIGKILL else os.killpg)(process.pid, stop)
        # The pipe closes only when the workers have gone too.
        said = process.communicate(timeout=60)[1]
    if stop == signal.SIGINT:
        assert (process.returncode, "Traceback" in said, "the same command goes on" in said) == (
            130,
            False,
            True,
        )
    (path,) = tmp_path.rglob("*.jsonl")
    saved, seed = saved_runs(tmp_path), json.loads(path.read_text().splitlines()[0])["seed"]
    assert 2 <= saved < 12
    whole = fsim.study(LINE, **SLOW, checkpoint=shutil.copy(path, tmp_path / "copy"))
    assert whole.resumed == saved
    assert (
        command(SLOW_FLAGS)["rows"]
        == fsim.study(LINE, **SLOW, seed=seed).to_dict()["rows"]
        == whole.to_dict()["rows"]
    )
    assert not path.exists()


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(tmp_path):
    distributed = pytest.importorskip("distributed")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", str(tmp_path / "scheduler.json")]
    with ExitStack() as stack:
        stack.enter_context(started("distributed.cli.dask_scheduler", *local, "--port", "0", **quiet))
        workers = [
            stack.enter_context(
                started("distributed.cli.dask_worker", *local, "--no-nanny", "--nthreads", "1", **quiet)
            )
            for _ in range(2)
        ]
        client = stack.enter_context(
            distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120)
        )
        client.wait_for_workers(2, timeout=120)

        def kill_one(done, total):
            if done == 2:
                assert any(client.processing().values())
                workers[0].kill()

        study = fsim.study(LINE, **SLOW, seed=1, scheduler=client.scheduler.address, on_progress=kill_one)
        assert len(client.nthreads()) == 1
        with pytest.raises(fsim.ScenarioError, match=r"at deterioration_rate=1e\+90: .*overflows"):
            fsim.study(
                LINE, {"deterioration_rate": [1e90]}, plan=range(20), scheduler=client.scheduler.address
            )
        # The worker can import neither this module nor the one that has these.
        own = [(PLANT, OF_PLANT), (SHORT_LINE, OF_LINE)]
        far = [fsim.study(shop, **given, scheduler=client.scheduler.address).rows for shop, given in own]
    assert study.rows == fsim.study(LINE, **SLOW, seed=1).rows
    assert far == [fsim.study(shop, **given, workers=1).rows for shop, given in own]


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("fsim.studies.execution._CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(fsim.FsimError, match="no Dask scheduler answers there"):
            fsim.study(LINE, {"buffers": [0]}, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
