"""What a follower can tell from its own tree alone: whose assignment leads nowhere."""

from agent.core.planning.values import RoundInput


def dead_ends(given: RoundInput) -> set[str]:
    """The motes whose parent and backup both lie over a dead link, or are silent or such motes.

    A neighbour in another tree is taken to be sound.
    """
    survey, dead = given.survey, set(given.survey.silent)

    def is_open(mote: str, hop: str | None) -> bool:
        link = survey.links[mote].get(hop or "")
        return bool(link and link[0]) and hop not in dead

    while found := {
        mote
        for mote, parent in given.parents.items()
        if mote in survey.links and mote not in dead
        if not (is_open(mote, parent) or is_open(mote, given.backups.get(mote)))
    }:
        dead |= found
    return dead - survey.silent
