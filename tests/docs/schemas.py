"""Writes docs/schemas/ from the message models: python -m tests.docs.schemas"""

import json

from pydantic.json_schema import GenerateJsonSchema

from agent.protocol.messages import Ack, Assignment, Report, Usage
from tests.harness.tools import ROOT

MODELS = {"report": Report, "assignment": Assignment, "ack": Ack, "usage": Usage}


def schema_of(model):
    """With the rules that the models check in code, and that pydantic therefore cannot state."""
    schema = {"$schema": GenerateJsonSchema.schema_dialect} | model.model_json_schema()
    if model is Report:
        fields, link = schema["properties"], schema["$defs"]["Measurement"]
        fields["links"]["propertyNames"] = fields["parent"]["anyOf"][0]
        del link["additionalProperties"]
        link["allOf"] = [
            {
                "if": {"required": [one], "properties": {one: {"minimum": 1}}},
                "then": {"required": [other]},
            }
            for one, other in (("tx", "ack"), ("ack", "tx"))
        ]
        link["description"] += " ack is at most tx, which a schema cannot say."
    if model is Usage:
        schema["anyOf"] = [
            {"required": [key], "properties": {key: {"type": "integer"}}}
            for key in ("bytes", "cycle_bytes")
        ]
    return schema


def schemas():
    return {ROOT / f"docs/schemas/{name}.json": schema_of(it) for name, it in MODELS.items()}


if __name__ == "__main__":
    for path, schema in schemas().items():
        path.write_text(json.dumps(schema, indent=2) + "\n")
