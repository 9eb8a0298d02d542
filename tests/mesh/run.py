"""Babel alone beside Babel with Rootward, on real kernels. It needs root.

python -m tests.mesh.run [--seeds N ...] [--quick] [--costs] [--footprint]
"""

import argparse
import shutil
import sys

from tests.bench.report import print_table, progress
from tests.harness.tools import ROOT
from tests.mesh import footprint
from tests.mesh.deployment import CostDeployment
from tests.mesh.field import lopsided
from tests.mesh.namespaces import missing
from tests.mesh.trial import Timing, compare, expired

FULL = Timing(settle_s=90, cycle_s=180, fault_s=30)
QUICK = Timing(settle_s=45, cycle_s=30, fault_s=6, lease_s=15)
COSTS = Timing(settle_s=40, cycle_s=480, fault_s=0)

_ARMS = ("Babel", "With Rootward")
_FAULTS = {
    "relay": "The busiest relay",
    "gateway": "The middle gateway",
    "leader": "The leader",
    "agents": "Then every agent",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="8 minutes each")
    parser.add_argument("--quick", action="store_true", help="one small field, in 3 minutes")
    parser.add_argument("--costs", action="store_true", help="steer by gateway costs instead")
    parser.add_argument("--footprint", action="store_true", help="a mote's costs, in 35 minutes")
    asked = parser.parse_args()
    if lack := missing():
        sys.exit(f"The test mesh cannot run: {lack}.")
    if asked.footprint:
        footprint.measure(lopsided(asked.seeds[0]), _new_folder("footprint"))
        return
    results = {}
    for seed in asked.seeds[:1] if asked.quick else asked.seeds:
        folder = _new_folder(f"seed-{seed}")
        progress(f"seed {seed}: logs are in {folder}")
        layout, timing = (lopsided(seed, 9), QUICK) if asked.quick else (lopsided(seed), FULL)
        how = (COSTS, CostDeployment) if asked.costs else (timing,)
        results[seed] = compare(layout, folder, *how)
    _print_cycles(results)
    _print_summary(results)
    if not asked.costs:
        _print_faults(results)


def _new_folder(name):
    shutil.rmtree(folder := ROOT / "build/mesh" / name, ignore_errors=True)
    return folder


def _frames(outcome, *kinds):
    return sum(outcome.air["frames", kind] for kind in kinds)


def _print_cycles(results):
    rows = [
        (
            f"{seed}, {arm}",
            " / ".join(f"{each / 1e6:.2f}" for each in it.uplink_bytes.values()),
            f"{it.overage_bytes / 1e6:.2f}",
            f"{it.delivered / it.sent:.2%}",
            _frames(it, "data"),
            _frames(it, "babel", "other"),
            _frames(it, "probes", "reports", "assignments"),
            round(it.air["retries"]),
            expired(it.air),
        )
        for seed, both in results.items()
        for arm, it in zip(_ARMS, both, strict=True)
    ]
    quota_mb = next(iter(results.values()))[0].quota_bytes / 1e6
    header = ("Seed", "Uplinks, MB", "Overage, MB", "Delivered", "Data frames", "Babel's")
    header += ("Rootward's", "Retries", "Died in loops")
    print_table(f"One cycle, on quotas of {quota_mb:.2f} MB", header, rows)


def _print_faults(results):
    def cell(fault, arm, measure):
        outages = [both[arm].outages.get(fault) for both in results.values()]
        return ", ".join(map(measure, outages)) if all(outages) else ""

    measures = {
        "Longest silence, s": lambda it: f"{it.longest_s:.1f}",
        "Packets lost": lambda it: str(it.lost),
        "Of those, in loops": lambda it: str(it.expired),
    }
    for title, measure in measures.items():
        rows = [(text, cell(it, 0, measure), cell(it, 1, measure)) for it, text in _FAULTS.items()]
        print_table(f"{title}, by seed", ("Killed", *_ARMS), rows)
    leaders = ", ".join(f"{steered.new_leader_s:.0f}" for _, steered in results.values())
    print(f"\nEvery mote obeyed a new leader after {leaders} s.")


def _print_summary(results):
    alone, steered = zip(*results.values(), strict=True)
    before, after = (sum(it.overage_bytes for it in arm) / 1e6 for arm in (alone, steered))
    shares = [
        sum(it.delivered for it in arm) / sum(it.sent for it in arm) for arm in (alone, steered)
    ]
    errors = [abs(ours / theirs - 1) for it in steered for ours, theirs in it.meters.values()]
    print(f"\nOverage: {before:.2f} MB under Babel alone, and {after:.2f} MB with Rootward.")
    print(f"Delivered: {shares[0]:.2%} and {shares[1]:.2%}.")
    print(f"Loops among assigned motes: {sum(len(it.assigned_loops) for it in steered)}.")
    print(f"The meters differ from vnStat by at most {max(errors):.2%}.")


if __name__ == "__main__":
    main()
