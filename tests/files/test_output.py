"""What is written reads back, and ids stay text in it."""

import csv
import io
import math
from xml.etree import ElementTree

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.files import layout, write_csv, write_link_csv, write_netjson
from agent.files.write.forest import write_forest_csv, write_graphml
from agent.files.write.svg import draw_forest
from agent.ids import is_id
from planner import DataPlan, Gateway, Network, solve
from tests.files.reading import read

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = [
    "=1*2",
    "-3",
    "@x",
    "'=a",
    " pad ",
    "a;=b",
    'a,"b',
    "<script>",
    "a&b]]>",
    "\uffff",
    "nan",
]
IDS = st.sampled_from([*AWKWARD, "1", "2.0", "src", "dst", "Total"]) | st.text().filter(is_id)
TABLES = st.dictionaries(IDS, st.floats(0.001, 1), min_size=1, max_size=3)

LINKS = {mote: {"<g>": 0.5} for mote in AWKWARD} | {"far": {"-3": 0.5}, "lost": {}}
PLAN = solve(Network(LINKS, {"<g>": Gateway(DataPlan(29, 1e6, 0.02))}))


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.dictionaries(IDS, TABLES, min_size=1, max_size=4))
def test_an_export_reads_back_exactly(tables):
    links = {src: {dst: q for dst, q in row.items() if dst != src} for src, row in tables.items()}
    if expected := {src: row for src, row in links.items() if row}:
        for text in (write_link_csv(links), write_netjson(links)):
            assert read(text).links == expected
            assert set(read(text).nodes) >= set(links)


def test_netjson_carries_gateways_rates_and_positions():
    result = read(write_netjson({"a": {"g": 0.3}}, ["g"], {"a": 2.5}, {"a": (1, 2)}))
    assert (result.gateways, result.rates, result.positions) == (("g",), {"a": 2.5}, {"a": (1, 2)})


def test_csv_cells():
    text = write_csv(["id", "n", "ok"], [("=A1", -1.5, True), ("a;=b", 2, False), ("x", None, "")])
    assert text.splitlines() == ["id,n,ok", "'=A1,-1.5,true", '"a;=b",2,"false"', "x,,"]


def test_the_forest_as_csv():
    rows = {
        row["mote"]: row for row in csv.DictReader(io.StringIO(write_forest_csv(PLAN, LINKS, {})))
    }
    assert list(rows["far"].values()) == ["far", "'-3", "<g>", "2", "0.5", "0.25", ""]
    assert rows["lost"]["unreachable"] == PLAN.unreachable["lost"]
    assert not [mote for mote in rows if mote.startswith(tuple("=+-@"))]


def test_the_forest_as_graphml():
    graph = nx.parse_graphml(write_graphml(PLAN, LINKS, {"far": (1, 2)}))
    assert dict(list(graph.edges)) == {
        mote.replace("\uffff", r"\uffff"): parent for mote, parent in PLAN.parents.items()
    }
    assert (graph.nodes["far"]["hops"], graph.nodes["far"]["y"]) == (2, 2)


def test_ids_stay_text_in_a_drawing():
    drawing = ElementTree.fromstring(draw_forest(PLAN, {}))
    tags = {element.tag.removeprefix(SVG) for element in drawing.iter()}
    assert tags == {"svg", "title", "rect", "text", "g", "path", "circle"}
    assert {"<script>", "a&b]]>", "<g>"} <= {text.text for text in drawing.iter(f"{SVG}text")}


def test_a_drawing_keeps_real_positions_with_north_up_and_colours_by_gateway():
    gateways = dict.fromkeys(("g", "h"), Gateway(DataPlan(0, 0)))
    plan = solve(Network({"a": {"g": 1}, "b": {"h": 1}, "c": {"a": 1}}, gateways))
    places = {"a": (0, 0), "b": (20, 0), "c": (0, 10), "g": (5, 5), "h": (15, 5)}
    dots = {
        dot[0].text[0]: (float(dot.get("cx")), float(dot.get("cy")), group.get("fill"))
        for group in ElementTree.fromstring(draw_forest(plan, places))
        for dot in group.findall(f"{SVG}circle")
    }
    (ax, ay, a_colour), (bx, by, b_colour), (cx, cy, c_colour) = map(dots.get, "abc")
    assert (ax, ay) == (cx, by)
    assert math.isclose(bx - ax, 2 * (ay - cy), abs_tol=0.3)
    assert a_colour == c_colour != b_colour


def test_a_layout_gives_every_node_a_place_of_its_own():
    chain = {str(n): str(n - 1) for n in range(1, 3000)}
    parents = chain | {"x": "y", "y": "x", "lost": None, "leaf": "0"}
    for known in ({}, {"5": (0.0, 0.0), "9": (3.0, 1.0)}):
        places = layout(parents, ["0", "idle"], known)
        assert set(places) == {*parents, "0", "idle"}
        assert len(set(places.values())) == len(places)
        assert known.items() <= places.items()
