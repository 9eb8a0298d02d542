"""Read a TOML file as editors save it, and explain each fault: file, key, value and remedy."""

import codecs
import json
import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from agent.config.models import Config
from agent.config.section import SettingError
from agent.errors import InputError
from agent.ids import nearest, printable, suggestion

_MAX_BYTES = 4_000_000
_SECRET = re.compile(r"pass|pa?sw|pwd|secret|token", re.IGNORECASE)
_FENCED = re.compile(r"(\s*)```\w*[ \t]*(\n.*)```", re.DOTALL)
_EXAMPLES = {
    "site": 'site = "creek"',
    "url": 'url = "mqtts://hub.example.org"',
    "quota": 'quota = "4 GB"',
    "data_plan": 'data_plan = "basic"',
    "data_plans": 'a [data_plans.basic] table with quota = "4 GB"',
    "gateways": 'a [gateways.g1] table with data_plan = "basic"',
}

Model = TypeVar("Model", bound=BaseModel)
Key = tuple[str | int, ...]


def load_config(path: Path) -> Config:
    return load_toml(path, Config)


def stated_state_dir(path: Path) -> Path | None:
    """Read from its own line alone, for a file with a fault elsewhere."""
    try:
        with path.open("rb") as file:
            text = _decode(file.read(_MAX_BYTES), str(path))
        line = re.search(r'^\s*"?state_dir"?\s*=.*', text, re.MULTILINE)
        return path.parent / Path(tomllib.loads(line[0])["state_dir"]) if line else None
    except (OSError, InputError, ValueError, TypeError, RecursionError):
        return None


def load_toml(path: Path, model: type[Model]) -> Model:
    """Relative paths in the file are taken from the file's own folder."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        absent = isinstance(error, FileNotFoundError) and model is Config
        remedy = "write one with `rootward init`, or name it with --config" if absent else None
        remedy = "run the command with sudo" if isinstance(error, PermissionError) else remedy
        raise InputError(f"{path}: {error.strerror}; {remedy or 'check the path'}") from None
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path}: over {_MAX_BYTES} bytes, too large for settings; check the path")
    return _anchored(parse_toml(raw, model, str(path)), path.absolute().parent)


def parse_toml(raw: bytes, model: type[Model], source: str) -> Model:
    text = _decode(raw, source)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_fault(source, text, error)) from None
    try:
        return model.model_validate(document)
    except ValidationError as error:
        details = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        faults = dict.fromkeys(_explain(detail, model, document) for detail in details)
        raise InputError("\n".join(printable(f"{source}: {fault}") for fault in faults)) from None


def _decode(raw: bytes, source: str) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    lines = re.split(r"\r\n|\r|\n", raw.decode(encoding, "replace").rstrip("\x1a"))
    for number, line in enumerate(lines, 1):
        # A legacy code page does no harm in a comment. In a value it could rename a gateway.
        if "\ufffd" in re.sub(r"""("[^"]*"|'[^']*')|#.*""", r"\1", line):
            raise InputError(f"{source}: line {number} is not UTF-8; save the file as UTF-8")
    text = "\n".join(lines)
    # Settings copied from a page of Markdown may bring their fence along.
    fenced = _FENCED.fullmatch(text.rstrip())
    return fenced[1] + fenced[2] if fenced else text


