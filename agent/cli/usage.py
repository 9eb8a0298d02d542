"""`rootward usage`: use and bills, and the operator's corrections."""

import sys
from collections import Counter
from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from agent.cli.inputs import parsed
from agent.cli.site import DEFAULT_CONFIG, AsCsv, AsJson, ConfigPath, Json, ask_or_open, one_format
from agent.cli.statement import statement
from agent.cli.tables import note, percent, print_csv, print_json, print_table, say, signed_size
from agent.errors import InputError, RunError
from agent.units import format_money, format_size, moment_at, parse_size

_CSV_FIGURES = (
    *("quota_bytes", "used_bytes", "spend", "forecast_bytes", "forecast_spend"),
    *("current", "estimated", "corrected", "partial"),
)

usage = typer.Typer()
usage.command()(statement)


@usage.callback(invoke_without_command=True)
def show(
    context: typer.Context,
    config: ConfigPath = DEFAULT_CONFIG,
    history: Annotated[bool, typer.Option("--history", help="Show past cycles too.")] = False,
    days: Annotated[bool, typer.Option("--days", help="Show daily totals.")] = False,
    as_csv: AsCsv = False,
    as_json: AsJson = False,
) -> None:
    """Show each gateway's use, spend and forecast.

    It works whether or not the daemon runs.
    """
    if context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"config": config}}
        return
    one_format(as_csv, as_json)
    view = ask_or_open(config, "usage")
    for it in view["cycles"]:
        if not it.get("configured", True) and it["end_s"] > view["time_s"] and it["used_bytes"]:
            note(
                f"{it['gateway']} has used {format_size(it['used_bytes'])} but is not configured; "
                f"if it was renamed, run `rootward usage move {it['gateway']} NEW-NAME`"
            )
    view["cycles"] = [cycle for cycle in view["cycles"] if history or cycle["current"]]
    if as_json:
        print_json(view)
    elif days:
        _print_days(view["cycles"], as_csv)
    elif as_csv:
        _print_cycles_csv(view)
    else:
        _print_cycles(view)


@usage.command("set")
def set_figure(
    gateway: Annotated[str, typer.Argument(help="The gateway.", show_default=False)],
    size: Annotated[str, typer.Argument(help="Such as 3.2GB.", show_default=False)],
    config: ConfigPath = DEFAULT_CONFIG,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask about an odd size.")] = False,
    as_json: AsJson = False,
) -> None:
    """Replace this cycle's use with the carrier's own figure. Metering carries on from it."""
    from agent.core.billing.figures import doubt_about_entry

    used_bytes = parsed("SIZE", size, parse_size)
    if size.strip("0., ") and not size.rstrip()[-1].isalpha():
        raise InputError(f"SIZE {size} has no unit; write one like {size}GB, or {size}B for bytes")
    before = _current(ask_or_open(config, "usage"), gateway)
    before_bytes = before.get("used_bytes", 0)
    if doubt := doubt_about_entry(used_bytes, before_bytes, before.get("pool_quota_bytes", 0)):
        note(f"warning: {format_size(used_bytes)} for {gateway}: {doubt}")
        if sys.stdin.isatty() and not (yes or typer.confirm("Enter it all the same?", err=True)):
            raise RunError("nothing was changed")
    after = _current(ask_or_open(config, "set-usage", gateway=gateway, bytes=used_bytes), gateway)
    if as_json:
        print_json(after | {"replaced_bytes": before_bytes})
    else:
        say(f"{gateway} has used {format_size(used_bytes)} in this cycle.")
        say(
            f"That replaces {format_size(before_bytes)}; `rootward usage statement` has the record."
        )


