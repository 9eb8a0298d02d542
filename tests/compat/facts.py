"""A promise is a named fact, recorded from the release. Facts may be added, but none may change."""

import csv
import io
import json
import math
import re
from pathlib import Path

RECORDED = Path(__file__).with_name("recorded")
INPUTS = Path(__file__).with_name("inputs")

_KINDS = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "table"}
_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text())


def broken(promised, present):
    """A line for each promised fact that has gone or changed."""
    present = json.loads(json.dumps(present))
    return [
        f"{name}: was {value!r}, is {repr(present[name]) if name in present else 'gone'}"
        for name, value in promised.items()
        if name not in present or not _same(value, present[name])
    ]


def _same(old, new):
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    if {type(old), type(new)} <= {int, float} and float in (type(old), type(new)):
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)
    return type(old) is type(new) and old == new


def leaves(name, value):
    """Each value in a document, under its path."""
    if isinstance(value, dict | list | tuple) and value:
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in leaves(f"{name}.{key}", item).items()}
    return {name: value}


def shape(name, value):
    """Each field of a document with its type. A null promises only that the field is there."""
    facts = {f"{name} is there": True} if not name.endswith("[]") else {}
    if value is not None:
        facts[f"{name} is {_KINDS[type(value)]}"] = True
    if isinstance(value, dict):
        for key, item in value.items():
            facts |= shape(f"{name}.{_DAY.sub('DAY', key)}", item)
    elif isinstance(value, list):
        for item in value:
            facts |= shape(f"{name}[]", item)
    return facts


def columns(name, text):
    """With their places, since `cut` and spreadsheets go by those."""
    header = next(csv.reader(io.StringIO(text)))
    return {f"{name} column {column}": place for place, column in enumerate(header)}
