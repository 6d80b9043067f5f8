"""How long 5,000 jobs on 100 machines take to load, in each format."""

import os
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
from figures import Figure

import fsim

JOBS, MACHINES = 5000, 100


def write_rows(path, rows, delimiter):
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))


def write_files(folder):
    rng = np.random.default_rng(1)
    times = rng.integers(1, 100, (JOBS, MACHINES)).tolist()
    routes = [list(zip(rng.permutation(MACHINES).tolist(), row, strict=True)) for row in times]
    wide = [
        ["Job", *(f"M{machine}" for machine in range(MACHINES))],
        *([job, *row] for job, row in enumerate(times)),
    ]
    steps = ([job, f"M{machine}", time] for job, route in enumerate(routes) for machine, time in route)
    write_rows(folder / "matrix.txt", [[JOBS, MACHINES], *times], " ")
    write_rows(folder / "job_shop_pairs.txt", [[JOBS, MACHINES], *(np.ravel(route) for route in routes)], " ")
    write_rows(folder / "wide.csv", wide, ",")
    write_rows(folder / "job_shop_long.csv", [["Job", "Machine", "Time"], *steps], ",")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in wide:
        sheet.append(row)
    book.save(folder / "wide.xlsx")
    fsim.save(fsim.FlowShop.from_times(times), folder / "line.json")
    fsim.save(fsim.FlowShop.from_times(times), folder / "line.toml")
    fsim.save(fsim.JobShop.from_routes(routes), folder / "job_shop.json")


def processor_seconds():
    """Those of the process that reads a workbook count too."""
    return sum(os.times()[:4])


def formats(data):
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        seconds = {}
        for path in sorted(Path(folder).iterdir()):
            started = processor_seconds()
            jobs = len(fsim.load(path).jobs)
            seconds[path.name] = processor_seconds() - started
            assert jobs == JOBS
    for name, spent in seconds.items():
        yield Figure(name, spent, "s", note=f"{spent / seconds['line.json']:.1f} times line.json")
