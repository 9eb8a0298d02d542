"""The flags that describe a site to `plan` and `advise`, and what each one means to the planner."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from agent import units
from agent.cli.inputs import id_list, option, parsed
from agent.errors import InputError
from agent.files import LinkFile
from planner import DataPlan, Limits

_SITE = "Site"
_MONEY = "Data plan of each gateway"
_LIMITS = "Limits"
_MAX_AMOUNT = 1e12
_MAX_RATE = 1e9
_MAX_PERIOD_S = 50 * 365 * units.DAY_S
_MAX_RETRIES = 100


def _amount(text: str, parse: Callable[[str], Decimal] = units.parse_amount) -> float:
    amount = float(parse(text))
    if amount > _MAX_AMOUNT:
        raise ValueError("that amount is too large; check the number")
    return amount


def _price(text: str) -> float:
    return _amount(text, units.parse_price)


def parse_data_value(text: str) -> float:
    return math.inf if text.strip().lower() in ("inf", "infinity") else _price(text)


def parse_period(text: str) -> float:
    period_s = units.parse_duration(text)
    if not 0 < period_s <= _MAX_PERIOD_S:
        raise ValueError('write a duration above 0 and up to "50y", such as "30d"')
    return period_s


def parse_mote_rate(text: str) -> float:
    rate = units.parse_rate(text)
    if rate > _MAX_RATE:
        raise ValueError("that is more than 1 GB/s; check the number and its unit")
    return rate


@dataclass(frozen=True)
class SiteFlags:
    gateways: Annotated[
        list[str] | None,
        option("--gateways", "A,B", "The gateways. Default: those that the file marks.", _SITE),
    ] = None
    config: Annotated[
        Path | None,
        option("--config", "FILE", "Take gateways, data plans and limits from here.", _SITE),
    ] = None
    down: Annotated[
        list[str] | None, option("--down", "A,B", "Gateways that pay but carry nothing.", _SITE)
    ] = None
    rate: Annotated[
        str | None,
        option("--rate", "RATE", "What a mote sends, in B/s or like 2kB/h. Default: 10.", _SITE),
    ] = None
    period: Annotated[
        str, option("--period", "DURATION", "The time to plan for. Default: 30d.", _SITE)
    ] = "30d"
    data_value: Annotated[
        str | None,
        option(
            "--data-value",
            "AMOUNT",
            "What a delivered MB is worth; inf puts data first. Default: twice the overage.",
            _SITE,
        ),
    ] = None
    transmission_cost: Annotated[
        str | None,
        option(
            "--transmission-cost",
            "SHARE",
            "What one transmission costs, as a share of a delivered packet's value. "
            "Default: 0, or that of --config; the daemon's is 0.01.",
            _SITE,
        ),
    ] = None


@dataclass(frozen=True)
class MoneyFlags:
    quota: Annotated[
        str | None, option("--quota", "SIZE", "What the fee buys, such as 4GB.", _MONEY)
    ] = None
    fee: Annotated[str | None, option("--fee", "AMOUNT", "The fee for the period.", _MONEY)] = None
    overage: Annotated[
        str | None, option("--overage", "PRICE", "Beyond the quota: 10/GB, or 0.02 an MB.", _MONEY)
    ] = None
    block: Annotated[
        str | None, option("--block", "SIZE", "Overage is billed in blocks of this size.", _MONEY)
    ] = None
    hard_cap: Annotated[
        bool, option("--hard-cap", None, "Data beyond the quota is lost.", _MONEY)
    ] = False
    pool: Annotated[bool, option("--pool", None, "All share their quotas.", _MONEY)] = False

    def given(self) -> list[str]:
        names = [f.name for f in fields(self) if getattr(self, f.name) not in (None, False)]
        return [f"--{name.replace('_', '-')}" for name in names]

    def currency(self) -> str:
        written = f"{self.fee}{self.overage}"
        signs = {"€": "EUR", "£": "GBP", "¥": "JPY"}
        return next((code for sign, code in signs.items() if sign in written), "USD")

    def data_plan(self) -> DataPlan:
        """With no flags at all, data is free."""
        if self.quota is None and (given := self.given()):
            raise InputError(f"{given[0]} needs --quota; give one like 4GB, or 0 to pay as you go")
        quota_bytes = 0 if self.quota is None else parsed("--quota", self.quota, units.parse_size)
        overage = 0.0 if self.overage is None else parsed("--overage", self.overage, _price)
        block = None if self.block is None else parsed("--block", self.block, units.parse_size)
        if self.hard_cap and (overage or block):
            raise InputError("--hard-cap allows no overage; leave out --overage and --block")
        if block is not None and not (block and overage):
            raise InputError("--block needs a size above 0, and --overage as the price of an MB")
        return DataPlan(
            fee=0.0 if self.fee is None else parsed("--fee", self.fee, _amount),
            quota_bytes=quota_bytes,
            overage_per_mb=overage,
            hard_cap=self.hard_cap,
            block_bytes=block,
        )


@dataclass(frozen=True)
class LimitFlags:
    retries: Annotated[
        int | None, option("--retries", "N", "Link-layer retries of a lost frame.", _LIMITS)
    ] = None
    min_quality: Annotated[
        str | None, option("--min-quality", "SHARE", "Use no link below this quality.", _LIMITS)
    ] = None
    max_hops: Annotated[int | None, option("--max-hops", "N", "The longest path.", _LIMITS)] = None
    max_children: Annotated[
        int | None, option("--max-children", "N", "The most children of a mote.", _LIMITS)
    ] = None
    no_relay: Annotated[
        list[str] | None, option("--no-relay", "A,B", "Motes that may have no children.", _LIMITS)
    ] = None
    pin: Annotated[
        list[str] | None,
        option("--pin", "MOTE,PARENT", "Fix a mote's parent. Repeatable.", _LIMITS),
    ] = None
    bar: Annotated[
        list[str] | None,
        option("--bar", "MOTE,NEIGHBOUR", "Never send from one to the other. Repeatable.", _LIMITS),
    ] = None

    def over(self, base: Limits, file: LinkFile, gateways: tuple[str, ...]) -> Limits:
        """A number replaces that of `base`; motes and links are added to its own."""
        changes: dict[str, Any] = {}
        for name, least in (("retries", 0), ("max_hops", 1), ("max_children", 0)):
            if (count := getattr(self, name)) is None:
                continue
            if count < least or (name == "retries" and count > _MAX_RETRIES):
                most = f"to {_MAX_RETRIES}" if name == "retries" else "up"
                flag = f"--{name.replace('_', '-')}"
                raise InputError(f"{flag} {count}: give a whole number from {least} {most}")
            changes[name] = count
        if self.min_quality is not None:
            changes["min_quality"] = parsed("--min-quality", self.min_quality, units.parse_share)
        no_relay = file.require_nodes(id_list(self.no_relay), "--no-relay mote")
        pins = [_link("--pin", text, file, gateways) for text in self.pin or ()]
        barred = base.barred.union(_link("--bar", text, file, gateways) for text in self.bar or ())
        pinned = {**base.pinned, **dict(pins)}
        for mote, parent in pins:
            if pinned[mote] != parent or (mote, parent) in barred:
                raise InputError(
                    f"--pin {mote},{parent}: that link is barred, or {mote!r} is pinned twice; "
                    "keep one of them"
                )
        return replace(
            base, no_relay=base.no_relay.union(no_relay), pinned=pinned, barred=barred, **changes
        )


def _link(flag: str, text: str, file: LinkFile, gateways: tuple[str, ...]) -> tuple[str, str]:
    ends = id_list(text)
    if len(ends) != 2:
        raise InputError(f"{flag} {text!r}: give two ids, the sender first, like {flag} 17,g1")
    mote, neighbour = file.require_nodes(ends, f"{flag} node")
    if mote in gateways:
        raise InputError(f"{flag} {text!r}: {mote!r} is a gateway; put the sending mote first")
    return mote, neighbour
