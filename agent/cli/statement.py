"""`rootward usage statement`."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from agent.cli.site import DEFAULT_CONFIG, AsCsv, AsJson, ConfigPath, Json, ask_or_open, one_format
from agent.cli.tables import print_csv, print_json, print_table, say, signed_size
from agent.errors import InputError
from agent.units import format_duration, format_money, format_size, moment_at, parse_moment

_COLUMNS = ("record", "gateway", "start", "end", "bytes", "fee", "overage", "bill", "currency")
_SHOWN_TIME = "%Y-%m-%d %H:%M"


def statement(
    config: ConfigPath = DEFAULT_CONFIG,
    cycle: Annotated[
        str, typer.Option(metavar="WHICH", help="current, last, or a date within the cycle.")
    ] = "current",
    days: Annotated[bool, typer.Option("--days", help="Show daily totals too.")] = False,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """Show one cycle's account, to lay beside the invoice."""
    one_format(as_csv, as_json)
    account = ask_or_open(config, "statement", cycle=_which(cycle))
    if as_json:
        print_json(account)
    elif as_csv:
        print_csv((*_COLUMNS, "detail"), _csv_rows(account))
    else:
        _print_bills(account)
        _print_entries(account["gateways"])
        if days:
            _print_days(account["gateways"])


def _which(text: str) -> str:
    if text in ("current", "last"):
        return text
    try:
        return f"{parse_moment(text):%Y-%m-%d}"
    except ValueError as error:
        raise InputError(f"--cycle {text!r}: {error}; or give current or last") from None


def _at(gateway: Json, time_s: float) -> datetime:
    return moment_at(time_s, ZoneInfo(gateway["timezone"]))


def _daily(gateway: Json) -> dict[str, int]:
    undated = {"undated": gateway["undated_bytes"]} if gateway["undated_bytes"] else {}
    return dict(gateway["days"]) | undated


def _print_bills(account: Json) -> None:
    def money(amount: float) -> str:
        return format_money(amount, account["currency"])

    def notes(it: Json) -> str:
        found = ["so far"] * (not it["closed"]) + ["estimate"] * it["estimated"]
        found += [f"pool {it['pool']}"] * bool(it["pool"])
        lost = f"about {format_size(it['lost_bytes'])} lost at the cap"
        return ", ".join(found + [lost] * bool(it["lost_bytes"]))

    gateways = account["gateways"]
    used_bytes, fees, overage = (
        sum(it[key] for it in gateways) for key in ("used_bytes", "fee", "overage")
    )
    total = (money(fees), money(overage), money(account["bill"]))
    print_table(
        ("Gateway", "From", "Until", "Used", "Over", "Fee", "Overage", "Bill", "Note"),
        (
            (
                it["gateway"],
                *(f"{_at(it, it[key]):%Y-%m-%d}" for key in ("start_s", "end_s")),
                *(format_size(it[key]) for key in ("used_bytes", "over_bytes")),
                *(money(it[key]) for key in ("fee", "overage", "bill")),
                notes(it),
            )
            for it in gateways
        ),
        align="<<<>>>>><",
        footer=("Total", "", "", format_size(used_bytes), "", *total, ""),
    )
    say()
    if (saving := account["estimated_saving"]) is None:
        say("No saving can be estimated: that takes link reports from the whole site.")
    else:
        say(
            f"Estimated saving against least ETX: {money(saving)}. It comes from link reports, "
            f"over {account['compared_share']:.0%} of the time."
        )


def _print_entries(gateways: list[Json]) -> None:
    def row(gateway: Json, entry: Json) -> tuple[str, ...]:
        change_bytes, time_s, text = entry["change_bytes"], entry["time_s"], entry["detail"]
        if entry["kind"] == "gap":
            time_s = entry["since_s"]
            text = f"for {format_duration(round(entry['time_s'] - time_s))}, {text}"
        elif entry["count"] > 1:
            text += f" (the last of {entry['count']:,})"
        when = _at(gateway, time_s).strftime(_SHOWN_TIME)
        return (
            when,
            gateway["gateway"],
            entry["kind"],
            signed_size(change_bytes) * bool(change_bytes),
            text,
        )

    say()
    if rows := sorted((row(it, e) for it in gateways for e in it["entries"]), key=lambda r: r[0]):
        print_table(("When", "Gateway", "What", "Change", "Detail"), rows, align="<<<><")
    else:
        say("There was no correction, odd reading or gap in metering.")


def _print_days(gateways: list[Json]) -> None:
    columns = [_daily(it) for it in gateways]
    say()
    print_table(
        ("Day", *(it["gateway"] for it in gateways)),
        (
            (day, *(format_size(it[day]) if day in it else "" for it in columns))
            for day in sorted({day for it in columns for day in it})
        ),
        footer=("Total", *(format_size(it["used_bytes"]) for it in gateways)),
    )


def _csv_rows(account: Json) -> Iterator[tuple[object, ...]]:
    currency, blank = account["currency"], ("",) * 4

    def span(gateway: Json, *times_s: float) -> Iterator[str]:
        return (_at(gateway, it).isoformat(timespec="seconds") for it in times_s)

    for it in account["gateways"]:
        name, money = it["gateway"], (f"{it[key]:.2f}" for key in ("fee", "overage", "bill"))
        whole = (*span(it, it["start_s"], it["end_s"]), it["used_bytes"])
        yield "cycle", name, *whole, *money, currency, "estimate" * it["estimated"]
        for day, size_bytes in _daily(it).items():
            yield "day", name, day, day, size_bytes, *blank, ""
        for entry in it["entries"]:
            times = span(it, entry["since_s"] or entry["time_s"], entry["time_s"])
            yield entry["kind"], name, *times, entry["change_bytes"], *blank, entry["detail"]
    if (saving := account["estimated_saving"]) is not None:
        detail = "an estimate, against least ETX"
        yield "estimated_saving", *blank, "", "", f"{saving:.2f}", currency, detail
