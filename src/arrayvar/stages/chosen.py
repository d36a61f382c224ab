"""Putting the winner of the comparison of normalisations into the settings."""

from pathlib import Path

from arrayvar.io.store import read_json
from arrayvar.types import Settings


def with_chosen_method(settings: Settings, choice_paths: list[Path]) -> Settings:
    if settings["method"] != "best":
        return settings
    return {**settings, "method": read_json(choice_paths[0])["best"]}
