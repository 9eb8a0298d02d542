"""`rootward plan` and `rootward advise` as they are typed."""

import gzip
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from planner import ALGORITHMS
from tests.cli.planning import LINKS, PAID, SITE, answer, rootward
from tests.files import samples
from tests.harness.tools import measured

__all__ = ["rootward"]


def test_the_json_document(rootward):
    plan = answer(rootward, f"plan {PAID}")
    assert (plan["algorithm"], plan["unreachable"]) == ("priced", [])
    assert plan["parents"] == {"a": "g1", "b": "g2"}
    figures = ("delivered_bytes", "max_delivered_bytes", "bill", "objective")
    assert [plan[key] for key in figures] == pytest.approx([190e6, 200e6, 58, 190 * 0.04 - 58])
    assert plan["objective"] <= plan["upper_bound"] + 1e-9
    load = [plan["gateways"]["g2"][key] for key in ("motes", "load_bytes", "quota_bytes", "bill")]
    assert load == pytest.approx([1, 90e6, 100e6, 29])


def test_the_table(rootward):
    rows = [line.split() for line in rootward(f"plan {PAID}").out.splitlines()]
    assert ["b", "g2", "g2", "1", "90.0%"] in rows
    assert ["Total", "2", "190.00", "MB", "200.00", "MB", "95.0%", "$58.00"] in rows


@pytest.mark.parametrize(
    ("flags", "parent", "bill"),
    [
        ("--data-value inf", "a", 60),
        ("--algorithm max-throughput", "a", 60),
        ("--pool", "a", 58),
        ("--down g2", "a", 60),
        ("--down g2 --block 1GB", "a", 78),
        ("--min-quality 95%", "a", 60),
        ("--pin b,a", "a", 60),
        ("--bar b,g2", "a", 60),
        ("--data-value inf --max-hops 1", "g2", 58),
        ("--data-value inf --max-children 0", "g2", 58),
        ("--data-value inf --no-relay a", "g2", 58),
        ("--data-value 1 --retries 2", "g2", 58),
        ("--data-value inf --transmission-cost 20%", "g2", 58),
        ("--data-value inf --algorithm least-etx", "g2", 58),
        ("--down g2 --overage 10/GB", "a", 59),
        ("--period 15d", "a", 58),
    ],
)
def test_each_flag_reaches_the_planner(rootward, flags, parent, bill):
    plan = answer(rootward, f"plan {PAID} {flags}")
    assert (plan["parents"]["b"], plan["bill"]) == (parent, pytest.approx(bill))


def test_a_repeated_list_adds_up(rootward):
    plan = answer(rootward, "plan links.csv --gateways g1 --gateways g2")
    assert list(plan["gateways"]) == ["g1", "g2"]


def test_a_hard_cap_loses_the_excess(rootward):
    plan = answer(rootward, f"plan {SITE} --quota 50MB --hard-cap")
    assert plan["delivered_bytes"] == pytest.approx(100e6)


def test_a_configuration_stands_for_the_flags(rootward):
    text = samples.SITE.replace("4 GB", "100 MB").replace("10 B/s", "100 MB/30d")
    Path("site.toml").write_bytes(f'{text}[gateways.g2]\ndata_plan = "basic"\n'.encode())
    configured = answer(rootward, "plan links.csv --config site.toml")
    assert configured == answer(rootward, f"plan {PAID} --transmission-cost 0.01")
    free = answer(rootward, "plan links.csv --config site.toml --transmission-cost 0")
    assert free == answer(rootward, f"plan {PAID}")
    assert "--fee cannot go with" in rootward("plan links.csv --config site.toml --fee 1", 2).err


