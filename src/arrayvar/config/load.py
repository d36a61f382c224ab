"""From a configuration file to complete, checked settings with absolute paths."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from arrayvar.config.schema import checked, load_schema, with_defaults
from arrayvar.errors import InputError
from arrayvar.io.files.content import read_text, split_archive
from arrayvar.io.files.paths import resolve


class _TextLoader(yaml.BaseLoader):
    """A loader that leaves values as text for the schema to convert, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"`{key.value}` is set twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def read_configuration(path: Path) -> dict[str, Any]:
    """Read a configuration as it is written, with no checks."""
    if not path.is_file():
        raise InputError(f"There is no configuration file at {path}. `arrayvar init` drafts one.")
    try:
        values = yaml.load(read_text(path), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}, is not valid YAML: {error.problem}. Indent with spaces, put a space "
            "after each colon, and quote text that holds punctuation."
        ) from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not a YAML file: {error}") from error
    if not isinstance(values, dict):
        raise InputError(f"{path} should hold lines such as `samples: samples.tsv`.")
    return values


def configuration_at(path: Path) -> tuple[dict[str, Any], Path]:
    """Read a configuration, or a folder's config.yaml. Also returns where its paths start."""
    file = path / "config.yaml" if path.is_dir() else path
    return read_configuration(file), file.absolute().parent


def complete(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Check `values`, fill in defaults, and resolve paths against `folder`. Safe to repeat."""
    schema = load_schema("config")
    return _with_absolute_paths(with_defaults(checked(values, schema), schema), schema, folder)


def paths_in(values: Mapping[str, Any], schema: Mapping[str, Any]) -> list[Path]:
    """List the files that one completed section names, singly or in lists."""
    keys = (key for key, entry in schema["properties"].items() if entry.get("format") == "path")
    named = (values[key] for key in keys if values.get(key))
    paths = (path for value in named for path in ([value] if isinstance(value, str) else value))
    return [split_archive(Path(path))[0] for path in paths]


def _with_absolute_paths(
    values: dict[str, Any], schema: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    for key, entry in schema.get("properties", {}).items():
        value = values.get(key)
        if entry.get("format") == "path" and isinstance(value, list):
            values[key] = [str(resolve(path, folder)) for path in value]
        elif entry.get("format") == "path" and value:
            values[key] = str(resolve(value, folder))
        elif isinstance(value, dict):
            _with_absolute_paths(value, entry, folder)
    return values
