"""The reference pages say what the code does."""

import json
import re
import tomllib

import jsonschema
import pytest
from pydantic import TypeAdapter
from typer.main import get_command

from agent.cli.main import app
from agent.config import models
from agent.config.brokers import BrokerSettings, Hub
from agent.config.cost import CostSettings
from agent.config.plans import DataPlanSettings, GatewaySettings
from agent.config.routing import Links, Routing
from agent.protocol import messages
from agent.protocol.codec import Reason, decode
from tests.docs.pages import PAGES, blocks, page, rows, sections
from tests.docs.schemas import schemas

TABLES = {
    "Top level": models.Config,
    "`[mqtt]`": BrokerSettings,
    "`[hub]`": Hub,
    "`[http]`": models.Http,
    "`[log]`": models.LogSettings,
    "`[routing]`": Routing,
    "`[cost]`": CostSettings,
    "`[motes]`": models.Motes,
    "`[links]`": Links,
    "`[limits]`": models.InputLimits,
    "`[data_plans.NAME]`": DataPlanSettings,
    "`[gateways.NAME]`": GatewaySettings,
    "`[system]`": models.System,
}
CONFIGURATION = page("docs/configuration.md")
PROTOCOL = page("docs/protocol.md")


@pytest.mark.parametrize("heading", TABLES)
def test_each_setting_is_listed_with_its_default(heading):
    listed, fields = rows(sections(CONFIGURATION)[heading]), TABLES[heading].model_fields
    elsewhere = {
        "Top level": {name.strip("`[]").partition(".")[0] for name in TABLES},
        "`[hub]`": BrokerSettings.model_fields.keys() - {"url"},
    }
    assert listed.keys() == fields.keys() - elsewhere.get(heading, set())
    for key, (default, _) in listed.items():
        field = fields[key]
        assert (default == "required") == field.is_required(), key
        if default.startswith("`"):
            value = tomllib.loads(f"value = {default.strip('`')}")["value"]
            assert TypeAdapter(field.rebuild_annotation()).validate_python(value) == field.default
        elif not default and key not in ("rssi_curve", "cycle_start"):
            assert field.default is None, key


def test_the_example_settings_are_accepted():
    least = tomllib.loads(blocks(CONFIGURATION, "toml")[0])
    plans = tomllib.loads(blocks(page("docs/data-plans.md"), "toml")[0])["data_plans"]
    config = models.Config.model_validate(least | {"data_plans": least["data_plans"] | plans})
    assert list(config.data_plans) == ["basic", "monthly", "pool", "bucket"]


def test_the_schemas_are_those_of_the_models():
    for path, schema in schemas().items():
        assert json.loads(path.read_text()) == schema, "run python -m tests.docs.schemas"


def test_each_example_payload_fits_its_schema_and_its_model():
    examples = re.findall(r"\| `(\{.*\})` \| \[(\w+)\]\(schemas/", PROTOCOL)
    assert len(examples) == len(schemas())
    for payload, name in examples:
        jsonschema.validate(json.loads(payload), json.loads(page(f"docs/schemas/{name}.json")))
        decode(getattr(messages, name.title()), payload.encode())


def test_each_field_of_a_report_and_each_reason_for_refusal_is_listed():
    assert messages.Report.model_fields.keys() <= rows(sections(PROTOCOL)["Reports"]).keys()
    assert rows(sections(PROTOCOL)["Refused messages"]).keys() == set(Reason)


def test_each_command_is_listed():
    assert get_command(app).commands.keys() <= rows(page("docs/commands.md")).keys()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_each_page_is_in_the_readme_and_its_links_lead_somewhere(path):
    assert path == PAGES[0] or f"(docs/{path.name})" in page("README.md")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / name if name else path
        assert target.exists(), name
        if anchor:
            headings = (re.sub(r"[^\w -]", "", it).lower() for it in sections(target.read_text()))
            assert anchor in [heading.replace(" ", "-") for heading in headings]
