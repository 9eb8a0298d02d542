"""A catalogue of data plans: the `[data_plans.NAME]` tables of a configuration, on their own."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from agent.advice import Offer
from agent.config import values as v
from agent.config.load import load_toml
from agent.config.plans import DataPlanSettings
from agent.config.section import Section


class CataloguePlan(DataPlanSettings):
    # A lifetime plan needs a start, but one that is only on offer has none yet.
    cycle_start: v.Moment | None = Field(default="2024-01-01", validate_default=True)


class Catalogue(Section):
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")] | None = None
    data_plans: Annotated[dict[str, CataloguePlan], Field(min_length=1)]

    def offers(self, period_s: float) -> list[Offer]:
        plans = self.data_plans.items()
        return [Offer(name, terms.data_plan(period_s), terms.pooled) for name, terms in plans]


def read_catalogue(path: Path) -> Catalogue:
    return load_toml(path, Catalogue)
