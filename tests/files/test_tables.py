"""What the columns and rows of a link table mean, and what is too unclear to read."""

import pytest

from agent.errors import InputError
from agent.files import Measure
from tests.files.reading import notes, read, refusal


@pytest.mark.parametrize(
    ("header", "cells", "quality"),
    [
        ("Source,Target,Quality", "0.5", 0.5),
        ("from_node,to_node,probability", "5e-1", 0.5),
        ("sender,receiver,PRR", "50%", 0.5),
        ("tx,rx,pdr", "50", 0.5),
        ("node,neighbor,pdr_percent", "63.12", 0.6312),
        ("src,dst,etx", "4", 0.25),
        ("src,dst,RSSI (dBm)", "-90 dBm", 0.86),
        ("src,dst,rssi", "90", 0.86),
        ("src,dst,lqi", "51", 0.2),
        ("src,dst,tx,ack", "40,30", 0.75),
        ("src,dst,rssi,pdr", "-60,0.5", 0.5),
        ("src,dst,pdr,etx", ",2", 0.5),
    ],
)
def test_usual_column_names(header, cells, quality):
    assert read(f"{header}\na,b,{cells}\n", directed=True).links == {"a": {"b": quality}}


@pytest.mark.parametrize(
    ("sent", "received"),
    [("1.200", "600"), ("1.000", "500"), ("100.000", "50"), ("1 200", "600"), ("1.200", "0.6")],
)
def test_a_mark_in_a_count_is_told_by_the_other_counts(sent, received):
    assert read(f"src;dst;sent;received\na;b;{sent};{received}\n").links["a"] == {"b": 0.5}


@pytest.mark.parametrize(("pdr", "frames"), [("0,5", 1000), ("0.5", 1)])
def test_a_mark_in_a_lone_count_is_told_by_the_decimals_and_said(pdr, frames):
    text = f"datetime;src;dst;channel;pdr;tx_count\n2026-01-07;a;b;11;{pdr};1.000\n"
    trace = read(text, timed=True)
    assert trace.samples[0].frames == frames
    assert f"read counts such as '1.000' as {frames}" in trace.notes


@pytest.mark.parametrize(
    ("text", "place", "flag", "options", "quality"),
    [
        ("u,v,w\na,b,0.5", 1, "--columns", {"columns": ("u", "v", "w")}, 0.5),
        ("src,dst,weight\na,b,2", 1, "--measure", {"measure": Measure.ETX}, 0.5),
        ("src,dst,prr,quality\na,b,0.5,1", 1, "--columns", {"columns": ("prr",)}, 0.5),
        ("a b 0.5 0.9", 1, "--columns", {"columns": ("1", "2", "4")}, 0.9),
        ("a b 40 30", 1, "--columns", {"columns": ("1", "2", "3", "4")}, 0.75),
        ("a,b,2\nb,c,3", 1, "--measure", {"measure": Measure.ETX}, 0.5),
        ("src,dst,pdr\na,b,0.5\nb,c,93", 3, "--measure", {"measure": Measure.PERCENT}, 0.005),
        ("src,dst,pdr\nc,d,80\nd,e,9e1\na,b,1", 4, "--measure", {"measure": Measure.PERCENT}, 0.01),
        ("src,dst,pdr %\na,b,0.5", 2, "--measure", {"measure": Measure.RATIO}, 0.5),
        ("src,dst,pdr\na,b,-90", 2, "--measure", {"measure": Measure.RSSI}, 0.86),
        ("src,dst,etx\na,b,256", 2, "--etx-scale", {"etx_scale": 128}, 0.5),
    ],
)
def test_what_is_ambiguous_names_the_line_and_the_flag_that_settles_it(
    text, place, flag, options, quality
):
    assert refusal(text).startswith(f"links: line {place}: ")
    assert flag in refusal(text)
    assert read(text, **options).links["a"]["b"] == quality


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("src,dst,pdr\na,b,0,95\n", "line 2: it has 4 cells where the table has 3"),
        ("src,dst,pdr,\na,b,0,95\n", "line 2: '0' in column 'pdr' is followed by '95'"),
        ("src,dst,pdr\na,b,1\nb,c,good\n", "line 3: 'good' in column 'pdr' is not a number"),
        ("src,dst,pdr\na,b,1\nb,c/d,1\n", "line 3: 'c/d' in column 'dst' is not an id"),
        ("src,dst,pdr\na,\x1b[2J,1\n", r"line 2: '\x1b[2J' in column 'dst' is not an id"),
        (
            "src,dst,pdr\n1.23E+15,b,1\n",
            "line 2: '1.23E+15' in column 'src' is an id that a spread",
        ),
        ('src,dst,pdr\na,"b,1\nb,c,1\n', "line 2: a quote"),
        ("src,dst,sent,received\na,b,5,6\n", "line 2: '6' in column 'received' is more than"),
        ("src,dst,etx\na,b,0.5\n", "line 2: '0.5' in column 'etx' is below 1"),
        ("src dst rssi pdr\na b -70 1\nb a -70 1\nb c 1\n", "line 4: it has 3 cells"),
        ("src,dst,pdr\n", "line 1: there are no links"),
        ("src,dst,pdr\n,a,1\n,b,1\n", "line 2: blanks in column 'src' leave no row"),
        ("src,dst,pdr\na,,1\nb,,1\n", "line 2: blanks in column 'dst' leave no row"),
        ("src,dst,pdr\na,b,\n", "line 1: no row has a value"),
        ("Dear diary\n", "line 1: found no table"),
    ],
)
def test_a_fault_is_placed_and_shown(text, said):
    assert refusal(text).startswith(f"links: {said}")


