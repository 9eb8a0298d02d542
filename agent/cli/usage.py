"""`rootward usage`: use and bills, and the operator's two corrections."""

from datetime import datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from agent.cli.inputs import parsed
from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, ask_or_open
from agent.cli.tables import percent, print_csv, print_json, print_table, say
from agent.errors import InputError, RunError
from agent.units import format_money, format_size, parse_size

Json = dict[str, Any]

_CSV_FIGURES = (
    *("quota_bytes", "used_bytes", "spend", "forecast_bytes", "forecast_spend"),
    *("current", "estimated", "corrected", "partial"),
)

usage = typer.Typer()


@usage.callback(invoke_without_command=True)
def show(
    context: typer.Context,
    config: ConfigPath = DEFAULT_CONFIG,
    history: Annotated[bool, typer.Option("--history", help="Show past cycles too.")] = False,
    days: Annotated[bool, typer.Option("--days", help="Show daily totals.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show each gateway's use, spend and forecast.

    It works whether or not the daemon runs.
    """
    if context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"config": config}}
        return
    if as_csv and as_json:
        raise InputError("--csv and --json were both given; choose one")
    view = ask_or_open(config, "usage")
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
) -> None:
    """Replace this cycle's use with the carrier's own figure. Metering carries on from it."""
    used_bytes = parsed("SIZE", size, parse_size)
    if size.strip("0., ") and not size.rstrip()[-1].isalpha():
        raise InputError(f"SIZE {size} has no unit; write one like {size}GB, or {size}B for bytes")
    ask_or_open(config, "set-usage", gateway=gateway, bytes=used_bytes)
    say(f"{gateway} has used {format_size(used_bytes)} in this cycle.")


@usage.command("trust-clock")
def trust_clock(config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Bill by this host's clock from now on, although it is behind the ledger."""
    if not ask_or_open(config, "trust-clock"):
        raise RunError("this host's clock is not set; set it, then run the command again")
    say("Billing follows this host's clock.")


def _moment(cycle: Json, key: str) -> datetime:
    return datetime.fromtimestamp(cycle[key], ZoneInfo(cycle["timezone"]))


def _print_cycles(view: Json) -> None:
    def money(amount: float | None) -> str:
        return "-" if amount is None else format_money(amount, view["currency"])

    def notes(cycle: Json) -> str:
        flags = {"estimate": "estimated", "corrected": "corrected", "in part": "partial"}
        found = [text for text, key in flags.items() if cycle[key]] + ["stale"] * cycle["stale"]
        if cycle["runs_out_s"] is not None:
            spent = cycle["runs_out_s"] <= view["time_s"]
            found.append("spent" if spent else f"runs out {_moment(cycle, 'runs_out_s'):%b %d}")
        return ", ".join(found)

    print_table(
        ("Gateway", "Cycle ends", "Used", "Quota", "Spend", "Forecast", "Bill", "Note"),
        (
            (
                it["gateway"],
                f"{_moment(it, 'end_s'):%Y-%m-%d}",
                format_size(it["used_bytes"]),
                percent(it["used_bytes"], it["quota_bytes"]),
                money(it["spend"]),
                format_size(it["forecast_bytes"]) if it["current"] else "-",
                money(it["forecast_spend"] if it["current"] else it["spend"]),
                notes(it),
            )
            for it in view["cycles"]
        ),
        align="<<>>>>><",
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
    totals: dict[tuple[str, str], int] = {}
    for cycle in cycles:  # A cycle that turns at noon shares that day with the next.
        for day, size_bytes in cycle["days"].items():
            totals[day, cycle["gateway"]] = totals.get((day, cycle["gateway"]), 0) + size_bytes
    estimated = {cycle["gateway"] for cycle in cycles if cycle["estimated"]}
    rows = [(*key, size_bytes, key[1] in estimated) for key, size_bytes in sorted(totals.items())]
    if as_csv:
        print_csv(("day", "gateway", "used_bytes", "estimated"), rows)
    else:
        shown = (
            (day, name, format_size(size), "estimate" * guess) for day, name, size, guess in rows
        )
        print_table(("Day", "Gateway", "Used", "Note"), shown, align="<<><")
