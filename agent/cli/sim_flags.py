"""Where `demo` and `simulate` get their field."""

from typing import TYPE_CHECKING

from agent.cli.inputs import LinkFlags, id_list
from agent.errors import InputError

if TYPE_CHECKING:
    from agent.config.models import Config
    from agent.sim.ground import Ground


def load_ground(
    path: str | None,
    gateways: str | None,
    reading: LinkFlags,
    otherwise: tuple[int, int, int],
    config: "Config | None" = None,
) -> "Ground":
    """`otherwise` is the motes, gateways and seed of the random field to use without a file."""
    from agent.sim.ground import Ground

    if path is None:
        if gateways is not None:
            raise InputError("--gateways names nodes of a link file; give the file too")
        return Ground.random(*otherwise)
    file = reading.read(path, timed=True, settings=config.links if config else None)
    named = file.require_gateways(config.gateways if config else id_list(gateways)) or file.gateways
    if not named:
        raise InputError(
            f"{file.source} marks no gateways; name them, like --gateways {file.nodes[0]}"
        )
    return Ground.from_file(file, named)
