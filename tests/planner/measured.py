"""Networks that other people measured, read from `../shared/data` where that folder exists."""

from pathlib import Path

from agent.files import read_links
from tests.planner.networks import with_supply

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data"

GATEWAYS = {
    "grenoble-348.csv.gz": 6,
    "grenoble-48h.k7.gz": 3,
    "intel-lab-connectivity.txt": 3,
    "ninux-roma.netjson.json": 4,
    "smartmesh-evalab.k7.gz": 3,
}
"""How many gateways each file is given. None of them marks its own."""


def measured_links(name):
    return read_links(FOLDER / name).links


def with_gateways(links, count, rng):
    """Gateways drawn from the nodes that two others can send to, and no quota to spare."""
    nodes = sorted(set().union(*links.values()))
    heard = [node for node in nodes if sum(node in row for row in links.values()) > 1]
    return with_supply(links, rng.sample(heard, count), 1.0)
