"""When time, memory or disk runs out, fsim stops soon, says so in a line, and loses nothing."""

import errno
import json
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fsim
from fsim.search import budget, highs

LINE = fsim.generate(jobs=6, machines=2, seed=1)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /dev/stdout")


def fsim_command(line, stdout):
    command = [sys.executable, "-m", "fsim", *line.split()]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)


@on_linux
def test_a_log_on_standard_output_is_appended_to(tmp_path):
    (log := tmp_path / "log.txt").write_text("yesterday\n")
    with log.open("a") as output:
        assert fsim_command("simulate just_in_time --json --csv /dev/stdout", output).returncode == 0
    before, document, heading, *_ = log.read_text(encoding="utf-8").splitlines()
    assert (before, "plan" in json.loads(document), "job" in heading.lower()) == ("yesterday", True, True)


@on_linux
@pytest.mark.parametrize("flag", ["", "--json"])
def test_a_full_standard_output_is_one_line_and_files_are_still_saved(tmp_path, flag):
    with Path("/dev/full").open("w") as output:
        ran = fsim_command(f"simulate just_in_time {flag} --out {tmp_path}/run.json", output)
    said = [line for line in ran.stderr.splitlines() if not line.startswith("Wrote")]
    assert (ran.returncode, said) == (2, ["Error: standard output: no space left on device"])
    assert fsim.load_plan(tmp_path / "run.json")


@pytest.mark.parametrize(
    "error", [MemoryError(), RuntimeError("can't start new thread"), ImportError("failed to map segment")]
)
def test_lack_of_memory_is_one_line(command, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("fsim.search.genetic.roulette", fail)
    Path("best.json").write_text("before")
    said = command("solve just_in_time --method ga --out best.json", exit_code=2)
    assert said.startswith("Error: out of memory;")
    assert (said.count("\n"), Path("best.json").read_text()) == (1, "before")


def swept(**arguments):
    return fsim.study(LINE, {"buffers": [0, 1]}, **{"runs": 1, "iterations": 2, "seed": 1} | arguments)


def test_a_study_outlasts_a_full_disk(tmp_path):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        with pytest.warns(fsim.FsimWarning, match="no space.*not saved") as said:
            unsaved = swept(workers=1, checkpoint=tmp_path)
    again = swept(workers=1, checkpoint=tmp_path)
    assert (len(said), again.resumed, again.values.tolist()) == (1, 0, unsaved.values.tolist())


def test_runs_of_another_version_are_resumed_and_said(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fsim.studies.checkpoint.VERSION", "0.0.7")
        swept(workers=1, checkpoint=tmp_path)
    with pytest.warns(fsim.FsimWarning, match=r"going on from 2 runs by fsim 0\.0\.7"):
        assert swept(workers=1, checkpoint=tmp_path).resumed == 2


def campaigns():
    return swept().values.tolist(), fsim.compare(
        LINE, ["ga", "sa"], runs=1, iterations=2, seed=1
    ).values.shape


def test_studies_run_in_a_worker_of_a_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(campaigns) == (swept(workers=1).values.tolist(), (1, 2, 1))


@pytest.mark.parametrize("kind", ["flowshop", "delivery", "jobshop"])
@pytest.mark.parametrize("method", ["ga", "nsga2", "auto"])
@pytest.mark.parametrize("last_batch", [1, 14])
def test_a_population_is_left_at_the_batch_in_which_the_search_is_halted(
    monkeypatch, kind, method, last_batch
):
    shop, sizes, losses = (
        fsim.generate(kind, jobs=8, machines=3, seed=1),
        [],
        fsim.search.problem.Evaluator.losses,
    )

    def counted(self, population, worker=None):
        if len(population) > 3 and (self.columns or method == "ga"):
            sizes.append(len(population))
            if len(sizes) == last_batch:
                worker.search.interrupt()
        return losses(self, population, worker)

    monkeypatch.setattr(budget, "_GENES_PER_BATCH", 400)
    monkeypatch.setattr("fsim.search.problem.Evaluator.losses", counted)
    options = None if method == "auto" else {"population": 100}
    search = fsim.solve if method == "ga" else fsim.pareto
    result = search(shop, method, iterations=5000, seed=1, options=options)
    assert (result.stopped_by, len(sizes)) == ("interrupt", last_batch)
    assert max(sizes) <= 400 / 8
    for point in [] if method == "ga" else result:
        assert point.objectives.items() <= fsim.simulate(shop, point).objectives.items()


def test_a_kernel_takes_over_from_a_simpy_run_that_there_is_no_time_for(monkeypatch):
    monkeypatch.setattr("fsim.solving._GRACE_SECONDS", 0)
    line = fsim.generate(jobs=80, machines=5, seed=1)
    best = fsim.solve(line, "sa", engine="simpy", time_limit=1e-6, seed=1)
    on_simpy = fsim.simulate(line, best)
    assert (best.run.engine, best.value, best.history[0].value) == (
        "compiled",
        on_simpy.value,
        on_simpy.value,
    )
    assert tuple(best.run.trace) == tuple(on_simpy.trace)


def test_epsilon_gives_a_large_program_a_process_that_can_be_killed(monkeypatch):
    sizes = []
    monkeypatch.setattr(highs, "_in_a_process", lambda job, *_: sizes.append(len(job["whole"])))
    fsim.pareto(fsim.generate("delivery", jobs=40, machines=5, seed=1), "epsilon", time_limit=30)
    assert len(sizes) == 1


def test_epsilon_says_what_its_proof_covers(command):
    path = Path(__file__).with_name("batch_capacity.json")
    front = command("pareto --method epsilon --json", str(path))
    assert front["status"] == "optimal"
    assert {"service_cost": 250, "logistics_cost": 56} in [point["objectives"] for point in front["front"]]
    assert front["proof_covers"].endswith("whose batches are of consecutive jobs")
    assert f"The proof covers {front['proof_covers']}." in command("pareto --method epsilon", str(path))
    assert fsim.pareto(LINE, iterations=1).proof_covers is None


def test_kernels_get_64_bit_indices_where_numpy_would_make_32(monkeypatch):
    """As NumPy 1 does on Windows."""
    make = np.array

    def narrow(values, dtype=None, **options):
        made = make(values, dtype, **options)
        is_default = dtype is None and isinstance(values, list) and made.dtype == np.int64
        return made.astype(np.int32) if is_default else made

    monkeypatch.setattr(np, "array", narrow)
    line = fsim.generate(jobs=30, machines=3, seed=1).replace(buffers=0, objective="makespan")
    assert fsim.solve(line, iterations=1, seed=1).value <= fsim.simulate(line).value
    assert fsim.solve(LINE, objective=lambda run: run.value, iterations=1).value <= fsim.simulate(LINE).value
