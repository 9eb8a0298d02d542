"""One cell of a table: an id or a number, as people and spreadsheets write them."""

import math
import re
import unicodedata

_PADDING = " \t\n\0\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
_FORMULA_STARTS = tuple("=+-@\t\r\n\uff1d\uff0b\uff0d\uff20")
_NO_VALUE = frozenset(
    ("", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "<na>", "nan", "-nan", "null", "none")
)
_SPREADSHEET_ERROR = re.compile(r"#(n/a|[a-z/0]+[!?])")
_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|\+?inf(?:inity)?) ?(%|dbm)?")


def trimmed(cell: str) -> str:
    return cell.strip(_PADDING)


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or that reading would tidy."""
    bare = text.lstrip("'")
    return f"'{text}" if bare.startswith(_FORMULA_STARTS) or tidy_id(bare) != bare else text


def tidy_id(text: str) -> str:
    """Without padding or no-break spaces, and with accents composed, which macOS stores apart."""
    return unicodedata.normalize("NFC", trimmed(text).replace("\xa0", " "))


def id_in_cell(cell: str) -> str:
    """The inverse of `spreadsheet_safe`; any other cell is tidied."""
    if cell.startswith("'") and spreadsheet_safe(cell[1:]) == cell:
        return cell[1:]
    return tidy_id(cell)


def number_in_cell(cell: str) -> tuple[float, str] | None:
    """The number and its unit ("", "%" or "dbm"): NaN for no value, and None for other text."""
    text = unicodedata.normalize("NFKC", trimmed(cell)).lower().replace("\u2212", "-")
    if text in _NO_VALUE or _SPREADSHEET_ERROR.fullmatch(text):
        return math.nan, ""
    match = _NUMBER.fullmatch(text.removeprefix("'"))
    return (float(match[1].replace(",", ".")), match[2] or "") if match else None


def is_number(cell: str) -> bool:
    number = number_in_cell(cell)
    return number is not None and not math.isnan(number[0])


def shown(cell: str) -> str:
    """A cell as it appears in a message."""
    return repr(cell if len(cell) <= 70 else f"{cell[:67]}...")
