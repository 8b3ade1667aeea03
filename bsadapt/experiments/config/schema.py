"""The JSON Schema of a config, made from the same classes that validate it."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from bsadapt.experiments.config.keys import Config
from bsadapt.experiments.setups import Pricer
from bsadapt.inputs.settings import Part, plain
from bsadapt.pde.setup import Setup

Schema = dict[str, Any]
_TYPED_NUMBER = {"type": "string"}  # 1/365, 30%, 4 * K


def config_schema() -> Schema:
    definitions: Schema = {}

    def add(model: Any) -> Schema:
        schema = model.model_json_schema(schema_generator=_Generator)
        definitions.update(schema.pop("$defs", {}))
        return schema

    root = add(Config)
    definitions["Pricer"] = add(Pricer)
    pricer = {"$ref": "#/$defs/Pricer", "description": "Solve with `bsadapt price` instead."}
    root["properties"] = add(Setup)["properties"] | {"pricer": pricer} | root["properties"]
    for family in Part.__subclasses__():
        members = []
        for kind, member in family.members.items():
            schema = add(member)
            own = schema["properties"]
            lower_case = {key.lower(): value for key, value in own.items()}
            schema["properties"] = {"kind": {"const": kind}, **own, **lower_case}
            members.append(
                schema | {"title": kind, "required": [] if kind == family.usual_kind else ["kind"]}
            )
        bare = {"enum": list(family.members)}
        definitions[family.__name__] = {"description": family.__doc__, "anyOf": [*members, bare]}
    column = definitions["Column"]
    beside = {key: column["properties"][key] for key in ("set", "bind", "rounding")}
    measures = [
        member | {"properties": member["properties"] | beside}
        for member in definitions["Measure"]["anyOf"][:-1]
    ]
    definitions["Column"] = {"anyOf": [column, {"type": "string"}, *measures]}
    for key in ("y", "lines"):
        definitions["Panel"]["properties"][key]["type"] = ["object", "array", "string"]
    return {"$schema": _Generator.schema_dialect, **_as_typed(root | {"$defs": definitions})}


class _Generator(GenerateJsonSchema):
    def encode_default(self, dft: Any) -> Any:
        return plain(dft)

    def field_is_required(self, field: Any, total: bool) -> bool:
        return False  # a sweep or a case may supply it

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _as_typed(schema: Any) -> Any:
    """Allow what the readers allow: numbers as formulas, and one item for a list of one."""
    if isinstance(schema, list):
        return [_as_typed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: value if key == "default" else _as_typed(value) for key, value in schema.items()}
    notes = {key: schema.pop(key) for key in ("description", "default") if key in schema}
    if isinstance(schema.get("family"), str):
        return notes | {"$ref": f"#/$defs/{schema['family']}"}
    if schema.get("type") in ("number", "integer"):
        return notes | {"anyOf": [schema, _TYPED_NUMBER]}
    if schema.get("type") == "array" and schema.get("items"):
        return notes | {"anyOf": [schema, schema["items"]]}
    return notes | schema
