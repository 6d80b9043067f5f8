"""Measures fsim and its peers in one run, and prints each figure beside its target."""

import argparse
import os
import platform
import time
from pathlib import Path

import engines
import factory
import flow_search
import fuzzy_planning
import hybrid_bounds
import job_search
import line_options
import loading_speed
import lot_search
import oracle_speed
import overruns
import records
import startup
import study_tools
import work_list
from figures import Data, MissingDataError

import fsim
from fsim._native import available_paths

# A row is a function that takes the data folder and yields figures.
HEADLINES = {
    "oracle": oracle_speed.fuzzy_line,
    "threads": oracle_speed.two_threads,
    "crisp-oracle": oracle_speed.crisp_line,
    "job-oracle": oracle_speed.job_shop,
    "one-call": engines.one_call,
    "simpy": engines.simpy_engine,
    "scaling": engines.scaling,
    "factory": factory.oracle,
    "orders": factory.scaling,
    "work-list": work_list.scaling,
    "startup": startup.imports,
    "risk": study_tools.risk,
    "samples": study_tools.sampled_oracle,
    "time-limit": flow_search.time_limit,
    "makespan": flow_search.makespan,
    "blocking": flow_search.blocking,
    "ta051": flow_search.ta051,
    "workers": flow_search.workers,
}
RECORDS = {
    "flow-time": records.flow_time,
    "due-dates": records.due_dates,
    "wt100": records.wt100,
    "common-due-date": records.common_due_date,
    "setups": records.setups,
    "hybrid": records.hybrid,
    "hybrid-bounds": hybrid_bounds.refute,
    "lawrence": records.lawrence,
    "brandimarte": records.brandimarte,
    "dauzere": records.dauzere,
    "lei": records.lei,
    "job-tardiness": records.job_tardiness,
    "job-blocking": records.job_blocking,
    "factory-search": factory.search,
    "large-factory": factory.large_search,
}
OTHERS = {
    "planning": fuzzy_planning.gains,
    "dates": flow_search.dates,
    "wt40": flow_search.weighted_tardiness,
    "sakawa": job_search.optima,
    "job-makespan": job_search.large,
    "satisfaction": job_search.methods,
    "cells": line_options.cells,
    "fronts": line_options.fronts,
    "whole-fronts": line_options.whole_fronts,
    "epsilon": line_options.epsilon,
    "lots": lot_search.sizes,
    "fuzzy-lots": lot_search.fuzzy,
    "largest-lots": lot_search.largest,
    "placement": study_tools.placement,
    "loading": loading_speed.formats,
    "overrun": overruns.methods,
}
ROWS = HEADLINES | RECORDS | OTHERS


def print_row(row, data):
    try:
        for index, figure in enumerate(ROWS[row](data)):
            print(f"{'' if index else row:16}{figure}", flush=True)
    except MissingDataError as reason:
        print(f"{row:16}left out: {reason}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    rows = f"{', '.join(ROWS)}; by default those up to {list(HEADLINES)[-1]}"
    rows += f'. "records" stands for those from {next(iter(RECORDS))} to {list(RECORDS)[-1]}'
    parser.add_argument("rows", nargs="*", metavar="ROW", help=rows)
    parser.add_argument("--data", type=Path, help="a folder of public instances; see docs/benchmarks.md")
    parser.add_argument("--path", choices=available_paths(), help="one vector path; each in turn by default")
    parser.add_argument("--seeds", type=int, default=3, help="how many, for the sets of records")
    parser.add_argument(
        "--peers",
        choices=("all", "some", "none"),
        default="some",
        help="the instances of each set that PyJobShop gets; by default the first, middle and last",
    )
    parser.add_argument(
        "--processor-time",
        action="store_true",
        help="for a busy machine: fsim's limits count this process's time on the processor; for one worker",
    )
    arguments = parser.parse_args()
    if arguments.processor_time:
        time.perf_counter = time.process_time
    data = Data(arguments.data, tuple(range(1, arguments.seeds + 1)), arguments.peers)
    chosen = [row for name in arguments.rows for row in (RECORDS if name == "records" else [name])]
    for row in chosen:
        if row not in ROWS:
            parser.error(f'no row is named "{row}"; choose from {", ".join(ROWS)}')
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is no folder")

    print(f"fsim {fsim.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores")
    for path in [arguments.path] if arguments.path else available_paths():
        os.environ["FSIM_VECTOR_PATH"] = path
        print(f"\nThe {path} path")
        for row in chosen or HEADLINES:
            print_row(row, data)


if __name__ == "__main__":
    main()
