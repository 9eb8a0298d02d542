"""The maps that people have: losses, two directions, matrices, workbooks and other tools' files."""

import gzip
import io
import json
import re
import zipfile

import pytest
from openpyxl import Workbook

from agent.cli.inputs import LinkFlags
from agent.files import Measure, parse_links
from tests.files.reading import notes, read, refusal

BOTH_WAYS = {"a": {"b": 0.9}, "b": {"a": 0.4}}
THREE = {"a": {"b": 0.9, "c": 0.2}, "b": {"a": 0.8, "c": 0.7}, "c": {"a": 0.1, "b": 0.6}}


def graph(*links, **more):
    return json.dumps({"links": [{"source": "a", "target": "b"} | it for it in links]} | more)


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if "%" in str(rows[:1]):
            sheet["C2"].number_format = "0%"
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("src,dst,packet loss %\na,b,5", {}),
        ("src,dst,packet loss %\na,b,5", {"measure": Measure.PERCENT}),
        ("src,dst,Loss\na,b,5%", {}),
        ("src,dst,PER\na,b,0.05", {}),
        ("src,dst,frame error rate\na,b,0.05", {"measure": Measure.RATIO}),
        ("src,dst,ping timeouts\na,b,0.05", {"measure": Measure.LOSS}),
        ("src,dst,sent,lost\na,b,200,10", {}),
        ("src,dst,rtt,icmp_loss_pct\na,b,3,5", {"columns": ("icmp_loss_pct",)}),
    ],
)
def test_a_loss_is_read_as_a_loss(text, options):
    assert read(text, **options).links["a"] == {"b": 0.95}


def test_a_small_loss_in_percent_is_small_and_a_bare_one_above_1_is_a_doubt():
    assert read("src,dst,loss %\na,b,0.5").links["a"] == {"b": 0.995}
    assert "a percentage or a count" in refusal("src,dst,loss\na,b,5")
    assert "cannot tell what" in refusal("src,dst,path loss\na,b,80")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (graph({"source_tq": 0.9, "target_tq": 0.4}), {}),
        (graph({"source_tq": 0.9, "target_tq": 0.4}), {"columns": ("source_tq",)}),
        (graph({"source_tq": 0.9, "target_tq": 0.4}), {"columns": ("target_tq",)}),
        (graph({"cost": 2.8, "properties": {"nlq": 0.9, "lq": 0.4}}, metric="ETX"), {}),
        ("src,dst,pdr,pdr_reverse\na,b,0.9,0.4", {}),
        ("from,to,Forward PDR (%),Reverse PDR (%)\na,b,90,40", {}),
        ("node1,node2,loss_ab,loss_ba\na,b,0.1,0.6", {}),
        ("src,dst,pdr,other way\na,b,0.9,0.4", {"reverse": "other way"}),
    ],
)
def test_each_direction_keeps_its_own_value(text, options):
    assert read(text, **options).links == BOTH_WAYS


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("src,dst,pdr,pdr_down\na,b,0.9,0.4", {}),
        ("src,dst,tx_rssi,rx_rssi\na,b,-80,-90", {"columns": ("tx_rssi",), "measure": "rssi"}),
        (graph({"pdr": 0.9, "pdr_in": 0.4}), {}),
    ],
)
def test_a_column_that_may_be_a_second_direction_is_named(text, options):
    options |= {"measure": Measure(options["measure"])} if "measure" in options else {}
    assert "if it holds the other direction" in notes(text, **options)


def test_a_meshviewer_map_has_gateways_and_the_best_of_a_pairs_links():
    nodes = [
        {"node_id": "a", "is_gateway": False, "location": {"latitude": 50.0, "longitude": 8.0}},
        {"node_id": "b", "is_gateway": True, "gateway": "b", "gateway_nexthop": "b"},
    ]
    radio = {"type": "wifi", "source_tq": 0.9, "target_tq": 0.1, "source_addr": "02:00:00:00:00:01"}
    tunnel = {"source": "b", "target": "a", "type": "vpn", "source_tq": 0.4, "target_tq": 0.5}
    found = read(graph(radio, tunnel, nodes=nodes, timestamp="2026-01-01"))
    assert (found.links, found.gateways, list(found.positions)) == (BOTH_WAYS, ("b",), ["a"])


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,90,20\nb,80,0,70\nc,10,60,0",
        ",a,b,c,Mean\na,0,90,20,55\nb,80,0,70,75\nc,10,60,0,35\nMean,45,75,45,55",
        "Survey of May\n\nfrom\\to;a;b;c\na;;0,9;0,2\nb;0,8;-;0,7\nc;0,1;0,6;",
        '"a" "b" "c"\n"a" 1 0.9 0.2\n"b" 0.8 1 0.7\n"c" 0.1 0.6 1',
        "|   | c | b | a |\n|---|---|---|---|\n| a | 20% | 90% | - |\n| b | 70% | - | 80% |\n"
        "| c | - | 60% | 10% |",
        workbook(links=[[None, *"abc"], ["a", 0, 90, 20], ["b", 80, 0, 70], ["c", 10, 60, 0]]),
    ],
    ids=["plain", "with means", "titled", "R", "Markdown", "workbook"],
)
def test_a_matrix_with_ids_is_read_row_to_column(text):
    assert read(text).links == THREE


