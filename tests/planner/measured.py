"""Networks that other people measured, read from the folder that ROOTWARD_DATA names."""

from agent.files import read_links
from tests.harness.tools import DATA
from tests.planner.networks import with_supply

FOLDER = DATA
ABSENT = "set ROOTWARD_DATA to the folder of measured networks"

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


def with_gateways(links, count, rng, retries=0):
    """Gateways drawn from the nodes that two others can send to, and no quota to spare."""
    nodes = sorted(set().union(*links.values()))
    heard = [node for node in nodes if sum(node in row for row in links.values()) > 1]
    return with_supply(links, rng.sample(heard, count), 1.0, retries)