@usage.command()
def move(
    old: Annotated[str, typer.Argument(help="Its former name.", show_default=False)],
    gateway: Annotated[str, typer.Argument(help="Its name now.", show_default=False)],
    config: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Carry a renamed gateway's use and past cycles over to its new name."""
    after = _current(ask_or_open(config, "move-usage", old=old, gateway=gateway), gateway)
    if as_json:
        print_json(after)
    else:
        say(f"With {old}'s, {gateway} has used {format_size(after['used_bytes'])} in this cycle.")


@usage.command("trust-clock")
def trust_clock(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Bill by this host's clock from now on, although it is behind the ledger."""
    if not ask_or_open(config, "trust-clock"):
        raise RunError("this host's clock is not set; set it, then run the command again")
    if as_json:
        print_json({"clock_trusted": True})
    else:
        say("Billing follows this host's clock.")


def _current(view: Json, gateway: str) -> Json:
    return next((it for it in view["cycles"] if it["current"] and it["gateway"] == gateway), {})


def _moment(cycle: Json, key: str) -> datetime:
    return moment_at(cycle[key], ZoneInfo(cycle["timezone"]))


def _print_cycles(view: Json) -> None:
    def money(amount: float | None) -> str:
        return "-" if amount is None else format_money(amount, view["currency"])

    def spread(cycle: Json) -> str:
        low, high = cycle.get("forecast_low_spend"), cycle.get("forecast_high_spend")
        return f"{money(low)}-{money(high)}" if low != high else ""

    def notes(cycle: Json) -> str:
        flags = {"estimate": "estimated", "corrected": "corrected", "in part": "partial"}
        found = [text for text, key in flags.items() if cycle[key]] + ["stale"] * cycle["stale"]
        found += ["a reading is held"] * bool(cycle.get("held"))
        if cycle["runs_out_s"] is not None:
            spent = cycle["runs_out_s"] <= view["time_s"]
            found.append("spent" if spent else f"runs out {_moment(cycle, 'runs_out_s'):%b %d}")
        return ", ".join(found)

    print_table(
        ("Gateway", "Cycle ends", "Used", "Quota", "Spend", "Forecast", "Bill", "Range", "Note"),
        (
            (
                it["gateway"],
                f"{_moment(it, 'end_s'):%Y-%m-%d}",
                format_size(it["used_bytes"]),
                percent(it["used_bytes"], it["quota_bytes"]),
                money(it["spend"]),
                format_size(it["forecast_bytes"]) if it["current"] else "-",
                money(it["forecast_spend"] if it["current"] else it["spend"]),
                spread(it),
                notes(it),
            )
            for it in view["cycles"]
        ),
        align="<<>>>>>><",
    )


def _print_cycles_csv(view: Json) -> None:
    def cell(key: str, value: object) -> object:
        return "" if value is None else f"{value:.2f}" if key.endswith("spend") else value

    print_csv(
        ("gateway", "cycle_start", "cycle_end", "currency", *_CSV_FIGURES),
        (
            (
                it["gateway"],
                *(_moment(it, key).isoformat(timespec="seconds") for key in ("start_s", "end_s")),
                view["currency"],
                *(cell(key, it[key]) for key in _CSV_FIGURES),
            )
            for it in view["cycles"]
        ),
    )


def _print_days(cycles: list[Json], as_csv: bool) -> None:
    totals, corrections = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for cycle in cycles:  # A cycle that turns at noon shares that day with the next.
        for found, key in ((totals, "days"), (corrections, "corrections")):
            found.update({(day, cycle["gateway"]): it for day, it in cycle.get(key, {}).items()})
    estimated = {cycle["gateway"] for cycle in cycles if cycle["estimated"]}
    rows = [(*key, totals[key], key[1] in estimated, corrections[key]) for key in sorted(totals)]
    if as_csv:
        print_csv(("day", "gateway", "used_bytes", "estimated", "correction_bytes"), rows)
        return

    def notes(guess: int, change_bytes: int) -> str:
        corrected = f"corrected by {signed_size(change_bytes)}"
        return ", ".join(["estimate"] * guess + [corrected] * bool(change_bytes))

    shown = ((day, name, format_size(size), notes(*more)) for day, name, size, *more in rows)
    print_table(("Day", "Gateway", "Used", "Note"), shown, align="<<><")
