"""Slides whose blocks repeat the same features, as replicates or as wells with a sample each."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.features import is_named
from arrayvar.io.annotation.layout_evidence import has_intensities, net_signal
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.files.wells import block_heading, blocks_in, written_blocks
from arrayvar.io.reading import POSITION, Reading
from arrayvar.names import listed
from arrayvar.types import Floats, Ints

# Slides are printed with up to four copies of an array. Gaskets make eight wells or more.
_MOST_COPIES = 4
# Repeats with a sample each differ as much as slides do, and far more than neighbouring spots.
_ALIKE, _TIMES_NOISE = 0.7, 2.5
_FEWEST_FEATURES, _FEWEST_VARYING = 4, 30
_ENOUGH_SLIDES = 12


@dataclass(frozen=True)
class Repeats:
    """The sets of blocks that each hold all of a slide's features."""

    blocks: list[list[int]]
    # Whether the values show them to be one sample, and a sentence on what was measured.
    alike: bool
    evidence: str

    @property
    def words(self) -> str:
        sets = listed((written_blocks(blocks) for blocks in self.blocks), 3)
        return f"Each slide holds the same features {len(self.blocks)} times (blocks {sets})."


def repeats_in(reading: Reading) -> Repeats | None:
    """Find whether blocks repeat the same features, and whether they look like replicates."""
    features = reading.features
    if not (reading.one_array and set(POSITION) <= set(features) and has_intensities(reading)):
        return None
    genes = features[is_named(features["feature"]) & ~features["control"].to_numpy(bool)]
    sets = _repeated_blocks(genes)
    if len(sets) < 2 or genes["feature"].nunique() < _FEWEST_FEATURES:
        return None
    if len(sets) > _MOST_COPIES:
        return Repeats(sets, False, f"Replicates are seldom printed over {_MOST_COPIES} times.")
    return Repeats(sets, *_compared(reading, genes, sets))


def _repeated_blocks(genes: pd.DataFrame) -> list[list[int]]:
    """Gather blocks of nearly the same features, and take one of each kind for each repeat."""
    kinds: list[tuple[set[str], list[int]]] = []
    for block, spots in genes.groupby("block")["feature"]:
        names = set(spots)
        like = (blocks for own, blocks in kinds if _nearly_same(own, names))
        if (blocks := next(like, None)) is None:
            kinds.append((names, blocks := []))
        blocks.append(int(str(block)))
    count = max((len(blocks) for _, blocks in kinds), default=0)
    # A slide may have a block or two besides, such as one of standards.
    repeated = [blocks for _, blocks in kinds if len(blocks) == count]
    if count * len(repeated) < genes["block"].nunique() * 2 / 3:
        return []
    return [sorted(blocks) for blocks in zip(*repeated, strict=True)]


def _nearly_same(one: set[str], other: set[str]) -> bool:
    return len(one & other) >= 0.9 * max(len(one), len(other))


