"""The JSON Schema of configs, with each built-in solver's parameters, for editors."""

import json
from typing import Any

from wsc.harness.config.schema import Config
from wsc.solvers.registry import SOLVERS


def schema_text() -> str:
    schema = Config.model_json_schema()
    definitions, rules = schema["$defs"], []
    for solver in SOLVERS.values():
        params: dict[str, Any] = {"maxProperties": 0}
        if model := solver.parameter_model():
            own = model.model_json_schema()
            definitions |= own.pop("$defs", {}) | {solver.model: own}
            params = {"$ref": f"#/$defs/{solver.model}"}
        rules.append(
            {"if": {"properties": {"name": {"const": solver.name}}}, "then": {"properties": {"params": params}}}
        )
    definitions["SolverEntry"]["allOf"] = rules
    definitions["SolverEntry"]["properties"]["name"]["examples"] = list(SOLVERS)
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1) + "\n"
