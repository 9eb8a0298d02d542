"""`rootward explain`: why a mote has its parent."""

from typing import Annotated

import typer

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, ask
from agent.cli.tables import print_json, print_table, say

_STATES = {
    "routed": "is routed",
    "unconfirmed": "has not yet confirmed its route",
    "unreachable": "reaches no gateway",
    "silent": "is no longer heard",
}


def explain(
    mote: Annotated[str, typer.Argument(help="The mote's id.", show_default=False)],
    config: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Show a mote's path, and why each other parent lost."""
    answer = ask(config, "explain", mote=mote)
    if as_json:
        print_json(answer)
        return
    view = answer["mote"]
    say(f"Mote {mote} {_STATES[view['state']]}{f': {why}' if (why := view['reason']) else ''}.")
    if answer["path"]:
        hops = "".join(f" -({it['quality']:.0%})-> {it['receiver']}" for it in answer["path"])
        say(f"Plan:   {mote}{hops}")
        say(f"        {view['quality']:.1%} of its data gets through on this path")
        lacking = "none that is safe" if answer["backup_known"] else "not known to this agent"
        say(f"Backup: {view['backup'] or lacking}")
    if answer["alternatives"]:
        say()
        print_table(
            ("Neighbour", "Gateway", "Link", "Path", "Verdict"),
            (
                (
                    it["neighbour"],
                    it["gateway"] or "-",
                    f"{it['link_quality']:.0%}",
                    "-" if it["path_quality"] is None else f"{it['path_quality']:.0%}",
                    it["verdict"],
                )
                for it in answer["alternatives"]
            ),
            align="<<>><",
        )
