"""`rootward status`: is the data arriving, what will it cost, and what has changed."""

from typing import Any

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, ask
from agent.cli.tables import percent, print_json, print_table, say
from agent.units import format_duration, format_money, format_size

_ROUNDS_SHOWN = 5
_MOTES_SHOWN = 8
_BILLS = ("bill", "best_path_bill")

Json = dict[str, Any]


def status(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show health, motes, gateways and the latest rounds."""
    site = ask(config, "status")
    if as_json:
        print_json(site)
        return
    _say_health(site)
    _say_motes(site)
    if site["gateways"]:
        say()
        _say_gateways(site)
    if site["rounds"]:
        say()
        _say_rounds(site)


def _say_health(site: Json) -> None:
    health, fleet = site["health"], site["fleet"]
    facts = ["unhealthy" if health["problems"] else "healthy"]
    if site["paused"]:
        facts.append(f"paused on {' and '.join(site['paused_by'])}" if fleet else "paused")
    facts += ["observing only"] * (site["mode"] == "observe")
    say(f"Site {site['site']}: {', '.join(facts)}")
    for text in health["problems"] + health["alarms"]:
        say(f"  ! {text}")
    if not site["clock_trusted"]:
        say("  ! the wall clock is unset or has gone back; billing runs on elapsed time")
    if fleet:
        say(f"Fleet: {site['agent']} ({site['role']}), led by {fleet['leader'] or 'no one'}")
        on_hub = health["brokers"]["hub"]["connected"]
        if not on_hub:
            say("  ! this agent cannot reach the hub, and knows nothing of the others")
        for peer in fleet["peers"] if on_hub else ():
            if not peer["online"]:
                say(f"  ! {peer['name']} is not on the hub")
            elif not peer["same_settings"]:
                say(f"  ! {peer['name']} has other site settings")


def _say_motes(site: Json) -> None:
    counts = [f"{count:,} {state}" for state, count in site["motes"].items() if count]
    say(f"Motes: {', '.join(counts) or 'none has reported yet'}")
    for state, motes in site["troubled"].items():
        if motes:
            more = ", ..." if site["motes"][state] > _MOTES_SHOWN else ""
            say(f"  {state}: {', '.join(motes[:_MOTES_SHOWN])}{more}")
    if plan := site["plan"]:
        share = percent(plan["delivered_bytes"], plan["best_path_delivered_bytes"])
        bill, other = (format_money(plan[key], site["currency"]) for key in _BILLS)
        say(f"Plan:  {share} of best-path routing's data, for {bill} in 30 days against {other}")


def _say_gateways(site: Json) -> None:
    def money(amount: float) -> str:
        return format_money(amount, site["currency"])

    gateways = site["gateways"]
    print_table(
        ("Gateway", "Motes", "Used", "Quota", "Forecast", "Bill", "Ends in", "Note"),
        (
            (
                it["name"],
                f"{it['motes']:,}",
                *(format_size(it[f"{key}_bytes"]) for key in ("used", "quota", "forecast")),
                money(it["forecast_spend"]),
                format_duration(it["cycle_end_s"] - site["time_s"]),
                ", ".join(_notes(it, site["time_s"])),
            )
            for it in gateways
        ),
        align="<>>>>>><",
    )
    total = money(sum(it["forecast_spend"] for it in gateways))
    say(f"Forecast bill: {total}, of which {money(sum(it['spend'] for it in gateways))} so far")


def _notes(gateway: Json, time_s: float) -> list[str]:
    flags = {
        "disabled": not gateway["enabled"],
        "down": gateway["enabled"] and not gateway["up"],
        "estimate": gateway["estimated"],
        "meter stale": gateway["stale"],
        "metered in part": gateway["partial"],
    }
    notes = [text for text, applies in flags.items() if applies]
    if (runs_out_s := gateway["runs_out_s"]) is not None:
        left_s = runs_out_s - time_s
        notes.append(f"quota lasts {format_duration(left_s)}" if left_s > 0 else "quota spent")
    return notes


def _say_rounds(site: Json) -> None:
    print_table(
        ("Round", "Age", "Cause", "What changed"),
        (
            (
                it["number"],
                format_duration(max(0, round(site["time_s"] - it["time_s"]))),
                it["cause"],
                it["summary"],
            )
            for it in site["rounds"][:_ROUNDS_SHOWN]
        ),
        align=">><<",
    )
