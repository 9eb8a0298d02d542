"""`rootward status`: is the data arriving, what needs attention, and what will it cost."""

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, Json, ask
from agent.cli.tables import percent, print_json, print_table, say
from agent.core.views.wording import share
from agent.errors import RunError
from agent.units import DAY_S, counted, format_duration, format_money, format_size

_ROUNDS_SHOWN = 5
_MOTES_SHOWN = 8
_LOSSES_SHOWN = 5
_ARRIVING = {
    "yes": "arriving",
    "mostly": "mostly arriving",
    "in part": "arriving only in part",
    "no": "not arriving",
    "not yet": "nothing is known yet",
    "unknown": "unknown",
    "metered": "passing the meters; without link reports, the share that is lost is unknown",
}


def status(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show whether data arrives, what needs attention, and the gateways' bills."""
    site = ask(config, "status")
    if as_json:
        print_json(site)
        return
    if "attention" not in site:
        raise RunError(f"the running daemon is {site['version']}; restart it after an upgrade")
    _say_attention(site)
    _say_motes(site)
    _say_plan(site)
    for shown, part in (
        (site["delivery"] and site["delivery"]["losses"], _say_losses),
        (sum(site["remarked"].values()) > len(site["remarked"]), _say_remarks),
        (site["gateways"], _say_gateways),
        (site["mode"] == "cost" and site["gateways"], _say_costs),
        (site["mode"] != "cost" and site["rounds"], _say_rounds),
    ):
        if shown:
            say()
            part(site)


def _say_attention(site: Json) -> None:
    concerns, fleet = site["attention"], site["fleet"]
    facts = ["unhealthy"] * bool(site["health"]["problems"])
    if concerns:
        needs = "needs" if len(concerns) == 1 else "need"
        facts.append(f"{counted(len(concerns), 'thing')} {needs} attention")
    facts = facts or ["healthy"]
    if site["paused"]:
        facts.append(f"paused on {' and '.join(site['paused_by'])}" if fleet else "paused")
    facts += ["observing only"] * (site["mode"] == "observe")
    facts += ["steering by gateway costs"] * (site["mode"] == "cost")
    say(f"Site {site['site']}: {', '.join(facts)}")
    for concern in concerns:
        say(f"  {'!!' if concern['severity'] == 'critical' else '! '} {concern['text']}")
        say(f"     {concern['remedy']}")
    if concerns:
        say()
    if fleet:
        say(f"Fleet: {site['agent']} ({site['role']}), led by {fleet['leader'] or 'no one'}")


def _say_motes(site: Json) -> None:
    line = f"Data:  {_ARRIVING[site['arriving']]}"
    if site["delivery"] and site["arriving"] != "unknown":
        line += f"; {share(site['delivery']['ratio'])} of what is sent gets through"
    say(line)
    counts = [f"{count:,} {state}" for state, count in site["motes"].items() if count]
    if counts or site["mode"] != "cost":
        say(f"Motes: {', '.join(counts) or 'none has reported yet'}")
    for state, motes in site["troubled"].items():
        if motes:
            more = ", ..." if site["motes"][state] > _MOTES_SHOWN else ""
            say(f"  {state}: {', '.join(motes[:_MOTES_SHOWN])}{more}")


def _say_plan(site: Json) -> None:
    if not (plan := site["plan"]) or not plan["least_etx_transmitted_bytes"]:
        return
    bill, other = (format_money(plan[key], site["currency"]) for key in ("bill", "least_etx_bill"))
    data = percent(plan["delivered_bytes"], plan["least_etx_delivered_bytes"])
    times = plan["transmitted_bytes"] / plan["least_etx_transmitted_bytes"]
    say(f"Plan:  {bill} in 30 days against {other} by least ETX, for {data} of its data")
    each = plan["transmitted_bytes"] / plan["sent_bytes"]
    say(
        f"Radio: {each:.1f} transmissions a packet, {times:.2f} times least ETX's; "
        f"{counted(plan['depth'], 'hop')} at most"
    )
    if (relay := plan["busiest_relay"]) is not None:
        part = share(plan["busiest_relay_bytes"] / plan["transmitted_bytes"])
        say(f"       the busiest relay, {relay}, makes {part} of them")


def _say_losses(site: Json) -> None:
    def row(loss: Json) -> tuple[str, ...]:
        link = loss["weak_link"]
        return (
            loss["mote"],
            share(loss["delivered_ratio"]),
            f"{link['sender']} -({share(link['quality'])})-> {link['receiver']}",
            f"{link['motes']:,}",
        )

    print_table(
        ("Losing most", "Arrives", "Weak link", "Motes behind it"),
        map(row, site["delivery"]["losses"][:_LOSSES_SHOWN]),
        align="<><>",
    )


def _say_remarks(site: Json) -> None:
    """Where there are more than the one of each kind that the list of attention spells out."""
    print_table(
        ("Sender", "Age", "Refused or odd"),
        ((it["sender"], format_duration(round(it["age_s"])), it["text"]) for it in site["remarks"]),
        align="<><",
    )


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
                ", ".join(gateway_notes(it, site["time_s"])),
            )
            for it in gateways
        ),
        align="<>>>>>><",
    )
    keys = ("forecast_spend", "spend", "forecast_low_spend", "forecast_high_spend")
    total, so_far, low, high = (money(sum(it[key] for it in gateways)) for key in keys)
    likely = f"; likely from {low} to {high}" * (low != high)
    say(f"Forecast bill: {total}, of which {so_far} so far{likely}")


def gateway_notes(gateway: Json, time_s: float) -> list[str]:
    flags = {
        "disabled": not gateway["enabled"],
        "down": gateway["enabled"] and not gateway["up"],
        "estimate": gateway["estimated"],
        "meter stale": gateway["stale"],
        "metered in part": gateway["partial"],
        f"{format_size(gateway['lost_bytes'])} lost at the cap": gateway["lost_bytes"],
    }
    notes = [text for text, applies in flags.items() if applies]
    if (runs_out_s := gateway["runs_out_s"]) is not None:
        left_s = runs_out_s - time_s
        notes.append(f"quota lasts {format_duration(left_s)}" if left_s > 0 else "quota spent")
    return notes


def _say_costs(site: Json) -> None:
    print_table(
        ("Gateway", "Cost", "Load a day", "Allowed", "Why"),
        (
            (
                it["gateway"],
                f"{it['cost']:,} of {it['ceiling']:,}",
                "-" if it["rate"] is None else format_size(it["rate"] * DAY_S),
                format_size(it["allowance_rate"] * DAY_S),
                it["reason"],
            )
            for it in filter(None, (gateway["cost"] for gateway in site["gateways"]))
        ),
        align="<>>><",
    )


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