def test_numbers_may_be_ids_but_a_matrix_needs_some():
    assert read(",1,2\n1,0,0.9\n2,0.4,0").links == {"1": {"2": 0.9}, "2": {"1": 0.4}}
    assert read("1,2,1\n2,3,0.5\n1,3,0.5").links["1"] == {"2": 1, "3": 0.5}
    for bare in ("0,90,20\n80,0,70\n10,60,0", "1 .9 .2 .1\n.8 1 .7 0\n.1 .6 1 0\n0 0 .5 1"):
        assert "a matrix without ids" in refusal(bare)


def test_a_tree_of_parents_and_gephis_edges():
    assert read("node,parent,etx\na,b,1.25").links["a"] == {"b": 0.8}
    gephi = "Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,,,0.8"
    assert "cannot tell what column 'Weight' measures" in refusal(gephi)
    assert read(gephi, measure=Measure.RATIO).links == {"a": {"b": 0.8}}


@pytest.mark.parametrize("twin", ["barn.", "\uff42\uff41\uff52\uff4e", "Barn", "'barn'"])
def test_ids_that_look_alike_get_a_note(twin):
    assert "similar ids" in notes(f"src,dst,pdr\nbarn,g1,1\n{twin},g1,1")


def test_a_workbook_is_read_as_it_is_shown():
    raw = workbook(
        cover=[["Read me"]], links=[["src", "dst", "pdr %"], [7, "g1", 0.9]], old=[["a", "b", 1]]
    )
    for packed in (raw, gzip.compress(raw)):
        found = read(packed, directed=True)
        assert (found.links, "sheet 'links'" in found.source) == ({"7": {"g1": 0.9}}, True)
    assert read(raw, sheet="old", directed=True).links == {"a": {"b": 1}}
    assert "did you mean 'links'?" in refusal(raw, sheet="link")
    assert "line 3" in refusal(workbook(links=[["src", "dst", "pdr"], [], ["a", "b", "good"]]))
    assert "damaged" in refusal(raw[:-200])


def test_a_workbook_keeps_to_the_limit_of_size_and_declares_no_entity():
    raw = workbook(links=[["a" * 30_000] * 100] * 10)
    assert len(raw) < 1e6
    assert "--max-size" in refusal(raw, max_bytes=10**6)
    hostile = io.BytesIO()
    old = zipfile.ZipFile(io.BytesIO(workbook(links=[["a", "b", 1]])))
    with old, zipfile.ZipFile(hostile, "w") as new:
        for name in old.namelist():
            doctype = b'<!DOCTYPE x [<!ENTITY e "e">]>' * name.endswith("sheet1.xml")
            new.writestr(name, doctype + old.read(name))
    assert "damaged" in refusal(hostile.getvalue())


@pytest.mark.parametrize(
    ("text", "quality"),
    [
        (graph({"cost": 1024}, {"source": "c", "cost": 1048}, metric="ETX"), 1024 / 1048),
        ("src,dst,etx\na,b,128\nc,b,160", 0.8),
        ("src,dst,etx\na,b,260\nc,b,512", 0.5),
        ("src,dst,pdr\na,b,-80\nc,b,-90", 0.86),
        ("src,dst,pdr\na,b,93\nd,b,80\nc,b,0.5", 0.005),
    ],
)
def test_the_flag_that_an_error_suggests_reads_the_file_rightly(text, quality):
    ((flag, value),) = re.findall(r"--(measure|etx-scale) (\d+|[a-z]+)\b", refusal(text))
    flags = {"measure": Measure(value)} if flag == "measure" else {"etx_scale": float(value)}
    found = parse_links(text.encode(), "links", LinkFlags(**flags).options())
    assert found.links["c"]["b"] == pytest.approx(quality)


@pytest.mark.parametrize(
    "text", ["src,dst,etx\na,b,700", "src,dst,pdr\na,b,1.5", "src,dst,weight\na,b,0.5"]
)
def test_where_the_file_does_not_tell_an_error_picks_no_value_for_the_flag(text):
    assert not re.search(r"--measure [a-z]|--etx-scale \d", refusal(text))
