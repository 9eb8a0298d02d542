"""`rootward check`: is the configuration good, and is all that it names within reach."""

import time
from dataclasses import asdict
from typing import Annotated

import typer

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath
from agent.cli.tables import print_json, say
from agent.errors import RunError


def check(
    config: ConfigPath = DEFAULT_CONFIG,
    connect: Annotated[
        bool,
        typer.Option("--connect", help="Also try the broker, login, permissions, meter and clock."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check the configuration, and what it connects to.

    Exit 2 means a bad setting, and 1 a failed --connect check.
    """
    from agent.core.billing.terms import plan_terms
    from agent.daemon.preflight import Finding, preflight
    from agent.daemon.settings import load_settings

    settings = load_settings(config)
    site = settings.config
    summary = f"{config}: site {site.site}, with gateways {', '.join(site.gateways)}"
    findings = [Finding("settings", "ok", summary), *(preflight(settings) if connect else ())]
    failures = sum(finding.verdict == "failed" for finding in findings)
    plans = plan_terms(site, time.time())
    if as_json:
        checks, terms = [asdict(it) for it in findings], [asdict(it) for it in plans]
        print_json({"ok": not failures, "checks": checks, "data_plans": terms})
    else:
        width = max(len(finding.subject) for finding in findings)
        for finding in findings:
            say(f"{finding.verdict:6}  {finding.subject:{width}}  {finding.detail}")
        for line in (line for it in plans for line in it.lines):
            say(line)
    if failures:
        raise RunError(f"{failures} of {len(findings)} checks failed")
