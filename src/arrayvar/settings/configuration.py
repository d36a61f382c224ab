"""A whole configuration."""

from dataclasses import dataclass
from typing import Literal

from arrayvar.settings.aggregate import AggregateSettings
from arrayvar.settings.combine import CombineSettings
from arrayvar.settings.contrasts import Contrasts
from arrayvar.settings.data import DataSettings
from arrayvar.settings.distribution import DistributionSettings
from arrayvar.settings.exports import ExportSettings
from arrayvar.settings.gene_sets import GeneSetSettings
from arrayvar.settings.model import ModelSettings
from arrayvar.settings.normalise import NormaliseSettings
from arrayvar.settings.power import PowerSettings
from arrayvar.settings.select import SelectSettings
from arrayvar.settings.validate import ValidateSettings
from arrayvar.settings.variance import VarianceSettings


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
