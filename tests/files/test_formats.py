"""K7, NetJSON, GraphML and tables of positions."""

import json
import math

import networkx as nx
import pytest

from agent.errors import InputError
from agent.files import Measure, parse_positions
from tests.files.reading import read, refusal
from tests.files.samples import GRAPHML, K7, LINKS, NETJSON


@pytest.mark.parametrize("text", [K7, K7.partition("\n")[2], NETJSON, GRAPHML])
def test_every_format_gives_the_same_links(text):
    assert read(text).links == LINKS
    assert read(text.encode("utf-16")).links == LINKS


def test_a_trace_is_sorted_and_counted_from_its_earliest_row():
    assert read(K7, timed=True).samples == [
        (0, "17", "23", 0.5, 0),
        (60, "17", "g1", 1.0, 100),
        (120, "17", "g1", 0.6, 50),
        (240, "23", "17", 0.25, 100),
        (300, "Prés", "23", 0.625, 100),
    ]


def trace(*times):
    return "datetime,src,dst,channel,pdr\n" + "".join(f"{time},a,b,11,1\n" for time in times)


@pytest.mark.parametrize(
    "times",
    [
        ("2018-01-12_23.00.00", "2018-01-13_00.00.00"),
        ("12/01/2018 23:00", "13/01/2018 00:00"),
        ("1/12/2018 11:00 PM", "1/13/2018 12:00 AM"),
        ("2018-01-13T00:00:00+01:00", "2018-01-13T00:00:00Z"),
        ("1515798000", "1515801600.0"),
    ],
)
def test_spellings_of_time(times):
    samples = read(trace(*times), timed=True, directed=True).samples
    assert [sample.time_s for sample in samples] == [0, 3600]


def test_dates_that_could_be_either_way_round_stop_only_a_replay():
    text = trace("11/01/2018 10:00", "12/01/2018 10:00")
    assert read(text).links["a"] == {"b": 1}
    assert "line 2: '11/01/2018 10:00'" in refusal(text, timed=True)


def test_netjson_nodes_carry_role_rate_and_position():
    result = read(NETJSON)
    assert (result.gateways, result.rates) == (("g1",), {"17": 20})
    assert result.positions == {"g1": (0, 0), "17": (30, 40)}


def test_a_collection_of_one_graph_is_that_graph():
    assert read(f'{{"type": "NetworkCollection", "collection": [{NETJSON}]}}').links == LINKS


def test_links_without_a_cost_are_read_by_their_other_properties():
    assert read(NETJSON.replace("etx_ff", "").replace('"cost"', '"etx"')).links == LINKS


def test_an_unknown_metric_must_be_explained():
    text = NETJSON.replace("etx_ff", "airtime")
    assert "cannot tell what column 'airtime' measures" in refusal(text)
    assert read(text, measure=Measure.ETX).links == LINKS


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (NETJSON[:-30], "line 7, column"),
        (NETJSON.replace('"target": "17", ', ""), 'link 3: "target" is missing'),
        (NETJSON.replace("4.0", '"high"'), "link 3: 'high' in column 'etx' is not a number"),
        (NETJSON.replace('"rate": 20', '"rate": -1'), "node 2: rate '-1'"),
        (json.dumps({"type": "DeviceMonitoring"}), "this JSON is not NetJSON"),
        ("[" * 100_000, "the JSON nests too deeply"),
        (GRAPHML.replace("0.25", "1.25"), "line 12: '1.25'"),
        (GRAPHML.replace("</graph>", ""), "line 15: not valid XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "line 1: XML entities"),
        ("<html><body>Not found</body></html>", "line 1: this XML is 'html', not GraphML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_in_a_graph_is_placed(text, said):
    assert refusal(text).startswith(f"links: {said}")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_graphml_as_networkx_writes_it(kind):
    graph = kind([("a", "b", {"pdr": 0.5}), ("c", "b", {"pdr": 1})])
    graph.add_node("alone")
    result = read("\n".join(nx.generate_graphml(graph)))
    expected = {a: {b: edge["pdr"] for b, edge in graph[a].items()} for a in graph if graph[a]}
    assert result.links == expected
    assert "alone" in result.nodes


def test_an_undirected_edge_in_a_directed_graph_serves_both_ways():
    result = read(GRAPHML.replace('source="Prés"', 'source="Prés" directed="false"'))
    assert result.links == LINKS | {"23": {"17": 0.25, "Prés": 0.625}}


@pytest.mark.parametrize("text", ["a 1.5 2\nb 3 -4\n", "Y;Mote;X;Note\n2;a;1,5;\n-4;b;3;mast\n"])
def test_positions(text):
    assert parse_positions(text.encode(), "places") == {"a": (1.5, 2), "b": (3, -4)}


def test_degrees_become_metres_even_across_the_date_line():
    places = parse_positions(b"id,lat,lon\na,60,179.995\nb,60,-179.995\n", "places")
    # At 60 degrees north, a degree of longitude is half of 111.2 km.
    assert math.dist(places["a"], places["b"]) == pytest.approx(556, abs=1)


def test_two_positions_for_one_node_are_refused():
    with pytest.raises(InputError, match=r"line 3: 'a' .* has another position"):
        parse_positions(b"id,x,y\na,1,2\na,1,3\n", "places")
