"""YAML, TOML and JSON, as nested lists and mappings with cells as their leaves."""

import json
import re
import tomllib
from typing import Any

import yaml

from selmaint.data.objects import Tree, from_python, without_repeats
from selmaint.errors import DataError, Fault
from selmaint.language.source import Source

DOCUMENTS = (".yaml", ".yml", ".json", ".toml")
# Text that is pasted from a web page has these after its keys.
_NO_BREAK_SPACE = re.compile("(?<=[:=])\xa0|\xa0(?==)")


def parse_document(text: str, suffix: str, origin: str) -> Tree:
    text = _NO_BREAK_SPACE.sub(" ", text)
    try:
        if suffix == ".json":
            loaded = json.loads(text, object_pairs_hook=lambda pairs: without_repeats(pairs, origin))
        elif suffix == ".toml":
            loaded = tomllib.loads(text)
        else:
            source = Source(origin, text)
            return _from_yaml(source.compose(DataError), source)
    except json.JSONDecodeError as cause:
        place = Source(origin, text).place(cause.lineno - 1, cause.colno - 1)
        raise DataError(Fault(place, f"not valid JSON: {cause.msg}")) from None
    except (ValueError, RecursionError) as cause:
        raise DataError(Fault(origin, f"not valid {suffix[1:].upper()}: {cause}")) from None
    return from_python(loaded, origin)


def _from_yaml(node: yaml.Node | None, source: Source) -> Tree:
    if isinstance(node, yaml.SequenceNode):
        return [_from_yaml(child, source) for child in node.value]
    if not isinstance(node, yaml.MappingNode):
        return "" if node is None or node.tag.endswith(":null") else node.value.strip()
    found: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, value = str(_from_yaml(key_node, source)), _from_yaml(value_node, source)
        if key in found:
            raise DataError(Fault(source.place_of(key_node), f"the key '{key}' is given twice", "Keep one."))
        if key != "<<":
            found[key] = value
            continue
        for part in value if isinstance(value, list) else [value]:
            if not isinstance(part, dict):
                raise DataError(Fault(source.place_of(key_node), "'<<' takes a mapping, or a list of them"))
            merged = part | merged
    return merged | found
