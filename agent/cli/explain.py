"""`rootward explain`: why a mote has its parent, or how a gateway stands."""

from typing import Annotated

import typer

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, Json, ask
from agent.cli.status import gateway_notes
from agent.cli.tables import print_json, print_table, say
from agent.core.views.wording import share
from agent.units import counted, format_duration, format_money, format_size

_BRANCHES_SHOWN = 10
_STATES = {
    "routed": "is routed",
    "unconfirmed": "has not yet confirmed its route",
    "unreachable": "reaches no gateway",
    "silent": "is no longer heard",
    "refused": "has had no report accepted",
}


def explain(
    mote: Annotated[str, typer.Argument(help="A mote's id, or a gateway's.", show_default=False)],
    config: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Show a mote's path and why each other parent lost, or how a gateway stands."""
    answer = ask(config, "explain", mote=mote)
    if as_json:
        print_json(answer)
    elif "gateway" in answer:
        _say_gateway(answer)
    else:
        _say_mote(answer)


def _say_remark(answer: Json) -> None:
    if remark := answer.get("remark"):
        times = f", {remark['count']:,} times" if remark["count"] > 1 else ""
        when = f"{format_duration(round(remark['age_s']))} ago{times}"
        say(f"{'Refused:' if remark['refused'] else 'Noted:':9}{remark['text']} ({when})")


def _say_path(label: str, mote: str, path: list[Json]) -> None:
    hops = "".join(f" -({share(it['quality'])})-> {it['receiver']}" for it in path)
    say(f"{label:9}{mote}{hops}")


def _say_mote(answer: Json) -> None:
    view = answer["mote"]
    mote, why = view["id"], view["reason"]
    say(f"Mote {mote} {_STATES[view['state']]}{f': {why}' if why else ''}.")
    _say_remark(answer)
    if (arrives := view.get("delivered_ratio")) is not None:
        say(f"Data:    {share(arrives)} of what it sends gets through")
    if answer.get("path_in_use") and answer["path_in_use"] != answer["path"]:
        _say_path("In use:", mote, answer["path_in_use"])
    if answer["path"]:
        _say_path("Plan:", mote, answer["path"])
        if "transmissions" in view:
            _say_radio(answer)
        lacking = "none that is safe" if answer["backup_known"] else "not known to this agent"
        say(f"Backup:  {view['backup'] or lacking}")
    if answer["alternatives"]:
        say()
        _say_alternatives(answer["alternatives"])


def _say_radio(answer: Json) -> None:
    view, peer = answer["mote"], answer["least_etx"]
    line = f"Radio:   {view['transmissions']:.1f} transmissions a packet"
    line += f" over {counted(view['hops'], 'hop')}"
    if peer:
        line += f"; by least ETX {peer['transmissions']:.1f} over {peer['hops']}"
        line += f", through {peer['parent']}"
    say(line)
    if answer["relays_for"]:
        line = f"Relays:  for {counted(answer['relays_for'], 'mote')}"
        line += f", making {share(answer['transmitted_ratio'])} of the site's transmissions"
        say(line + "; it is the busiest relay" * answer["busiest_relay"])


def _say_alternatives(alternatives: list[Json]) -> None:
    print_table(
        ("Neighbour", "Gateway", "Link", "Path", "Transmissions", "Verdict"),
        (
            (
                it["neighbour"],
                it["gateway"] or "-",
                share(it["link_quality"]),
                "-" if it["path_quality"] is None else share(it["path_quality"]),
                "-" if it.get("transmissions") is None else f"{it['transmissions']:.1f}",
                it["verdict"],
            )
            for it in alternatives
        ),
        align="<<>>><",
    )


def _say_gateway(answer: Json) -> None:
    gateway, branches = answer["gateway"], answer["branches"]
    notes = ", ".join(gateway_notes(gateway, answer["time_s"]))
    say(f"{gateway['name']} is a gateway{f': {notes}' if notes else ''}.")
    _say_remark(answer)
    used, quota, forecast = (
        format_size(gateway[f"{key}_bytes"]) for key in ("used", "quota", "forecast")
    )
    bill = format_money(gateway["forecast_spend"], answer["currency"])
    say(f"Use:     {used} of {quota}, heading for {forecast} and {bill}")
    if cost := gateway["cost"]:
        say(f"Cost:    {cost['cost']:,} of {cost['ceiling']:,}: {cost['reason']}")
        if cost["error"]:
            say(f"         not applied: {cost['error']}")
    if not branches:
        return
    motes = sum(it["motes"] for it in branches)
    say(f"Tree:    {counted(motes, 'mote')}, {counted(answer['depth'], 'hop')} deep")
    if answer["delivered_ratio"] is not None:
        say(f"Data:    {share(answer['delivered_ratio'])} of what they send gets through")
    say()
    print_table(
        ("Child", "Link", "Motes through it"),
        (
            (it["mote"], share(it["link_quality"]), f"{it['motes']:,}")
            for it in branches[:_BRANCHES_SHOWN]
        ),
    )
    if len(branches) > _BRANCHES_SHOWN:
        say(f"and {len(branches) - _BRANCHES_SHOWN:,} more")
