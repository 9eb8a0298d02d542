"""The exhaustive search of the rollout, deeper than in the tests. It fails if it finds a loop.

python -m tests.bench.histories [--quick]
"""

from tests.bench.report import is_quick, print_table, progress
from tests.core.rollout.exhaustive import Search, Unordered, every_forest, every_order

# The plans, the steps, and how many of those may be plans.
SEARCHES = {"432 forests": (every_forest, 2, 2), "24 forests with backups": (every_order, 4, 3)}


def main():
    rows, fewer = [], is_quick(__doc__)
    for name, (plans, depth, most_plans) in SEARCHES.items():
        progress(name)
        search, broken = (Search(list(plans()), depth - fewer, most_plans) for _ in range(2))
        assert (loop := search.first_loop()) is None, loop
        caught = broken.first_loop(Unordered)
        rows.append((name, search.depth, f"{search.steps:,}", f"after {len(caught)}"))
    print_table("No loop", ("Plans", "Depth", "Steps tried", "A loop with the ordering off"), rows)


if __name__ == "__main__":
    main()
