"""Writes docs/schemas/ from the message models: python -m tests.docs.schemas"""

import json

from pydantic.json_schema import GenerateJsonSchema

from agent.protocol.messages import Ack, Assignment, Report, Usage
from tests.harness.tools import ROOT


def schemas():
    dialect = {"$schema": GenerateJsonSchema.schema_dialect}
    return {
        ROOT / f"docs/schemas/{model.__name__.lower()}.json": dialect | model.model_json_schema()
        for model in (Report, Assignment, Ack, Usage)
    }


if __name__ == "__main__":
    for path, schema in schemas().items():
        path.write_text(json.dumps(schema, indent=2) + "\n")
