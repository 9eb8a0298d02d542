"""The commands that need no daemon: their exit codes, their fields, and the figures of a plan."""

import csv
import io
import json
import tomllib

import networkx as nx

from tests.compat.facts import INPUTS, columns, leaves, shape
from tests.compat.terminal import document, printed, run
from tests.harness.daemon import rootward

LINKS = (INPUTS / "links.csv", "--gateways", "g1,g2")
TERMS = ("--quota", "60MB", "--fee", "5", "--overage", "0.02")
PLANS = (
    "--compare --frontier",
    "--algorithm appro --period 10d --rate 100kB/h",
    "--block 10MB --data-value 0.03",
    "--pool --down g2 --data-value inf",
    "--retries 2 --min-quality 0.55 --max-hops 2 --max-children 1",
    "--no-relay a --pin b,g2 --bar f,e --undirected",
)


def facts(folder):
    return _plans() | _plan_files(folder) | _trials() | _setting_up(folder) | _failures(folder)


def _plans():
    found = {}
    for flags in PLANS:
        plan = document("plan", *LINKS, *TERMS, *flags.split())
        found |= shape("plan", plan)
        plan["compare"] = {it["algorithm"]: it for it in plan.get("compare", [])}
        found |= _figures(f"plan {flags}: ", plan)
    found |= _figures("capped plan", document("plan", *LINKS, "--quota", "60MB", "--hard-cap"))
    advice = document("advise", *LINKS, *TERMS, "--rate", "300")
    found |= shape("advise", advice)
    del advice["choices_planned"]  # A faster search may plan fewer.
    return found | _figures("advise", advice)


def _figures(name, output):
    """Numbers and ids. Any other text is wording, which may improve."""
    ids = {*"abcdef", "g1", "g2"}
    return {
        path: value
        for path, value in leaves(name, output).items()
        if isinstance(value, int | float) or (isinstance(value, str) and value in ids)
    }


def _plan_files(folder):
    plan = ("plan", *LINKS, *TERMS)
    table = printed(*plan, "--csv", "-")
    found = columns("plan --csv", table)
    found |= leaves("plan --csv", {it["mote"]: it for it in csv.DictReader(io.StringIO(table))})
    files = [it for kind in ("csv", "graphml", "svg") for it in (f"--{kind}", folder / kind)]
    printed(*plan, *files, "--positions", INPUTS / "positions.csv")
    graph = nx.read_graphml(folder / "graphml")
    edges = {f"{mote} to {parent}": it for mote, parent, it in graph.edges(data=True)}
    found |= leaves("plan --graphml", {"nodes": dict(graph.nodes(data=True)), "edges": edges})
    found["plan --svg"] = "<svg" in (folder / "svg").read_text()
    return found | columns("plan --csv --positions", (folder / "csv").read_text())


def _trials():
    policies = ("--policies", "priced,max-throughput,uniform-link,appro,impro-appro-once,ideal")
    simulated = document("simulate", *LINKS, *policies, "--duration", "2d", "--fleet")
    demo = rootward("demo", "--trace", *LINKS, "--duration", "5s", "--json")
    assert demo.returncode == 0, demo.stderr
    return shape("simulate", simulated) | shape("demo", json.loads(demo.stdout))


def _setting_up(folder):
    config = folder / "rootward.toml"
    printed("init", "-c", config, "--site", "creek", "--gateways", "g1,g2", "--quota", "2 GB")
    written = tomllib.loads(config.read_text())
    return shape("check", document("check", "-c", config)) | {
        "init: site": written["site"],
        "init: gateways": list(written["gateways"]),
        "exit of init over a file": run("init", "-c", config).code,
        "exit of plan --config": run("plan", LINKS[0], "-c", config).code,
        "exit of status with no daemon": run("status", "-c", config).code,
        "exit of usage with no state": run("usage", "-c", config).code,
    }


def _failures(folder):
    bad = folder / "bad.toml"
    bad.write_text(f"colour = 1\n{(INPUTS / 'least.toml').read_text()}")
    calls = {
        "--version": ["--version"],
        "--help": ["--help"],
        "plan -h": ["plan", "-h"],
        "an unknown command": ["prune"],
        "an unknown flag": ["plan", "--colour"],
        "a missing file": ["plan", folder / "absent.csv", "--gateways", "g1"],
        "an unknown gateway": ["plan", LINKS[0], "--gateways", "g9"],
        "an unknown algorithm": ["plan", *LINKS, "--algorithm", "best"],
        "a bad size": ["advise", *LINKS, "--quota", "plenty"],
        "a bad duration": ["simulate", "--duration", "long"],
        "check with an unknown key": ["check", "-c", bad],
        "check with no file": ["check", "-c", folder / "absent.toml"],
    }
    found = {f"exit of {name}": run(*arguments).code for name, arguments in calls.items()}
    return found | {"exit of run with an unknown key": rootward("run", "-c", bad).returncode}