def test_one_very_low_value_among_many_percentages_is_a_percentage():
    rows = "".join(f"{n},g,{60 + n}\n" for n in range(30))
    assert read(f"src,dst,pdr\n{rows}a,g,0.5\n").links["a"] == {"g": 0.005}


def test_an_unknown_column_suggests_the_nearest():
    assert "did you mean 'weight'?" in refusal("src,dst,weight\na,b,1", columns=("wieght",))


def test_what_is_passed_over_is_counted():
    text = "src,dst,pdr\na,b,0.5\nb,a,1\na,a,1\nb,b,1\nc,a,\nd,a,#DIV/0!\ne,a,0\n,a,1\n"
    assert read(text).links == {"a": {"b": 0.5}, "b": {"a": 1}}
    assert read(text).nodes == ("a", "b", "c", "d", "e")
    assert read(text).notes == (
        "passed over 1 row with a blank id (first at line 9)",
        "passed over 2 rows without a value (first at line 6)",
        "passed over 2 self links",
        "passed over 1 link of quality 0",
    )


def test_repeated_rows_are_averaged_with_their_zeros():
    assert read("src,dst,pdr\na,b,0.75\na,b,0\na,b,0.75\n").links["a"] == {"b": 0.5}


@pytest.mark.parametrize("measure", ["etx", "rssi"])
def test_a_zero_means_not_measured_and_not_perfect(measure):
    assert "c" not in read(f"src,dst,{measure}\na,b,90\nc,b,0\n").links


def test_a_file_without_any_pair_in_both_directions_is_undirected():
    text = "src,dst,pdr\na,b,0.5\n"
    assert read(text).links == {"a": {"b": 0.5}, "b": {"a": 0.5}}
    assert "read as undirected" in notes(text)
    assert read(text, directed=True).links == {"a": {"b": 0.5}}


@pytest.mark.parametrize("value", ["0", ""])
def test_a_dead_or_blank_reverse_row_makes_a_file_directed(value):
    text = f"src,dst,pdr\na,b,0.5\nb,a,{value}\nc,b,1\n"
    assert read(text).links == {"a": {"b": 0.5}, "c": {"b": 1}}


def test_undirected_keeps_a_direction_that_was_measured():
    links = read("src,dst,pdr\na,b,0.5\nb,a,0.25\nc,a,1\n", directed=False).links
    assert links == {"a": {"b": 0.5, "c": 1}, "b": {"a": 0.25}, "c": {"a": 1}}


def test_ids_are_text():
    text = "src,dst,pdr\n007,7,1\n1e3,NA,1\n"
    assert set(read(text).nodes) == {"007", "7", "1e3", "NA"}
    assert "similar ids as separate nodes, such as '007' and '7'" in notes(text)


def test_point_zero_is_dropped_only_where_one_column_has_it():
    assert read("src,dst,pdr\n1,2.0,1\n2,3.0,1\n").nodes == ("1", "2", "3")
    assert read("src,dst,pdr\n1.0,2.0,1\n").nodes == ("1.0", "2.0")


def test_a_node_may_be_called_total():
    assert read("src,dst,pdr\na,Total,1\nTotal,a,0.5\n").links["Total"] == {"a": 0.5}


def test_an_unknown_gateway_suggests_the_nearest():
    with pytest.raises(InputError, match=r"gateway 'gw1' is not in the file; did you mean 'GW-1'"):
        read("src,dst,pdr\na,GW-1,1\n").require_gateways(["gw1"])
