"""Firmware written against the rootward.h of 0.1.0 still builds, and its names mean the same."""

import re
import subprocess

import pytest

from tests.compat.facts import RECORDED
from tests.harness.tools import ROOT, tool

LIBRARY = ROOT / "deploy" / "mote"


def members(body):
    """The path of each member of a struct that is no struct or union itself."""
    levels = [[]]
    for opens, declared in re.findall(r"(\{)|([^{;]+);", body):
        names = re.findall(r"(\w+)\s*(?:\[.*?\])?\s*(?:,|$)", declared)
        if opens:
            levels.append([])
        elif "}" in declared:
            inner = levels.pop()
            levels[-1] += [f"{names[0]}.{it}" for it in inner]
        else:
            levels[-1] += names
    return levels[0]


def declarations(folder):
    return re.sub(r"/\*.*?\*/", "", (folder / "rootward.h").read_text(), flags=re.S)


def structs(folder):
    found = re.findall(r"typedef struct \{(.*?)\n\} (\w+);", declarations(folder), flags=re.S)
    return {name: body for body, name in found}


def firmware():
    """C that states all that the old header declared, and so conflicts with any change."""
    old = declarations(RECORDED)
    lines, claims = ['#include "rootward.h"'], []
    for name, value in re.findall(r"#define (RW_\w+) (.+)", old):
        claims.append(f"{name} >= {value}")  # They size buffers, which may have to grow.
    for body in re.findall(r"enum \{(.*?)\}", old, flags=re.S):
        lines.append(f"enum {{{body.replace('RW_', 'OLD_RW_')}}};")
        claims += [f"(int){name} == (int)OLD_{name}" for name in re.findall(r"RW_\w+", body)]
    for name, body in structs(RECORDED).items():
        lines.append(f"typedef struct {{{body}}} old_{name};")
        for member in members(body):
            types = ", ".join(f"__typeof__((({it} *)0)->{member})" for it in (name, f"old_{name}"))
            claims.append(f"__builtin_types_compatible_p({types})")
    for prototype, name in re.findall(r"^(\w[\w *]*?(rw_\w+)\(.*\);)", old, flags=re.M):
        lines += [f"__typeof__({name}) *linked_{name} = {name};", prototype]
    lines += [f'_Static_assert({claim}, "{claim}");' for claim in claims]
    return "\n".join([*lines, "int main(void) { return 0; }\n"])


def complaints(folder, *arguments):
    """An initialiser may go by position, so a struct can grow only at its end."""
    command = [tool("gcc"), "-std=c11", "-Werror", "-I", folder, *arguments, "-xc", "-"]
    built = subprocess.run(command, input=firmware(), capture_output=True, text=True)
    found = [built.stderr] if built.returncode else []
    for name, body in structs(RECORDED).items():
        old, new = members(body), members(structs(folder).get(name, ""))
        if new[: len(old)] != old:
            found.append(f"{name} began with {old}, and now has {new}")
    return found


def test_old_firmware_builds(tmp_path):
    assert complaints(LIBRARY, *LIBRARY.glob("*.c"), "-o", tmp_path / "firmware") == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("RW_ACK = 4", "RW_ACK = 16"),
        ("RW_COUNTS, RW_QUALITY", "RW_QUALITY, RW_COUNTS"),
        ("#define RW_ID_MAX 64", "#define RW_ID_MAX 32"),
        ("uint32_t tx, ack;", "uint32_t ack, tx;"),
        ("int8_t rssi;", "uint8_t rssi;"),
        ("size_t skipped;", "float battery; size_t skipped;"),
        ("uint32_t saved_v)", "uint32_t saved_v, bool erased)"),
        ("rw_next_hop(const", "rw_hop(const"),
    ],
)
def test_a_change_to_the_header_is_noticed(tmp_path, old, new):
    assert complaints(RECORDED, "-fsyntax-only") == []
    header = (RECORDED / "rootward.h").read_text()
    (tmp_path / "rootward.h").write_text(header.replace(old, new))
    assert complaints(tmp_path, "-fsyntax-only")
