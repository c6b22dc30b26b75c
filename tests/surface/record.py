"""Print the installed epionset's public surface as JSON: lists of names, by what they belong to.

At a release, save it beside the earlier ones: `python tests/surface/record.py > COMMIT.json`.
"""

import dataclasses
import inspect
import json
import os
import re
import tempfile
from pathlib import Path

import polars as pl
import typer

import epionset
from epionset.cli.app import app
from epionset.data.simulation import simulate
from epionset.models.registry import MODEL_NAMES, get_model


def arguments(name, function):
    given = inspect.signature(function).parameters.values()
    yield f"positions {name}", [p.name for p in given if p.kind == p.POSITIONAL_OR_KEYWORD]
    yield f"arguments {name}", [p.name for p in given]
    yield f"required {name}", [p.name for p in given if p.default is p.empty and p.kind in (1, 3)]
    plain = [p for p in given if isinstance(p.default, str | int | float | None)]
    plain = [p for p in plain if p.default != epionset.__version__]
    yield f"defaults {name}", [f"{p.name}={p.default!r}" for p in plain]


def library():
    yield "names epionset", epionset.__all__
    for name in epionset.__all__:
        thing = getattr(epionset, name)
        if inspect.isfunction(thing):
            yield from arguments(name, thing)
        elif dataclasses.is_dataclass(thing):
            yield from arguments(name, thing)
            members = [member for member in dir(thing) if not member.startswith("_")]
            yield f"names {name}", members
            for member in members:
                if inspect.isfunction(method := getattr(thing, member)):
                    yield from arguments(f"{name}.{member}", method)
    source = "".join(path.read_text("utf-8") for path in Path(epionset.__path__[0]).rglob("*.py"))
    yield "names environment", sorted(set(re.findall(r'"(EPIONSET_\w+|DATABASE_URL)"', source)))


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        flags = [p for p in command.params if p.param_type_name == "option"]
        yield f"positions epionset {name}", [p.name for p in command.params if p not in flags]
        flags = [p for p in flags if not p.hidden]
        yield f"flags epionset {name}", [text for p in flags for text in p.opts + p.secondary_opts]
        yield f"required epionset {name}", [p.opts[0] for p in command.params if p.required]
        listed = [p for p in flags if re.fullmatch(r"[a-z]+(\|[a-z]+)+", p.metavar or "")]
        choices = [f"{p.opts[0]} {choice}" for p in listed for choice in p.metavar.split("|")]
        yield f"names epionset {name}", choices


def models():
    for name in MODEL_NAMES:
        model = get_model(name)
        yield f"options {name}", [option.name for option in model.options]
        yield f"names {name}", [f"{o.name}={c}" for o in model.options for c in o.choices]
        yield f"columns {name}", [column.name for column in model.columns]


def results():
    data = simulate(1, locations=2, seasons=5, ongoing=False)
    for name, result in {
        "read": data,
        "detect": epionset.detect(data),
        "detect mem": epionset.detect(data, "mem"),
        "fit": epionset.fit(data, "mem"),
        "describe": epionset.describe(data),
        "evaluate": epionset.evaluate(data, ["mem"]),
    }.items():
        for member in dir(result):
            if member[0] != "_" and isinstance(frame := getattr(result, member), pl.DataFrame):
                yield f"columns {name}.{member}", frame.columns
        if result is not data:
            yield f"names {name} JSON", sorted(set(keys(result.to_dict())))


def keys(plain, path=""):
    if isinstance(plain, dict):
        for key, value in plain.items():
            yield path + key
            yield from keys(value, f"{path}{key}.")
    elif isinstance(plain, list) and plain:
        yield from keys(plain[0], path)


def web():
    import django
    from django.urls import get_resolver

    os.environ["DJANGO_SETTINGS_MODULE"] = "epionset.web.settings"
    os.environ["EPIONSET_SECRET_KEY"] = "for listing the routes only"
    django.setup()
    from epionset.web.api.root import api

    def routes(patterns, prefix=""):
        for entry in patterns:
            if hasattr(entry, "url_patterns"):
                yield from routes(entry.url_patterns, prefix + str(entry.pattern))
            else:
                yield re.sub("<.*?>", "<>", prefix + str(entry.pattern))

    yield "names routes", sorted(set(routes(get_resolver().url_patterns)))
    schema = json.loads(json.dumps(api.get_openapi_schema()))

    def fields(part, path="", key="properties"):
        """The dotted names of a body's fields, or of those that a caller must always give."""
        if isinstance(part, list):
            for one in part:
                yield from fields(one, path, key)
        elif isinstance(part, dict) and "$ref" in part:
            yield from fields(
                schema["components"]["schemas"][part["$ref"].split("/")[-1]], path, key
            )
        elif isinstance(part, dict) and "properties" in part:
            for name in part.get(key, ()):
                yield path + name
                yield from fields(part["properties"][name], f"{path}{name}.", key)
        elif isinstance(part, dict):
            yield from fields(list(part.values()), path, key)

    for path, operations in schema["paths"].items():
        for verb, operation in operations.items():
            name, body = (
                f"{verb.upper()} {re.sub('{.*?}', '{}', path)}",
                operation.get("requestBody"),
            )
            query = [p for p in operation.get("parameters", ()) if p["in"] == "query"]
            yield f"names {name} request", [*(p["name"] for p in query), *fields(body)]
            needed = [p["name"] for p in query if p["required"]]
            yield f"required {name}", [*needed, *fields(body, key="required")]
            for status, reply in operation["responses"].items():
                yield f"fields {name} {status}", list(dict.fromkeys(fields(reply)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EPIONSET_DATA_DIR"] = folder
        entries = [*library(), *commands(), *models(), *results(), *web()]
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries) + "\n}")
