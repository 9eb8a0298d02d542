"""Every key of the configuration: its default, and what a value for it is read as."""

from decimal import Decimal
from pathlib import Path

from pydantic import BaseModel

from agent.config.load import load_config
from tests.compat.facts import INPUTS, leaves


def facts():
    found = {}
    for name in ("least", "least-fleet", "every-key"):
        found |= leaves(name, _plain(load_config(INPUTS / f"{name}.toml")))
    return found


def _plain(value):
    match value:
        case BaseModel() | dict():
            return {key: _plain(item) for key, item in dict(value).items()}
        case _ if hasattr(value, "port"):
            return f"{value.host} {value.port}" + " tls" * getattr(value, "tls", False)
        case tuple() | list():
            return [_plain(item) for item in value]
        case frozenset():
            return sorted(value)
        case Decimal():
            return float(value)
        case Path() if value.is_relative_to(INPUTS):
            return f"./{value.relative_to(INPUTS)}"
        case None | int() | float():
            return value
    return str(value)
