"""What each part may import, followed to its end. Above all, decisions stay free of I/O."""

import ast
import subprocess
import sys
import tomllib
from collections import Counter

import pytest
from packaging.requirements import Requirement

from tests.harness.tools import ROOT

PURE_LIBRARIES = {
    *("__future__", "bisect", "calendar", "codecs", "collections", "contextlib", "copy"),
    *("dataclasses", "datetime"),
    *("decimal", "difflib", "enum", "fractions", "functools", "hashlib", "heapq", "io"),
    *("ipaddress", "itertools", "json", "math", "numbers", "operator", "pathlib", "random", "re"),
    *("statistics", "types", "typing", "unicodedata", "urllib.parse", "zlib", "zoneinfo"),
    *("cbor2", "networkx", "pydantic", "typing_extensions"),
}
DISTRIBUTIONS = {"paho": "paho-mqtt", "yaml": "pyyaml"}
IMPURE_CALLS = {"open", "print", "input", "now", "today", "utcnow", "read_text", "read_bytes"}


def source_of(module):
    path = ROOT.joinpath(*module.split("."))
    return next((it for it in (path / "__init__.py", path.with_suffix(".py")) if it.exists()), None)


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from filter(source_of, inner)
            yield node.module


def reach(folder):
    """The parsed source of all that the folder's modules lead to, and the outside libraries."""
    trees, libraries, stack = {}, set(), list((ROOT / folder).rglob("*.py"))
    while stack:
        if (path := stack.pop()) not in trees:
            trees[path] = ast.parse(path.read_text())
            for module in imported(trees[path]):
                if source := source_of(module):
                    stack.append(source)
                else:
                    libraries.add(module)
    return trees, libraries


def impurities(folder):
    trees, libraries = reach(folder)
    found = {name for name in libraries if not {name, name.partition(".")[0]} & PURE_LIBRARIES}
    for path, tree in trees.items():
        calls = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
        names = {getattr(call, "id", None) or getattr(call, "attr", None) for call in calls}
        found |= {f"{path.name}: {name}()" for name in names & IMPURE_CALLS}
    return found


@pytest.mark.parametrize("folder", ["planner", "agent/core"])
def test_decisions_use_no_file_socket_clock_or_thread(folder):
    assert impurities(folder) == set()


def test_that_check_can_fail():
    assert {"sqlite3", "time"} <= impurities("agent/store")


def undeclared(folder, *extras):
    """Judged by pyproject.toml, since a used environment holds more than a new one would."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lists = [project["dependencies"], *(project["optional-dependencies"][it] for it in extras)]
    names = {it.partition(".")[0] for it in reach(folder)[1]} - sys.stdlib_module_names
    needed = {
        DISTRIBUTIONS.get(it, it.replace("_", "-")) for it in names if not (ROOT / it).is_dir()
    }
    return needed - {Requirement(text).name for texts in lists for text in texts}


def test_every_library_that_is_imported_is_declared():
    assert undeclared("agent") == set()
    assert undeclared("deploy", "lint") == set()
    assert undeclared("tests", "test") == {"atheris", "matplotlib"}
    assert undeclared("tests", "test", "fuzz", "bench") == set()


# A folder imports only from those that come before it.
LAYERS = {
    "planner": ["model", "forests", "priced", "published", "solver", "__init__"],
    "agent/core": [
        *("actions", "links", "rollout", "billing", "planning", "costs", "state", "intake"),
        *("control", "fleet", "agent", "views"),
    ],
    "agent/files": ["cells", "linkfile", "read", "write", "__init__"],
    "agent": [
        *("__init__", "errors", "ids", "quality", "units", "protocol", "config", "advice"),
        *("files", "core", "meters", "mqtt", "store", "web", "daemon", "mote", "announce"),
        *("sim", "cli", "__main__"),
    ],
}


def upward_imports(package, order):
    """Each import of a part of the package from one that comes before it in the order."""
    root = ROOT / package

    def part(path):
        return path.relative_to(root).parts[0].removesuffix(".py")

    return {
        f"{path.relative_to(ROOT)} imports {module}"
        for path in root.rglob("*.py")
        for module in imported(ast.parse(path.read_text()))
        if (source := source_of(module)) and source.is_relative_to(root)
        if order.index(part(source)) > order.index(part(path))
    }


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    assert upward_imports(package, LAYERS[package]) == set()
    assert upward_imports(package, LAYERS[package][::-1])


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in (*ROOT.glob("agent/**/*.py"), *ROOT.glob("planner/**/*.py"))
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_planner_stands_alone():
    assert all(path.is_relative_to(ROOT / "planner") for path in reach("planner")[0])


def test_the_daemon_loads_nothing_that_a_32_bit_gateway_lacks():
    script = "import sys, agent.cli.main, agent.daemon.daemon; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "paho.mqtt.client" in loaded
    assert not {"amqtt", "matplotlib", "numpy", "scipy"} & set(loaded)
