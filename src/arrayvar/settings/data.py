"""The `data` section of the configuration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnSettings:
    signal: str | None
    background: str | None
    red: str | None
    green: str | None
    red_background: str | None
    green_background: str | None
    sd: str | None
    count: str | None


@dataclass(frozen=True)
class DataSettings:
    matrix: str | None
    archive: str | None
    replicates: str | None
    summaries: str | None
    annotation: str | list[str] | None
    control_profile: str | None
    platform: str | None
    worksheet: str | None
    scale: str
    ratios: bool | str
    ratio_direction: str
    missing: str | list[float]
    id_column: str | None
    id_pattern: str | None
    layout: str
    blocks: str
    channel: str
    feature_noun: str
    object: str | None
    controls: list[str]
    control_if: dict[str, str]
    keep_if: dict[str, float]
    keep_not_found: bool
    columns: ColumnSettings

    @property
    def annotation_files(self) -> list[str]:
        return [self.annotation] if isinstance(self.annotation, str) else self.annotation or []
