"""How fast `exact` proves generated lines, and how well seeds of `auto` agree on larger ones.

python tests/benchmarks/flow_search.py
"""

import fsim

LINES = range(1, 6)
SEEDS = range(1, 6)


def main():
    for jobs in (10, 12):
        solutions = [
            fsim.solve(fsim.generate(jobs=jobs, machines=5, seed=line), "exact", seed=1) for line in LINES
        ]
        proved = sum(solution.status == "optimal" for solution in solutions)
        slowest = max(solution.seconds for solution in solutions)
        print(f"exact, {jobs} × 5: {proved} of {len(LINES)} proved, the slowest in {slowest:.2f} s")

    for line in LINES:
        shop = fsim.generate(jobs=50, machines=5, seed=line)
        values = [fsim.solve(shop, time_limit=5, seed=seed).value for seed in SEEDS]
        spread = max(values) / min(values) - 1
        print(f"auto, 50 × 5, line {line}: best {min(values):.2f}, the worst seed {spread:.3%} above")


if __name__ == "__main__":
    main()
