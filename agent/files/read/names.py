"""What a column's name says about it."""

import re
import unicodedata
from collections.abc import Sequence

from agent.files.linkfile import Measure

_END = "(?:id|node|mote|addr|address|mac|eui|eui64|name)?"
_PERCENT = "%|percent|percentage|pct"
_VALUE = f"(?:mean|avg|average|link|packet|pkt|frame|ratio|rate|dbm|01|{_PERCENT}){{0,3}}"
_COUNT = "(?:n|num|total|count|packets|pkts|frames){0,2}"
_QUALITY = "pdr|prr|quality|probability|prob|reliability|delivery|reception|success|tq"
# A role's own name wins over its other names. Two of the others side by side are ambiguous.
_ROLES = {
    role: re.compile(f"{filler}(?:{names}){filler}")
    for role, filler, names in (
        ("src", _END, "src|source|from|sender|transmitter"),
        ("dst", _END, "dst|target|to|receiver|dest|destination|neighbou?r|nbr"),
        ("pdr", _VALUE, _QUALITY),
        ("sent", _COUNT, "sent|tx|transmitted|attempts"),
        ("received", _COUNT, "received|rx|ack|acks|acked|recv|rcvd|delivered"),
        ("lost", _COUNT, "lost|dropped|drops|failed|failures|errors"),
        ("loss", _VALUE, "loss|lost|drop|error|per|plr|fer"),
        ("etx", _VALUE, "etx"),
        ("rssi", _VALUE, "rssi|rss"),
        ("lqi", _VALUE, "lqi"),
        ("weight", _VALUE, "weight"),
    )
}
VALUE_ROLES = ("pdr", "received", "lost", "loss", "etx", "rssi", "lqi")
"""The most telling first."""
# Names that mean the ends of a link only where nothing clearer does.
_VAGUE_ENDS = {
    "src": re.compile(f"tx{_END}|(?:node|mote)[1a]"),
    "dst": re.compile(f"rx{_END}|(?:node|mote)[2b]"),
}
_VAGUE_RECEIVER = re.compile(f"(?:preferred)?(?:parent|nexthop){_END}")
_VAGUE_SENDER = re.compile("(?:node|mote|child)(?:id)?")
_MEASURES = {"etx": Measure.ETX, "rssi": Measure.RSSI, "lqi": Measure.LQI}
# In dB, a loss says nothing of packets.
_LOSS_WORD = re.compile(r"(?<!path)loss(?!db)|lost|drop|error|fail")
_VALUE_WORD = re.compile(f"{_QUALITY}|etx|rssi|lq|loss|weight|cost")
_ONWARD = "source|src|forward|fwd|ab|atob"
_BACK = "target|dst|dest|reverse|rev|backward|back|bwd|return|ba|btoa"
# OLSR's link quality is that of receiving, and its neighbour's is that of sending.
_OLSR = {"nlq": False, "neighborlinkquality": False, "lq": True, "linkquality": True}


def plain_name(name: str) -> str:
    """Without case, spaces or punctuation, so that `Src ID`, `srcId` and `src_id` are one name."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name[:200]).casefold())


def role_of(name: str) -> str | None:
    plain = plain_name(name)
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(plain)), None)


def by_role(names: Sequence[str]) -> dict[str, list[int]]:
    plain, roles = [plain_name(name) for name in names], [role_of(name) for name in names]

    def assume(role: str, pattern: re.Pattern[str]) -> list[int]:
        return [c for c, name in enumerate(plain) if role not in roles and pattern.fullmatch(name)]

    for column in assume("dst", _VAGUE_RECEIVER)[:1]:
        roles[column] = "dst"
    if "dst" in roles:
        for column in assume("src", _VAGUE_SENDER):
            roles[column] = "src"
    elif "src" not in roles:
        for role, pattern in _VAGUE_ENDS.items():
            for column in assume(role, pattern)[:1]:
                roles[column] = role
    found: dict[str, list[int]] = {}
    for column, named in enumerate(roles):
        if named:
            found.setdefault(named, []).append(column)
    return found


def measure_named(name: str) -> Measure | None:
    if re.search(_PERCENT, plain_name(name)):
        return Measure.PERCENT
    return _MEASURES.get(role_of(name) or "")


def names_loss(name: str) -> bool:
    return role_of(name) == "loss" or bool(_LOSS_WORD.search(plain_name(name)))


def value_word(name: str) -> str | None:
    """The word that makes a name that of some measure of a link."""
    found = _VALUE_WORD.search(plain_name(name))
    return found[0] if found else None


def two_way(names: Sequence[str]) -> dict[int, tuple[int, str]]:
    """Each column that has a twin for the way back: that twin, and the name that they share."""
    plain = [plain_name(name) for name in names]
    olsr = {_OLSR[name]: column for column, name in enumerate(plain) if name in _OLSR}
    found = {olsr[False]: (olsr[True], "quality")} if len(olsr) == 2 else {}
    onward = {_without(_ONWARD, name) or name: column for column, name in enumerate(plain)}
    for column, name in enumerate(plain):
        base = _without(_BACK, name)
        if base in onward and role_of(base) not in ("src", "dst") and _is_value(base):
            found[onward[base]] = (column, base)
    return found


def _is_value(name: str) -> bool:
    return bool(value_word(name)) or role_of(name) == "loss"


def _without(words: str, name: str) -> str:
    """The rest of a name that begins or ends with one of the words, or else nothing."""
    found = re.fullmatch(f"(?:{words})(.+)|(.+?)(?:{words})({_PERCENT})?", name)
    return "".join(filter(None, found.groups())) if found else ""
