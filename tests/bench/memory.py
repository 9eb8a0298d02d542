"""The real daemon's memory at two sizes, and the core's and the store's over a year of churn.

python -m tests.bench.memory [--quick]
"""

import gc
import itertools
import random
import re
import tempfile
import tracemalloc
from pathlib import Path

from agent.units import HOUR_S
from tests.bench.flood import flood, reports_of, running_site, site_of
from tests.bench.report import is_quick, print_table, progress
from tests.harness.waiting import until
from tests.store.stored import StoredRig

ROUNDS = 6
REPORT_S = 12 * HOUR_S


def resident_mb(daemon, field="VmRSS"):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+)", status)[1]) * 1024 / 1e6


def footprint(motes):
    """Resident at the start, and at most over several rounds of the whole site."""
    field = site_of(motes)
    with running_site(field, routing={"interval": "5s"}) as (broker, daemon):
        idle_mb = resident_mb(daemon)
        with flood(broker.port, reports_of(field, "tx and ack") * 2):
            until(lambda: daemon.metric("reports_total", result="accepted") == 2 * motes, 600)
        rounds = daemon.metric("rounds_total")
        until(lambda: daemon.metric("rounds_total") > rounds + ROUNDS, 1800)
        assert daemon.metric("motes", state="unconfirmed") > 0.95 * motes
        return idle_mb, resident_mb(daemon, "VmHWM")


def year(days):
    """Sixty motes in a ring of neighbours. With each report, one is replaced by a new id."""
    rng, names = random.Random(1), map(str, itertools.count())
    motes, rows = [next(names) for _ in range(60)], []
    with tempfile.TemporaryDirectory() as folder:
        rig = StoredRig(folder, routing={"report_interval": REPORT_S, "lease": "7d"})
        tracemalloc.start()
        for step in range(1, 2 * days + 1):
            motes[rng.randrange(len(motes))] = next(names)
            for at, mote in enumerate(motes):
                near = [*(motes[at - back] for back in (1, 2, 3)), *["g1", "g2"][at % 10 :][:1]]
                rig.report({mote: {to: rng.uniform(0.6, 1) for to in near}})
            for gateway in ("g1", "g2"):
                rig.read(step * 10**7, epoch=str(step // 20), gateway=gateway)
            rig.round()
            rig.wait(REPORT_S, step_s=REPORT_S / 4)
            rig.store.save(rig.agent, rig.now)
            rig.logs.clear()
            rig.published.clear()
            if step % (2 * days // 6) == 0:
                gc.collect()
                sizes = {path.name: path.stat().st_size for path in Path(folder).iterdir()}
                files = (sizes["ledger.db.good"], sum(sizes.values()))
                heap = tracemalloc.get_traced_memory()[0]
                kilobytes = (f"{size / 1e3:,.0f} kB" for size in (heap, *files))
                rows.append((step // 2, 60 + step, len(rig.agent.local.table.motes), *kilobytes))
        tracemalloc.stop()
        rig.store.close()
    return rows


def main():
    quick, rows, growths = is_quick(__doc__), [], []
    for motes in (3000,) if quick else (3000, 30_000):
        progress(f"{motes} motes")
        idle_mb, peak_mb = footprint(motes)
        growths.append(peak_mb - idle_mb)
        figures = (f"{idle_mb:.0f} MB", f"{peak_mb:.0f} MB", f"{growths[-1] / growths[0]:.1f}")
        rows.append((f"{motes:,}", *figures))
    print_table("Memory", ("Motes", "Resident at the start", "At most", "Growth, relative"), rows)
    progress("a year")
    header = ("Day", "Ids seen", "Motes held", "Python heap", "Ledger", "All state files")
    print_table("A year of motes coming and going", header, year(60 if quick else 366))


if __name__ == "__main__":
    main()
