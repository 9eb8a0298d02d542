"""Sizes, rates, durations and dates: read as people spell them, and written back plainly."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal

MB = 10**6
GB = 10**9
HOUR_S = 3600.0
DAY_S = 86400.0

_MAX_DIGITS = 60
_NUMBER = r"(\d[\d_]*(?:[.,]\d+)*(?:e[+-]?\d{1,2})?|\.\d+)"
_TERM = re.compile(rf"\s*{_NUMBER}\s*([a-z]*)\s*", re.IGNORECASE)


def _spellings(table: Mapping[str, float]) -> dict[str, Decimal]:
    return {name: Decimal(str(size)) for names, size in table.items() for name in names.split()}


_BYTES = _spellings(
    {
        "b byte bytes": 1,
        "k kb kilobyte kilobytes": 10**3,
        "m mb megabyte megabytes": 10**6,
        "g gb gigabyte gigabytes": 10**9,
        "t tb terabyte terabytes": 10**12,
        "ki kib": 2**10,
        "mi mib": 2**20,
        "gi gib": 2**30,
        "ti tib": 2**40,
    }
)
_SECONDS = _spellings(
    {
        "ms": 0.001,
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h hr hrs hour hours": HOUR_S,
        "d day days": DAY_S,
        "w week weeks": 7 * DAY_S,
        "y year years": 365 * DAY_S,
    }
)
_DATE_FORMATS = ("%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")


def _decimal(text: str) -> Decimal:
    if len(text) > _MAX_DIGITS:
        raise ValueError(f"a number has at most {_MAX_DIGITS} digits; shorten it")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"{text} could be {text.replace(',', '')} or {text.replace(',', '.')}; "
            "write one of those"
        )
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d+)?", text) and not text.startswith("0"):
        text = text.replace(",", "")
    text = text.replace("_", "").replace(",", ".")
    if text.count(".") > 1:
        raise ValueError(f"{text} has more than one decimal mark; leave out thousands marks")
    return Decimal(text)


def _plain(value: object) -> float | None:
    """The value of a number that is not text."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    if not 0 <= value < 1e19:
        raise ValueError("it must be a finite number, 0 or more")
    return float(value)


def parse_size(value: object) -> int:
    """Bytes. MB is 10^6 and MiB is 2^20; a bare number counts bytes."""
    return round(_size(value))


def _size(value: object) -> Decimal:
    if (plain := _plain(value)) is not None:
        return Decimal(plain)
    term = _TERM.fullmatch(value) if isinstance(value, str) else None
    unit = _BYTES.get(term[2].lower() or "b") if term else None
    if term is None or unit is None:
        raise ValueError('that is not a size; write one like "4 GB", "500 MB" or "2 GiB"')
    size = _decimal(term[1]) * unit
    if size >= 2**63:
        raise ValueError("that size is too large; check the number and its unit")
    return size


def parse_duration(value: object) -> float:
    """Seconds, from `15m`, `1h30m`, `2 days` or `01:30:00`; a bare number counts seconds."""
    if (plain := _plain(value)) is not None:
        return plain
    text = str(value).strip()
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d)", text):
        return int(clock[1]) * HOUR_S + int(clock[2]) * 60 + int(clock[3])
    terms = list(_TERM.finditer(text))
    units = [_SECONDS.get(term[2].lower() or ("s" if len(terms) == 1 else "")) for term in terms]
    if not terms or None in units or "".join(term[0] for term in terms) != text:
        raise ValueError('that is not a duration; write one like "30s", "15m", "6h" or "30d"')
    return float(sum(_decimal(t[1]) * unit for t, unit in zip(terms, units, strict=True) if unit))


