"""The configuration as frozen dataclasses. Meanings and defaults are in workflow/schemas/."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias


@dataclass(frozen=True)
class ContrastEntry:
    """One of `test`, `expression` and `term` is given."""

    test: str | list[str] | None = None
    reference: str | list[str] | None = None
    name: str | None = None
    expression: str | None = None
    term: str | None = None
    groups: list[str] | None = None
    within: dict[str, str | float | list[str | float]] | None = None
    optional: bool = False


Contrasts: TypeAlias = Literal["auto"] | list[ContrastEntry]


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


@dataclass(frozen=True)
class NormaliseSettings:
    method: str
    background: str
    offset: Literal["auto"] | float
    span: float
    between: str
    floor: float | None
    use_flags: bool
    controls: str
    min_intensity: float | None
    max_detection_p: float | None
    min_arrays: int
    references: list[str] = field(default_factory=list)
    negatives: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class AggregateSettings:
    pool_spots: bool
    remove_offsets: bool = True
    pool_disagreeing: bool = False


@dataclass(frozen=True)
class ModelSettings:
    formula: str | None
    factors: Literal["auto"] | list[str]
    numeric: list[str]
    dye_effect: bool
    array_weights: bool
    hidden_factors: Literal["auto"] | int


@dataclass(frozen=True)
class VarianceSettings:
    # A map holds `method` and that method's own options.
    methods: Literal["auto"] | list[str | dict[str, Any]]
    use: str
    covariate: str
    strata: str | None
    earlier: str | list[str]
    earlier_samples: str | None

    @property
    def earlier_paths(self) -> list[str]:
        """The earlier runs and matrices, whether one was given or a list."""
        return [self.earlier] if isinstance(self.earlier, str) else self.earlier


@dataclass(frozen=True)
class ValidateSettings:
    enabled: Literal["auto"] | bool
    level: float
    by: list[str]
    pooled: bool
    candidates: list[str]


@dataclass(frozen=True)
class DistributionSettings:
    enabled: Literal["auto"] | bool
    model: str
    method: str
    quantiles: int
    bandwidth: Literal["auto"] | float
    optimiser: str
    calibrate_t: bool
    distance: str


@dataclass(frozen=True)
class SelectSettings:
    fdr: float
    min_fold_change: float
    weighted: bool
    levels: list[float]
    fold_changes: list[float]


@dataclass(frozen=True)
class PowerSettings:
    fold_changes: list[float]
    target: float
    changed_share: float


@dataclass(frozen=True)
class GeneSetSettings:
    files: list[str]
    min_size: int
    moderated: bool


@dataclass(frozen=True)
class ExportSettings:
    one_row_per_gene: bool


@dataclass(frozen=True)
class CombinedContrast:
    name: str
    of: dict[str, str] = field(default_factory=dict)
    reversed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class CombineSettings:
    runs: list[str]
    names: list[str]
    contrasts: Literal["auto"] | list[CombinedContrast]
    match: str
    fit_scales: bool


@dataclass(frozen=True)
class Configuration:
    samples: str | None
    contrasts: Contrasts
    seed: int
    reproduce: str | None
    quick: bool
    chunks: Literal["auto"] | int
    output: str
    data: DataSettings
    normalise: NormaliseSettings
    aggregate: AggregateSettings
    model: ModelSettings
    variance: VarianceSettings
    validate: ValidateSettings
    distribution: DistributionSettings
    select: SelectSettings
    power: PowerSettings
    gene_sets: GeneSetSettings
    exports: ExportSettings
    combine: CombineSettings
