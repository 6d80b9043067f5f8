"""Measures fsim and its peers in one run, and prints each figure beside its target."""

import argparse
import os
import platform
from pathlib import Path

import flow_search
import oracle_speed
import startup

import fsim
from fsim._native import available_paths

# A row is a function that takes the data folder, or None, and yields figures.
ROWS = {
    "oracle": oracle_speed.fuzzy_line,
    "crisp-oracle": oracle_speed.crisp_line,
    "job-oracle": oracle_speed.job_shop,
    "startup": startup.imports,
    "time-limit": flow_search.time_limit,
    "makespan": flow_search.makespan,
    "blocking": flow_search.blocking,
    "ta051": flow_search.ta051,
    "workers": flow_search.workers,
    "dates": flow_search.dates,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; all by default")
    parser.add_argument("--data", type=Path, help=f"a folder with {flow_search.BEST_KNOWN}")
    parser.add_argument("--path", choices=available_paths(), help="one vector path; each in turn by default")
    arguments = parser.parse_args()
    for row in arguments.rows:
        if row not in ROWS:
            parser.error(f'no row is named "{row}"; choose from {", ".join(ROWS)}')
    if arguments.data and not (arguments.data / flow_search.BEST_KNOWN).is_file():
        parser.error(f"{arguments.data} has no {flow_search.BEST_KNOWN}")

    print(f"fsim {fsim.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores")
    for path in [arguments.path] if arguments.path else available_paths():
        os.environ["FSIM_VECTOR_PATH"] = path
        print(f"\nThe {path} path")
        for row in arguments.rows or ROWS:
            figures = 0
            for figures, figure in enumerate(ROWS[row](arguments.data), 1):
                print(f"{row if figures == 1 else '':13}{figure}", flush=True)
            if not figures:
                print(f"{row:13}left out: it needs --data")


if __name__ == "__main__":
    main()
