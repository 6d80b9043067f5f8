"""How many of OR-Library's 125 weighted tardiness instances of 40 jobs `auto` solves in 1 s each.

python tests/benchmarks/weighted_tardiness.py FOLDER, where FOLDER/single_machine has wt40.txt and wtopt40.txt
"""

import sys
from pathlib import Path

import fsim

SEEDS = range(1, 4)


def main(folder):
    listed = list(map(int, (folder / "wtopt40.txt").read_text().split()))
    shops = [fsim.load(folder / "wt40.txt", instance=number) for number in range(1, len(listed) + 1)]
    for seed in SEEDS:
        solutions = [
            fsim.solve(shop, time_limit=1, target=best, seed=seed)
            for shop, best in zip(shops, listed, strict=True)
        ]
        missed = [number for number, best in enumerate(listed, 1) if solutions[number - 1].value > best]
        slowest = max(solution.seconds for solution in solutions)
        print(
            f"seed {seed}: the listed value on {len(listed) - len(missed)} of {len(listed)}, "
            f"the slowest in {slowest:.2f} s; missed: {missed or 'none'}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1], "single_machine"))
