"""Thirty days of drifting links through the real core, with a report every 15 minutes.

    python -m tests.bench.month [--quick]

The peers are the motes' own least-ETX stack, and the same agent when it is told the true links.
"""

from dataclasses import dataclass, replace
from statistics import mean

from agent.sim.counting import LinkLayer
from agent.sim.ground import Ground
from agent.sim.policies import PEER, Scenario, run_policy
from agent.units import DAY_S
from tests.bench.fields import spread, tight
from tests.bench.report import is_quick, print_table, progress

MOTES, GATEWAYS = 60, 2
FRAMES = 10_000
STACK, OURS, TOLD = "Least ETX", "Rootward", "Rootward, told the true links"


@dataclass(frozen=True)
class Told(Scenario):
    """Every report gives every link's true quality, and no control message is lost."""

    def mesh(self):
        mesh = super().mesh()
        mesh.gets_through = lambda name, downward=False: True
        mesh.measure = lambda name: {
            to: (FRAMES, round(FRAMES * it)) for to, it in mesh.radio.links[name].items()
        }
        return mesh


def month(seed, retries):
    ground = Ground.radio(MOTES, GATEWAYS, seed, LinkLayer(retries=retries))
    scenario, told = tight(ground, seed), tight(ground, seed, Told)
    forgetful = told.config.links.model_copy(update={"smoothing": 0})
    told = replace(told, config=told.config.model_copy(update={"links": forgetful}))
    outcomes = {}
    for name, *run in ((STACK, scenario, PEER), (OURS, scenario, "priced"), (TOLD, told, "priced")):
        outcomes[name] = run_policy(*run)
        progress(
            f"field {seed}, {retries} retries, {name}: {replace(outcomes[name], forecast_bills=[])}"
        )
        assert not outcomes[name].loops
    return outcomes


def row(name, retries, months):
    own = [it[name] for it in months]
    return (
        *(name, retries, f"{mean(it.delivered_bytes / it.sent_bytes for it in own):.1%}"),
        spread((it[name].delivered_bytes / it[TOLD].delivered_bytes for it in months), ".1%", min),
        spread(
            (it[name].transmitted_bytes / it[STACK].transmitted_bytes for it in months), ".2f", max
        ),
        f"${mean(it.overage for it in own):.2f} / ${max(it.overage for it in own):.2f}",
        f"{mean(it.parent_changes for it in own) / MOTES / (Scenario.length_s / DAY_S):.2f}",
    )


def main():
    seeds, rows = range(1, 2 if is_quick(__doc__) else 3), []
    for retries in (0, 3):
        months = [month(seed, retries) for seed in seeds]
        rows += [row(name, retries, months) for name in (STACK, OURS, TOLD)]
    header = ("Routing", "Retries", "Arrives", "Data", "Transmissions", "Overage")
    print_table("A month: mean / worst", (*header, "Moves a mote a day"), rows)


if __name__ == "__main__":
    main()