def _syntax_fault(source: str, text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.rstrip().split("\n")[-1] if not place else text.split("\n")[int(place[1]) - 1]
    if "\\" in line:
        remedy = "write a path with backslashes in 'single quotes'"
    elif set(line) & set("“”‘’"):  # noqa: RUF001
        remedy = 'replace the curly quotes with straight "quotes"'
    elif "\xa0" in line:
        remedy = "replace the no-break space with a plain one"
    else:
        remedy = 'write each setting once, as key = value, with text and units in "quotes"'
    shown = "" if _SECRET.search(line) or "@" in line else f" in `{line.strip()[:80]}`"
    return printable(f"{source}: not valid TOML: {error}{shown}; {remedy}")


def _explain(detail: ErrorDetails, model: type[BaseModel], document: Mapping[str, Any]) -> str:
    cause = detail.get("ctx", {}).get("error")
    key: Key = tuple(part for part in detail["loc"] if part != "[key]")
    if isinstance(cause, SettingError):
        key += cause.key
    name = ".".join(map(str, key))
    value = detail["input"] if "[key]" in detail["loc"] else _lookup(document, key)
    setting = name if value is None or isinstance(value, dict) else f"{name} = {_show(key, value)}"
    if detail["type"] == "extra_forbidden":
        return f"{setting}: unknown key; {_meant(key, model)}"
    if detail["type"] in ("missing", "too_short") and key[-1] in _EXAMPLES:
        return f"{name} is missing; add {_EXAMPLES[str(key[-1])]}"
    if detail["type"] in ("model_type", "dict_type"):
        return f"{setting}: this must be a table; write [{name}] with its keys below"
    if cause is not None:
        return f"{setting}: {cause}"
    if detail["type"] == "int_type":
        return f"{setting}: write a whole number, without quotes"
    remedy = detail["msg"].replace("Input should", "it should").replace("tuple", "list")
    return f"{setting}: {remedy}"


def _lookup(document: Any, key: Key) -> Any:
    try:
        for part in key:
            document = document[part]
    except (LookupError, TypeError):
        return None
    return document


def _show(key: Key, value: object) -> str:
    shown = json.dumps(value, default=str, ensure_ascii=False)
    names = [str(key[-1]), *re.findall(r'"([^"]*)":', shown)]
    if any(_SECRET.search(name) and name != "password_file" for name in names):
        return "(hidden)"
    # A URL's user and password end at the last @, and the password may hold any character.
    head, at, tail = shown.rpartition("@")
    login = re.search(r":(?!//)", head)
    return (f"{head[: login.start()]}:(hidden){at}{tail}" if login else shown)[:120]


def _meant(key: Key, model: type[BaseModel]) -> str:
    word = str(key[-1])
    if word == "password":
        return "keep the password out of this file, with password_file or password_env"
    table = tuple(map(str, key[:-1]))
    tables = settings_by_table(model)
    here = next((keys for at, keys in tables.items() if _same_table(at, table)), [])
    homes = [at for at, keys in tables.items() if word in keys]
    if homes and not (nearest(word, here) or "").startswith(word):
        return f"it belongs under [{'.'.join(homes[0])}]" if homes[0] else "move it to the top"
    return suggestion(word, here)


def _same_table(pattern: tuple[str, ...], table: tuple[str, ...]) -> bool:
    return len(pattern) == len(table) and all(
        wanted in ("NAME", part) for wanted, part in zip(pattern, table, strict=True)
    )


def settings_by_table(model: type[BaseModel]) -> dict[tuple[str, ...], list[str]]:
    """The keys of each table, with NAME standing for a name of the user's choosing."""
    found: dict[tuple[str, ...], list[str]] = {(): list(model.model_fields)}
    for name, field in model.model_fields.items():
        at = (name, "NAME") if typing.get_origin(field.annotation) is dict else (name,)
        for inner in (field.annotation, *typing.get_args(field.annotation)):
            if fields := getattr(inner, "model_fields", None):
                found[at] = list(fields)
    return found


def _anchored(section: Model, folder: Path) -> Model:
    changes: dict[str, object] = {}
    for name, value in section:
        if isinstance(value, Path):
            if "\0" in str(value):
                raise InputError(f"{name} = {str(value)!r}: a path cannot hold NUL; remove it")
            changes[name] = folder / (value.expanduser() if value.parts[:1] == ("~",) else value)
        elif isinstance(value, BaseModel):
            changes[name] = _anchored(value, folder)
    return section.model_copy(update=changes)
