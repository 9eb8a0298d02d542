"""A table gives the same links however it was saved."""

import csv
import gzip
import io
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.errors import InputError
from agent.files import ReadOptions, read_links
from tests.files import samples
from tests.files.reading import notes, read, refusal
from tests.files.samples import LINKS, TABLE

HEADER, *ROWS = TABLE.splitlines()


def lines(*parts):
    return "\n".join(parts) + "\n"


SAVED = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TABLE.encode("utf-16-be"),
    "UTF-32": TABLE.encode("utf-32"),
    "Windows-1252": TABLE.encode("cp1252"),
    "gzip": gzip.compress(TABLE.encode(), mtime=0),
    "CRLF": TABLE.replace("\n", "\r\n"),
    "CR": TABLE.replace("\n", "\r"),
    "CR CR LF": TABLE.replace("\n", "\r\r\n"),
    "end-of-file mark": TABLE + "\x1a",
    "decomposed accents": unicodedata.normalize("NFD", TABLE),
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lines(HEADER, *(r.replace(",0.", ',"0,') + '"' for r in ROWS)),
    "Excel's sep line": "sep=;\n" + TABLE.replace(",", ";"),
    "padding": TABLE.replace(",", " ,\xa0"),
    "trailing separators": TABLE.replace("\n", ",,\n"),
    "title": lines("Survey of 7 May, north field", "", HEADER, *ROWS),
    "empty rows": lines(HEADER, "", ROWS[0], ",,", *ROWS[1:], ""),
    "comments": lines('# the 3" mast', HEADER, "# moved", *ROWS),
    "header as a comment": "# " + TABLE.replace(",", " "),
    "two files joined": lines(HEADER, *ROWS[:2], HEADER, *ROWS[2:]),
    "row of units": lines(HEADER, "-,-,[ratio]", *ROWS),
    "row of totals": lines(HEADER, *ROWS, "Total,63,2.175"),
    "pandas index": lines(f",{HEADER}", *(f"{n},{row}" for n, row in enumerate(ROWS))),
    "R index": lines(HEADER, *(f'"{n}",{row}' for n, row in enumerate(ROWS, 1))),
    "no header": lines(*ROWS),
    "no header, index": lines(*(f"{n},{row}" for n, row in enumerate(ROWS))),
    "Markdown": lines(*(f"| {r.replace(',', ' | ')} |" for r in (HEADER, "---,---,---", *ROWS))),
    "code fence": lines("```csv", HEADER, *ROWS, "```"),
    **{name: getattr(samples, name) for name in ("COUNTS", "SPREADSHEET", "SPACED")},
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_links(way):
    result = read(SAVED[way])
    assert result.links == LINKS
    assert set(result.nodes) == {"17", "23", "Prés", "g1"}


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    qualities=st.dictionaries(
        st.permutations(["1", "02", "g 1", "é;è", 'a"b', "x,y"]).map(lambda ids: tuple(ids[:2])),
        st.integers(1, 1000).map(lambda thousandths: thousandths / 1000),
        min_size=1,
    ),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_mix_of_ways(qualities, order, delimiter, mark, case, quoting, encoding):
    rows = [list(map(case, ("source", "target", "prr", "remark")))]
    rows += [[*pair, str(quality).replace(".", mark), "ok"] for pair, quality in qualities.items()]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, quoting=quoting)
    writer.writerows([row[column] for column in order] for row in rows)
    links = read(out.getvalue().encode(encoding), directed=True).links
    assert {(src, dst): q for src in links for dst, q in links[src].items()} == qualities


def test_a_no_break_space_in_an_id_is_a_space():
    result = read("src,dst,pdr\na,Gate\xa01,1\nb,Gate 1,1\n")
    assert result.nodes == ("a", "b", "Gate 1")
    assert result.require_gateways(["Gate\xa01"]) == ("Gate 1",)


def test_a_guessed_code_page_is_said():
    assert "line 5 is not UTF-8, so read as Windows-1252" in notes(TABLE.encode("cp1252"))


@pytest.mark.parametrize(("name", "encoding"), [("Луг", "cp1251"), ("Prés", "gbk")])
def test_another_code_page_must_be_named(name, encoding):
    raw = f"src,dst,pdr\n{name},g1,0.5\n".encode(encoding)
    assert "line 2" in refusal(raw)
    assert "--encoding" in refusal(raw)
    assert read(raw, encoding=encoding).nodes == (name, "g1")


@pytest.mark.parametrize(
    ("raw", "options", "said"),
    [
        (b" \n", {}, "it is empty"),
        (b"PK\x03\x04rest", {}, "save the sheet as CSV"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], {}, "cut off"),
        (gzip.compress(b"0" * 10**6, mtime=0), {"max_bytes": 5000}, "limit of 5.00 kB"),
        (TABLE.encode(), {"encoding": "ascii"}, "line 5: it is not valid ascii"),
        (TABLE.encode(), {"encoding": "base64"}, "not a text encoding"),
    ],
)
def test_what_is_no_text_is_refused(raw, options, said):
    assert said in refusal(raw, **options)


def test_a_flood_of_empty_lines_is_refused_unread():
    assert "over 5,000,000 lines" in refusal(TABLE + "\n" * 5_000_000)


def test_paths(tmp_path):
    path = tmp_path / "links.json"  # The content decides, not the name.
    with pytest.raises(InputError, match=r"links\.json: No such file"):
        read_links(path)
    path.write_bytes(TABLE.encode())
    assert read_links(path).links == LINKS
    with pytest.raises(InputError, match="--max-size"):
        read_links(path, ReadOptions(max_bytes=20))
