"""What `plan` and `advise` say first: the saving against least ETX, and what it costs."""

import re
from pathlib import Path

import pytest

from tests.cli.planning import SITE, answer, rootward
from tests.files import samples

__all__ = ["rootward"]

# Least ETX sends both motes to g1, which is then 100 MB over its quota.
CROWDED = "src,dst,pdr\na,g1,1\nb,g1,1\nb,g2,0.9\n"
TERMS = "--quota 100MB --fee 29 --overage 0.02"
# With 3 retries the direct link of d delivers 99.84%, so four perfect hops win 0.16% more.
CHAIN = "src,dst,pdr\na,g1,1\nb,a,1\nc,b,1\nd,c,1\nb,g1,0.8\nc,g1,0.8\nd,g1,0.8\n"
RETRYING = "links.csv --gateways g1 --retries 3"


def lead(rootward, links, line):
    Path("links.csv").write_text(links)
    return " ".join(rootward(line).out.partition("\n\n")[0].split())


def rows(printed):
    return [re.split(r"\s\s+", line.strip()) for line in printed.out.splitlines()]


@pytest.mark.parametrize("flags", ["", "--compare", "--frontier"])
def test_the_saving_comes_first(rootward, flags):
    assert lead(rootward, CROWDED, f"plan {SITE} {TERMS} {flags}") == (
        "Saves $2.00 every 30d (3.3%) against least ETX, "
        "with 5.0% less data and the same transmissions."
    )
    plan = answer(rootward, f"plan {SITE} {TERMS}")
    assert (plan["saving"], plan["least_etx"]["bill"]) == pytest.approx((2, 60))
    assert (plan["sent_bytes"], plan["delivered_ratio"]) == pytest.approx((200e6, 0.95))


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("", "no gateway pays for more data"),
        (f"{TERMS} --pool", "the gateways share one pool"),
        (f"{TERMS} --down g2", "one gateway carries everything"),
        ("--quota 1GB --overage 0.02", "every gateway has quota to spare"),
        ("--quota 0 --overage 0.02", "a further MB costs the same at every gateway"),
        ("--quota 100MB --hard-cap", None),
        (TERMS, None),
    ],
)
def test_where_balancing_cannot_save_it_says_so(rootward, flags, reason):
    said = lead(rootward, CROWDED, f"plan {SITE} {flags}")
    plan = answer(rootward, f"plan {SITE} {flags}")
    assert plan["no_saving_reason"] == reason
    assert (f"Balancing cannot save anything: {reason}." in said) == bool(reason)
    assert (plan["objective"] > plan["least_etx"]["objective"] + 1e-6) == (reason is None)


def test_under_hard_caps_the_gain_is_data(rootward):
    said = lead(rootward, CROWDED, f"plan {SITE} --quota 80MB --hard-cap")
    assert said.startswith("Costs the same as least ETX, with 2.0 times the data")
    printed = rootward(f"plan {SITE} --quota 80MB --hard-cap")
    assert "Hard caps lose 30.00 MB, 15.0% of what is sent." in printed.out


@pytest.mark.parametrize("command", ["plan", "advise"])
def test_a_wasteful_forest_points_to_the_flag_that_mends_it(rootward, command):
    said = lead(rootward, CHAIN, f"{command} {RETRYING}")
    assert "2.1 times the transmissions of least ETX" in said
    flag = re.search(r"--transmission-cost [\d.]*\d", said)[0]
    assert flag in rootward(f"{command} {RETRYING} --json").err
    mended = lead(rootward, CHAIN, f"{command} {RETRYING} {flag}")
    assert "the same transmissions" in mended
    assert "--transmission-cost" not in mended


def test_transmissions_depth_and_the_busiest_relay(rootward):
    Path("links.csv").write_text(CHAIN)
    plan = answer(rootward, f"plan {RETRYING} --rate 1MB/30d")
    assert (plan["depth"], plan["busiest_relay"], plan["transmission_cost"]) == (4, "a", 0)
    assert plan["transmitted_bytes"] == pytest.approx((1 + 2 + 3 + 4) * 1e6)
    assert plan["least_etx"]["transmitted_bytes"] == pytest.approx((1 + 3 * 0.9984 / 0.8) * 1e6)
    table = rows(rootward(f"plan {RETRYING} --rate 1MB/30d"))
    assert ["Transmissions a packet", "1.19", "2.50"] in table
    assert ["Longest path", "1 hop", "4 hops"] in table
    assert ["transmits", "-", "4.00 MB"] in table


@pytest.mark.parametrize(
    ("marks", "relay"), [('dear = ["a", "gone"]', "b"), ('mains = ["b"]', "b"), ("", "a")]
)
def test_marked_motes_come_from_the_configuration(rootward, marks, relay):
    Path("links.csv").write_text("src,dst,pdr\na,g1,1\nb,g1,1\nc,a,1\nc,b,0.999\n")
    Path("site.toml").write_text(samples.SITE.replace("[routing]", f"[routing]\n{marks}"))
    assert answer(rootward, "plan links.csv --config site.toml")["parents"]["c"] == relay


def test_heavy_loss_is_said_first_and_traced_to_its_link(rootward):
    links = "src,dst,pdr\na,g1,0.01\nb,a,0.5\nc,b,0.002\n"
    assert "Only 0.50% of what the motes send arrives." in lead(
        rootward, links, "plan links.csv --gateways g1"
    )
    table = rows(rootward("plan links.csv --gateways g1"))
    assert ["of the most possible", "100.0%", "100.0%"] in table
    assert table[-3:] == [
        ["c", "<0.01%", "c to b", "0.20%"],
        ["b", "0.50%", "a to g1", "1.0%"],
        ["a", "1.0%", "a to g1", "1.0%"],
    ]
    loss = answer(rootward, "plan links.csv --gateways g1")["losses"][1]
    assert list(loss.values()) == ["b", 0.005, "a", "g1", 0.01]


def test_advice_tells_the_part_of_routing_from_that_of_data_plans(rootward):
    # Each mote sends 2 GB. Unbalanced, g1 needs 4 GB for $29; balanced, 2 GB for $19 each do.
    line = "advise links.csv --gateways g1,g2 --rate 2GB/30d --quota 2GB --fee 29 --overage 0.02"
    said = lead(rootward, CROWDED.replace("0.9", "0.99"), line)
    assert said.startswith("Saves $60.00 every 30d (61.2%) against least ETX, with 0.5% less data")
    assert said.endswith("Take 2GB for 2 gateways.")
    advice = answer(rootward, line)
    bills = [advice[key]["bill"] for key in ("least_etx", "unbalanced", "present", "advised")]
    assert bills == pytest.approx([98, 48, 58, 38])


def test_advice_says_when_the_data_plans_alone_do_it(rootward):
    said = lead(rootward, CROWDED, f"advise {SITE} {TERMS}")
    assert "balancing cannot save anything: every gateway has quota to spare" in said