def test_standard_input_with_the_gateways_and_rates_that_it_marks(rootward, monkeypatch):
    piped = io.BytesIO(gzip.compress(samples.NETJSON.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    plan = answer(rootward, "plan - --period 1s")
    assert plan["delivered_bytes"] == pytest.approx(0.8 * (20 + 0.25 * (10 + 0.625 * 10)))


def test_an_undirected_reading_and_unreachable_motes_are_said(rootward):
    Path("links.csv").write_text("src,dst,pdr\ng1,a,1\ng2,x,0\n")
    printed = rootward(f"plan {PAID}")
    assert "links read as undirected" in printed.out
    assert "Unreachable: 1 mote\n  x: " in printed.out
    assert "passed over 2 links of quality 0" in printed.err


def test_compare_and_frontier(rootward):
    plan = answer(rootward, f"plan {PAID} --compare --frontier")
    assert tuple(other["algorithm"] for other in plan["compare"]) == ALGORITHMS
    assert [round(point["bill"]) for point in plan["frontier"][::4]] == [58, 58, 60]
    rows = [line.split() for line in rootward(f"plan {PAID} --compare --frontier").out.splitlines()]
    assert ["max-throughput", "2", "200.00", "MB", "100.0%", "1.50", "$60.00", "$1.60"] in rows
    assert ["inf", "200.00", "MB", "100.0%", "1.50", "$60.00"] in rows


def test_files(rootward):
    Path("places").write_text("id,x,y\na,1,2\n")
    printed = rootward(f"plan {PAID} --svg f.svg --graphml f.xml --csv - --positions places")
    assert printed.out.splitlines()[1:] == ["a,g1,g1,1,1.0,1.0,,1.0,2.0", "b,g2,g2,1,0.9,0.9,,,"]
    assert "no position for 3 nodes" in printed.err
    assert set(nx.read_graphml("f.xml").edges) == {("a", "g1"), ("b", "g2")}
    assert "190.00 MB delivered for $58.00" in Path("f.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("absent.csv --gateways g1", "absent.csv: No such file"),
        ("links.csv", "marks no gateways; name them"),
        ("links.csv --gateways G1", "did you mean 'g1'?"),
        (f"{SITE} --quota lots", "--quota 'lots': that is not a size"),
        (f"{SITE} --fee 29", "--fee needs --quota"),
        (f"{PAID} --hard-cap", "--hard-cap allows no overage"),
        (f"{PAID} --algorithm impro", "did you mean 'impro-appro'?"),
        (f"{PAID} --data-value 0.02", "give a higher --data-value"),
        (f"{PAID} --transmission-cost 2", "--transmission-cost '2'"),
        (f"{PAID} --period 0", "--period '0'"),
        (f"{PAID} --max-hops 0", "--max-hops 0"),
        (f"{PAID} --down g3", "--down 'g3': no such gateway"),
        (f"{PAID} --pin g1,a", "put the sending mote first"),
        (f"{PAID} --pin b,a --bar b,a", "that link is barred"),
        (f"{PAID} --csv links.csv", "uses that file already"),
        (f"{PAID} --csv - --json", "would both print"),
        (f"{PAID} --svg absent/f.svg", "--svg absent/f.svg: No such file"),
    ],
)
def test_bad_input_exits_2_with_the_remedy(rootward, line, said):
    printed = rootward(f"plan {line}", 2)
    assert said in printed.err
    assert not printed.out
    assert Path("links.csv").read_text() == LINKS


def test_ids_stay_text_in_the_terminal(rootward):
    Path("links.csv").write_bytes(f"{LINKS}[bold]x,a,1\n:smile:,a,1\n\u202eabc,a,1\n".encode())
    first_words = {line.split(" ")[0] for line in rootward(f"plan {PAID}").out.splitlines()}
    assert {"[bold]x", ":smile:", r"\u202eabc"} <= first_words


@pytest.mark.parametrize("command", ["plan", "plan --compare --frontier", "advise"])
def test_output_fits_80_columns_with_eui_64_ids(rootward, command):
    ids = [f"05-43-32-ff-02-d3-13-{n:02}" for n in range(12)]
    rows = [f"{mote},{ids[n % 2]},{0.5 * (n < 6)}\n" for n, mote in enumerate(ids) if n > 1]
    Path("links.csv").write_text("".join(["src,dst,pdr\n", *rows]))
    flags = f"--gateways {ids[0]},{ids[1]} --quota 4GB --fee 29 --overage 0.02 --rate 20kB/s"
    assert max(map(len, rootward(f"{command} links.csv {flags}").out.splitlines())) <= 80


def test_the_output_depends_on_neither_hash_seed_nor_locale(tmp_path):
    ties = [f"é{n},{parent},1\n" for n in range(1, 9) for parent in ("g1", "g2", f"é{n - 1}")]
    (tmp_path / "links.csv").write_bytes("".join(["src,dst,pdr\n", *ties]).encode())
    command = [sys.executable, "-m", "agent", "plan", *PAID.split(), "--csv", "-"]
    plain = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    first, second = (
        subprocess.check_output(command, cwd=tmp_path, env=os.environ | changes)
        for changes in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"} | plain)
    )
    assert first == second


@pytest.mark.parametrize(
    ("name", "gateways", "routed", "unreachable"),
    [
        ("grenoble-48h.k7.gz", "0,25", 48, 0),
        ("grenoble-348.csv.gz", "05-43-32-ff-02-d3-13-62", 347, 0),
        ("intel-lab-connectivity.txt", "0", 53, 1),
        ("smartmesh-evalab.k7.gz", "1", 19, 14),
        ("ninux-roma.netjson.json", "10.177.0.10", 140, 6),
    ],
)
def test_measured_networks_plan_as_they_are(rootward, name, gateways, routed, unreachable):
    plan = answer(rootward, f"plan {shlex.quote(str(measured(name)))} --gateways {gateways}")
    assert (len(plan["parents"]), len(plan["unreachable"])) == (routed, unreachable)


def test_advice_and_its_saving(rootward):
    advice = answer(rootward, f"advise {PAID}")
    assert advice["data_plans"] == {"g1": "2GB", "g2": "2GB"}
    assert advice["saving"] == pytest.approx(58 - 38)
    assert (advice["present"]["parents"]["b"], advice["advised"]["parents"]["b"]) == ("g2", "a")
    assert rootward(f"advise {PAID}").out.startswith("Saves $20.00 every 30d (34.5%) against least")


def test_advice_to_change_nothing(rootward):
    printed = rootward(f"advise {SITE} --quota 1GB --fee 5 --overage 0.02")
    assert "Keep the present data plans" in printed.out


def test_advice_from_a_catalogue_for_a_site_without_data_plans(rootward):
    Path("offers.toml").write_text(samples.CATALOGUE)
    advice = answer(rootward, f"advise {SITE} --catalogue offers.toml")
    assert advice["data_plans"] == {"g1": "large", "g2": "large"}
    assert (advice["currency"], advice["saving"]) == ("EUR", None)
    clash = rootward(f"advise {SITE} --quota 1GB --fee £5 --catalogue offers.toml", 2)
    assert "is in EUR, but the present data plans are in GBP" in clash.err
