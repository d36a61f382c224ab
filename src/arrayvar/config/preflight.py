"""The one check that needs values read before any job starts."""

from __future__ import annotations

from pathlib import Path

from arrayvar.config.plan import Plan
from arrayvar.errors import InputError


def check_replicate_spots(plan: Plan) -> None:
    """Refuse T1-T4, if they are asked for by name, on arrays with no replicate spots."""
    settings, data = plan.config.validate, plan.config.data
    if plan.kind != "data" or not (settings.enabled is True or settings.candidates):
        return
    from arrayvar.io.annotation.features import pooled_spots
    from arrayvar.io.study.assembly import described_features, sheet_for
    from arrayvar.io.study.cache import read_array
    from arrayvar.io.study.matrix import matrix_for

    replicated = False
    if plan.sources or data.matrix:
        first = (
            read_array(plan.sources[0], data)
            if plan.sources
            else matrix_for(sheet_for(Path(str(plan.config.samples)), data), data)
        )
        features = described_features(first, data)
        replicated = not first.traits.probe_level and bool(pooled_spots(features).any())
    if not replicated:
        key = "candidates" if settings.candidates else "enabled"
        raise InputError(
            f"`validate.{key}` asks for T1-T4, which need genes that are printed more than once on "
            "an array, and these arrays have none. Remove that setting."
        )
