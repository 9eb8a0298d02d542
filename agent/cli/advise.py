"""`rootward advise`: which data plan each gateway should be on."""

import math
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from agent import advice
from agent.advice.balancing import why_no_saving
from agent.cli import plan_report as report
from agent.cli.inputs import LinkFlags, LinkPath, option, with_flag_groups
from agent.cli.plan_answer import say_answer, transmission_warning
from agent.cli.plan_flags import LimitFlags, MoneyFlags, SiteFlags
from agent.cli.plan_site import PlanSite, load_site, planning, require_above_overage
from agent.cli.tables import note, percent, print_json, print_table, say
from agent.errors import InputError
from agent.units import counted, format_money, format_size
from planner import Plan

_CENT = 0.01
_TRIES_BETWEEN_NOTES = 10


@with_flag_groups
def advise(
    file: LinkPath,
    site_flags: SiteFlags,
    money: MoneyFlags,
    limits: LimitFlags,
    reading: LinkFlags,
    catalogue: Annotated[
        Path | None,
        option("--catalogue", "FILE", "The data plans on offer. Default: three examples."),
    ] = None,
    as_json: Annotated[bool, option("--json", None, "Print JSON.")] = False,
) -> None:
    """Choose the best data plan for each gateway.

    Routes are planned anew for each choice. Give the present data plans to see the saving.

    Example: rootward advise links.csv --config site.toml --catalogue offers.toml
    """
    with planning():
        site = load_site(file, site_flags, money, limits, reading)
        has_present = site.config is not None or money.quota is not None
        offers, site = _offers(catalogue, site)
        require_above_overage(site.data_value, [offer.data_plan for offer in offers])
        result = advice.advise(
            site.network, offers, data_value=site.data_value, costs=site.costs, progress=_progress
        )
    if as_json:
        if warning := transmission_warning(result.plan, result.least_etx):
            note(warning)
        print_json(_document(site, result, has_present))
    else:
        _say_advice(site, result, has_present)


def _offers(path: Path | None, site: PlanSite) -> tuple[list[advice.Offer], PlanSite]:
    """The offers, and the site in their currency."""
    currency: str | None = "USD"
    if path is None:
        note("choosing among three example data plans; name your carriers' with --catalogue")
        offers = advice.example_offers(site.network.period_s)
    else:
        from agent.files.read.catalogue import read_catalogue

        catalogue = read_catalogue(path)
        offers, currency = catalogue.offers(site.network.period_s), catalogue.currency
    # Flags without a currency sign say nothing about the currency.
    stated = site.config is not None or site.currency != "USD"
    if stated and currency not in (None, site.currency):
        raise InputError(
            f"{path or 'the example catalogue'} is in {currency}, but the present data plans are "
            f"in {site.currency}; give --catalogue a file with prices in {site.currency}"
        )
    return offers, replace(site, currency=currency or site.currency)


def _progress(tries: int, best: Plan) -> None:
    if tries % _TRIES_BETWEEN_NOTES == 0 and sys.stderr.isatty():
        note(f"planned {tries} choices; the best so far has a bill of {best.bill:,.2f}")


def _document(site: PlanSite, result: advice.Advice, has_present: bool) -> dict[str, Any]:
    return {
        "data_plans": {name: offer.name for name, offer in result.offers.items()},
        "currency": site.currency,
        "saving": result.present.bill - result.plan.bill if has_present else None,
        "least_etx": report.outcome(result.least_etx) if has_present else None,
        "unbalanced": report.outcome(result.unbalanced),
        "no_saving_reason": result.no_saving_reason,
        "headroom": result.headroom,
        "choices_planned": result.tries,
        "present": report.plan_document(result.present, site) if has_present else None,
        "advised": report.plan_document(result.plan, site),
    }


def _say_advice(site: PlanSite, result: advice.Advice, has_present: bool) -> None:
    plan, reason = result.plan, result.no_saving_reason
    peer = result.least_etx if has_present else result.unbalanced
    if has_present and plan.objective < result.present.objective + _CENT:
        plan, reason = result.present, why_no_saving(site.network.gateways, peer)
        verdict = "Keep the present data plans: none on offer is better."
    else:
        taken = Counter(offer.name for offer in result.offers.values())
        plans = ", ".join(f"{name} for {counted(n, 'gateway')}" for name, n in taken.items())
        verdict = f"Take {plans}."
    useless = reason and f"On those data plans, balancing cannot save anything: {reason}."
    say_answer(site, plan, peer, verdict, useless)
    report.say_site(site, plan)
    _print_choices(site, result, has_present)
    say()
    _print_gateways(site, result, has_present)
    say()
    if not result.headroom:
        others = "no other can be better"
    elif site.data_value == math.inf:
        others = "a better one may exist"
    else:
        others = f"no other can be better by more than {_money(site, result.headroom)}"
    say(f"Planned {counted(result.tries, 'choice')}; {others}.")
    report.say_losses(site, plan)
    report.say_unreachable(plan)


def _money(site: PlanSite, amount: float) -> str:
    return format_money(amount, site.currency)


def _print_choices(site: PlanSite, result: advice.Advice, has_present: bool) -> None:
    """What comes of new data plans alone, of new routes alone, and of both."""
    choices = {
        ("least ETX", "present"): result.least_etx,
        ("least ETX", "best for it"): result.unbalanced,
        ("planned", "present"): result.present,
        ("planned", "best for it"): result.plan,
    }
    rows = [
        [*names, *report.trade(site, plan)]
        for names, plan in choices.items()
        if has_present or "present" not in names
    ]
    print_table(("Routing", "Data plans", *report.TRADE), rows, align="<<")


def _print_gateways(site: PlanSite, result: advice.Advice, has_present: bool) -> None:
    header = ["Gateway", "Data plan", "Load", "Used", "Bill", "Bill now"]
    rows = [
        [
            report.gateway_label(site, name),
            result.offers[name].name + " (pooled)" * result.offers[name].pooled,
            format_size(load.load_bytes),
            percent(load.load_bytes, load.quota_bytes),
            _money(site, load.bill),
            _money(site, result.least_etx.gateways[name].bill),
        ]
        for name, load in result.plan.gateways.items()
    ]
    shown = slice(None if has_present else -1)
    print_table(header[shown], [row[shown] for row in rows], align="<<")
