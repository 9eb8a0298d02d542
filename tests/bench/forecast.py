"""How often the final bill lies within the forecast's range, and how wide that is.

    python -m tests.bench.forecast [--quick]

Each run is a month of 40 motes and 3 gateways on fading links. Their data is 1 to 1.4 times what
the quotas hold. Every other run has no retries, and so loads that swing more; every third has
300 MB of other traffic, and every fourth two outages. The range was calibrated on other seeds.
"""

import random
from dataclasses import replace
from statistics import mean

from agent.sim.counting import LinkLayer
from agent.sim.ground import Ground
from agent.sim.policies import COST, build
from agent.units import DAY_S, HOUR_S, MB
from tests.bench.fields import tight
from tests.bench.report import is_quick, print_table, progress

STRETCHES = {"1 to 5": range(5), "6 to 15": range(5, 15), "16 to 29": range(15, 29)}


def month(seed):
    """The final bill, and every gateway's outlook at the end of each day."""
    rng = random.Random(seed)
    ground = Ground.radio(40, 3, seed, LinkLayer(retries=3 * (seed % 2)))
    case = tight(
        ground, seed, outages=2 * (seed % 4 == 0), unplanned_bytes=300 * MB * (seed % 3 == 0)
    )
    motes = case.config.motes.model_copy(
        update={"rate": case.config.motes.rate * rng.uniform(1, 1.4)}
    )
    case = replace(case, step_s=6 * HOUR_S, config=case.config.model_copy(update={"motes": motes}))
    site, days = build(case, COST if rng.random() < 0.3 else "priced"), []
    for _ in range(29):
        site.timeline.run(DAY_S)
        days.append(list(site.leaders[0].ledger.outlooks().values()))
    site.timeline.run(DAY_S)
    site.tally()
    progress(f"seed {seed}: ${site.carrier.bill()}")
    return site.carrier.bill(), days


def row(label, days, months):
    keys = ("forecast_low_spend", "forecast_spend", "forecast_high_spend")
    found = [
        [sum(getattr(it, key) for it in outlooks[day]) / bill for key in keys]
        for bill, outlooks in months
        for day in days
    ]
    return (
        label,
        f"{mean(low <= 1 <= high for low, _, high in found):.0%}",
        f"{mean(high - low for low, _, high in found):.0%}",
        f"{mean(abs(middle - 1) for _, middle, _ in found):.1%}",
    )


def main():
    months = [month(seed) for seed in range(201, 205 if is_quick(__doc__) else 241)]
    rows = [row(*it, months) for it in (STRETCHES | {"All": range(29)}).items()]
    header = ("Days", "Within the range", "Its width, of the bill", "The figure's mean error")
    print_table(f"{len(months)} months", header, rows)


if __name__ == "__main__":
    main()
