"""Repeat a paper's experiment, and print its tables as Markdown."""

import argparse
import sys
from pathlib import Path

import fsim

from . import jabbarzadeh, jannatipour, nosratabadi, tavakkoli, ziari
from .lab import Lab

PAPERS = {
    "jannatipour": jannatipour.tables,
    "tavakkoli": tavakkoli.tables,
    "nosratabadi": nosratabadi.tables,
    "jabbarzadeh": jabbarzadeh.tables,
    "ziari": ziari.tables,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m experiments", description=__doc__)
    parser.add_argument("paper", choices=PAPERS, help="its first author")
    parser.add_argument(
        "--longest",
        type=float,
        metavar="SECONDS",
        help="cut every time limit to this; the papers gave their exact solvers hours",
    )
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path("out/experiments"),
        help="where runs and pictures are kept, so that the same command goes on (%(default)s)",
    )
    arguments = parser.parse_args()
    if arguments.longest is not None and not arguments.longest > 0:
        parser.error("--longest: expected seconds above 0")
    try:
        for table in PAPERS[arguments.paper](Lab(arguments.folder, arguments.longest)):
            print(table, end="\n\n", flush=True)
    except (fsim.FsimError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