def parse_rate(value: object) -> float:
    """Bytes a second, from `10 B/s`, `600 B/min` or `1 kB/15m`; a bare number counts B/s."""
    if (plain := _plain(value)) is not None:
        return plain
    size, slash, per = re.sub(r"\s+per\s+|(?<=B)p(?=s$)", "/", str(value).strip()).partition("/")
    per = per.strip() if slash else "s"
    try:
        seconds = parse_duration(per if per[:1].isdigit() else f"1{per}") if per else 0.0
        return float(_size(size)) / seconds
    except (ValueError, ZeroDivisionError):
        raise ValueError('that is not a rate; write one like "10 B/s" or "2 kB/h"') from None


def parse_amount(value: object) -> Decimal:
    """Money, exactly as written. A currency sign is passed over."""
    if isinstance(value, Decimal):
        return value
    if _plain(value) is not None:
        return Decimal(str(value))
    term = _TERM.fullmatch(value.strip(" $€£¥")) if isinstance(value, str) else None
    if term is None or term[2]:
        raise ValueError("that is not an amount of money; write one like 29 or 0.02")
    return _decimal(term[1])


def parse_price(value: object) -> Decimal:
    """Money for each MB, from `10/GB`, `$15 per GiB` or `5/500MB`; a bare amount is for one MB."""
    amount, *per = (
        re.split(r"/|\s+per\s+", value, maxsplit=1) if isinstance(value, str) else [value]
    )
    try:
        unit = str(per[0]).strip() if per else "MB"
        if not unit[-1:].isalpha():
            raise ValueError
        return parse_amount(amount) * MB / _size(unit if unit[0] in "0123456789." else f"1{unit}")
    except (ValueError, ArithmeticError):
        raise ValueError("that is not a price; write one like 10/GB, or 0.02 for each MB") from None


def parse_share(value: object) -> float:
    """A fraction, from `0.05` or `5%`."""
    text = str(value).strip()
    try:
        share = float(_decimal(text.removesuffix("%").strip())) / (100 if "%" in text else 1)
    except (ArithmeticError, ValueError):
        share = math.nan
    if not 0 <= share <= 1:
        raise ValueError('that is not a share; write one from 0 to 1, or like "5%"')
    return share


def parse_moment(value: object) -> datetime:
    """A date or date-time. It is naive unless the value states an offset."""
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, datetime.min.time())
    text = str(value).strip()
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    formats: tuple[str, ...] = _DATE_FORMATS
    if parts := re.fullmatch(r"(\d{1,2})([/.-])(\d{1,2})\2\d{4}", text):
        first, mark, second = int(parts[1]), parts[2], int(parts[3])
        if mark != "." and first != second and max(first, second) <= 12:
            raise ValueError("day and month could be either way round; write it like 2026-01-07")
        formats = (f"%d{mark}%m{mark}%Y", f"%m{mark}%d{mark}%Y")
    for spelling in formats:
        try:
            return datetime.strptime(text.replace(",", ""), spelling)  # noqa: DTZ007
        except ValueError:
            continue
    raise ValueError("that is not a date; write one like 2026-01-07")


def moment_at(time_s: float, zone: tzinfo) -> datetime:
    """`datetime.fromtimestamp` ends in 2038 on a 32-bit system."""
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)).astimezone(zone)


def format_size(size_bytes: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if abs(size_bytes) >= scale * 0.999995:  # What would round to 1000.00 of the next unit.
            return f"{size_bytes / scale:.2f} {unit}"
    return f"{size_bytes:.0f} B"


def format_duration(seconds: float) -> str:
    for unit, scale in (("d", DAY_S), ("h", HOUR_S), ("m", 60.0)):
        if seconds >= scale:
            return f"{seconds / scale:.1f}".removesuffix(".0") + unit
    return f"{seconds:.1f}".removesuffix(".0") + "s"


def format_money(amount: float | Decimal, currency: str = "USD") -> str:
    sign = {"USD": "$", "EUR": "€", "GBP": "£"}.get(currency, f"{currency} ")
    return f"{'-' if amount <= -0.005 else ''}{sign}{abs(float(amount)):,.2f}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