def _compared(reading: Reading, genes: pd.DataFrame, sets: list[list[int]]) -> tuple[bool, str]:
    """Compare the scatter between a slide's repeats with that between slides."""
    if len(reading.arrays) < 2:
        return False, "One slide cannot show whether they hold one sample."
    genes = genes[genes["block"].isin(np.ravel(sets))]
    some, rows = slice(_ENOUGH_SLIDES), reading.features.index.get_indexer(genes.index)

    def logged(layer: str) -> Floats:
        return np.asarray(np.log2(np.maximum(net_signal(reading, layer, some)[:, rows], 0) + 50))

    values = logged("red") - logged("green") if "red" in reading.layers else logged("values")
    repeat = genes["block"].map({b: n for n, blocks in enumerate(sets) for b in blocks})
    spots = pd.DataFrame(values.T).groupby([genes["feature"].to_numpy(), repeat.to_numpy()])
    # (features, repeats, slides)
    means = spots.mean()
    every = pd.MultiIndex.from_product([means.index.unique(0), range(len(sets))])
    cube = means.reindex(every).to_numpy().reshape(-1, len(sets), values.shape[0])
    cube = cube[np.isfinite(cube).all(axis=(1, 2))]
    if len(cube) < _FEWEST_FEATURES:
        return False, "Too many values are missing to show whether they hold one sample."
    cube = cube - np.median(cube, axis=0)
    typical = _mean_difference(cube, 1)
    # Features that no sample raises show only noise, whatever the repeats are.
    varying = np.argsort(-cube.var(axis=(1, 2)))[: max(_FEWEST_VARYING, len(cube) // 20)]
    cube = cube[varying]
    within, between = _mean_difference(cube, 1), _mean_difference(cube, 2)
    evidence = (
        f"The most variable features differ by {within:.2f} (log2) between them on average, and "
        f"by {between:.2f} between slides."
    )
    # Slides may differ for reasons of their own, so spots within one repeat are a second yardstick.
    noise = spots.diff().abs().mean().mean()
    if typical > _TIMES_NOISE * noise:
        return (
            False,
            f"They differ {typical / max(noise, 0.01):.0f} times as much as the replicate spots "
            "within one set of blocks do.",
        )
    return within < _ALIKE * between, evidence


def _mean_difference(values: Floats, axis: int) -> float:
    """Give the mean absolute difference over all pairs along an axis."""
    first, second = np.triu_indices(values.shape[axis], 1)
    return float(np.abs(values.take(first, axis) - values.take(second, axis)).mean())


def pooled_blocks(reading: Reading, setting: str) -> Reading:
    """Put on record that repeated blocks are pooled, and warn unless they look like one sample."""
    if not (repeats := repeats_in(reading)):
        return reading
    if setting == "auto" and not repeats.alike:
        warn(
            f"{repeats.words} They were averaged as replicate spots of one sample, but may be "
            f"wells with a sample each. {repeats.evidence} If they are wells, give the sheet a row "
            "for each sample, with its `file` and its `block`, and set `data.blocks: samples`. If "
            "not, set `data.blocks: replicates`."
        )
    basis: Basis = "setting" if setting != "auto" else "values" if repeats.alike else "default"
    outcome, evidence = "Repeated blocks are replicates", f"{repeats.words} {repeats.evidence}"
    return reading.deciding(
        Decision("Blocks", outcome, basis, evidence, "data.blocks", "replicates")
    )


def cut_into_samples(reading: Reading, sheet: pd.DataFrame, slides: list[int]) -> Reading:
    """Make an array of each sample's blocks. `slides` gives each sample's array in `reading`."""
    features = reading.features.reset_index(drop=True)
    if not set(POSITION) <= set(features):
        raise InputError(
            f"The sheet gives each sample a `block`, but {reading.arrays.index[0]} does not say "
            "which block each spot is in."
        )
    features = features.sort_values(list(POSITION))
    cells = sheet[str(block_heading(sheet))]
    wanted = [tuple(blocks_in(cell, str(sample))) for sample, cell in cells.items()]
    _check_blocks(sheet, wanted, slides, set(features["block"]), list(reading.arrays.index))
    wells = {blocks: features[features["block"].isin(blocks)] for blocks in dict.fromkeys(wanted)}
    fullest = max(wells, key=lambda blocks: len(wells[blocks]))
    spots = np.empty((len(sheet), len(wells[fullest])), np.int64)
    for blocks, well in wells.items():
        samples = [number for number, own in enumerate(wanted) if own == blocks]
        names = sheet.index[samples[0]], sheet.index[wanted.index(fullest)]
        spots[samples] = _spots_like(wells[fullest], well, *names)
    layers = {}
    for key, layer in reading.layers.items():
        absent = 1.0 if key == "weight" else np.nan
        layers[key] = np.where(spots >= 0, layer[np.array(slides)[:, None], spots], absent)
    first = wells[fullest].reset_index(drop=True)
    decision = Decision(
        "Blocks",
        f"{len(reading.arrays)} slides hold {len(sheet)} samples, of {len(first):,} spots each",
        "field",
        "The sheet's `block` column says where each sample is.",
        "data.blocks",
        "samples",
    )
    cut = replace(
        reading,
        features=first.assign(block=np.searchsorted(fullest, first["block"]) + 1),
        arrays=reading.arrays.iloc[slides],
        layers=layers,
        details=reading.details | {"slides": len(reading.arrays)},
    )
    return cut.noting(set_aside=_unused(reading, wanted, slides)).deciding(decision)


def _check_blocks(
    sheet: pd.DataFrame,
    wanted: list[tuple[int, ...]],
    slides: list[int],
    present: set[int],
    files: list[str],
) -> None:
    taken: dict[tuple[int, int], str] = {}
    for sample, blocks, slide in zip(sheet.index, wanted, slides, strict=True):
        for block in blocks:
            if block not in present:
                raise InputError(
                    f"The sheet puts {sample} in block {block}, but {files[slide]} has only the "
                    f"blocks {written_blocks(sorted(present))}."
                )
            if (other := taken.setdefault((slide, block), sample)) != sample:
                raise InputError(
                    f"The sheet puts both {other} and {sample} in block {block} of {files[slide]}. "
                    "Give each sample blocks of its own."
                )


def _spots_like(model: pd.DataFrame, well: pd.DataFrame, sample: str, other: str) -> Ints:
    """Find each spot of one well in another, by identifier and then in order, or give -1."""

    def keys(spots: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([spots["feature"], spots.groupby("feature").cumcount()])

    ours, theirs = (set(spots["feature"][~spots["control"]]) for spots in (well, model))
    if not (ours <= theirs and _nearly_same(ours, theirs)):
        raise InputError(
            f"The blocks of {sample} and of {other} do not hold the same features: only one of "
            f"them has {listed(map(repr, sorted(ours ^ theirs)), 3)}. If a sample covers several "
            "blocks, give them all in `block`, as in 1-2. If the identifiers differ from well to "
            "well, name a column that does not in `data.id_column`."
        )
    rows = keys(well).get_indexer(keys(model))
    return np.where(rows >= 0, well.index.to_numpy()[rows], -1)


def _unused(reading: Reading, wanted: list[tuple[int, ...]], slides: list[int]) -> list[str]:
    left = [set(reading.features["block"]) for _ in reading.arrays.index]
    for blocks, slide in zip(wanted, slides, strict=True):
        left[slide] -= set(blocks)
    return [
        f"blocks {written_blocks(sorted(blocks))} of {file} (not in the sheet)"
        for file, blocks in zip(reading.arrays.index, left, strict=True)
        if blocks
    ]
