"""Scans of two channels, of which only one measures the sample, as on protein arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import Reading
from arrayvar.settings import DataSettings

_DYES = {"red": "red (Cy5, 635 nm)", "green": "green (Cy3, 532 nm)"}
# Two samples on one array correlate at 0.8 or more, since both follow each gene's abundance.
_UNRELATED = 0.6
_FEWEST_SPOTS = 20


def lone_channel(reading: Reading, array: int = 0) -> tuple[str | None, str]:
    """Name the only channel of an array that has signal, if the other is unrelated, and say why."""
    if "red_background" not in reading.layers:
        return None, ""
    signal = pd.DataFrame({dye: reading.layers[dye][array] for dye in _DYES})
    background = pd.DataFrame({dye: reading.layers[f"{dye}_background"][array] for dye in _DYES})
    if len(net := (signal - background).dropna()) < _FEWEST_SPOTS or net.nunique().max() < 2:
        return None, ""
    correlation = net.rank().corr().fillna(0).to_numpy()[0, 1]
    folds = (signal / background.clip(lower=1)).median()
    bright, dim = str(folds.idxmax()), str(folds.idxmin())
    evidence = (
        f"The channels correlate at {correlation:.2f}. The median spot is {folds['red']:.1f} times "
        f"its background in red, and {folds['green']:.1f} times in green."
    )
    lone = correlation < _UNRELATED and folds[dim] < 2 and folds[bright] > 2 * folds[dim]
    return (bright if lone else None), evidence


def chosen_channel(reading: Reading, settings: DataSettings, dyes: bool = False) -> Reading:
    """Keep the channel that `data.channel` names, or else the only one that has signal.

    `dyes` says whether the sheet names a sample in each channel.
    """
    channel: str | None = settings.channel
    if "red" not in reading.layers and channel in _DYES:
        warn(
            f"`data.channel` is {channel}, but the files hold only one channel or a ratio, which "
            "is analysed as it is. Check that it is the one you meant, and remove the setting."
        )
    if "red" not in reading.layers or channel == "both":
        return reading
    basis: Basis = "setting"
    evidence = "`data.channel` says so."
    if channel == "auto":
        if dyes or settings.columns.red or not reading.one_array:
            return reading
        basis, (channel, evidence) = "values", _agreed_channel(reading)
    elif dyes:
        raise InputError(
            f"`data.channel` is {channel}, but the sheet names two samples an array, in `cy3` and "
            "`cy5`. Remove the setting, or give the sheet a `group` column in their place."
        )
    if channel is None:
        return reading
    names = {channel: "values", f"{channel}_background": "background", "weight": "weight"}
    layers = {new: reading.layers[old] for old, new in names.items() if old in reading.layers}
    other = next(dye for dye in _DYES if dye != channel)
    outcome = f"Only the {_DYES[channel]} channel is analysed"
    decision = Decision("Channel", outcome, basis, evidence, "data.channel", channel)
    details = reading.details | {"channel": channel}
    reading = replace(reading, layers=layers, scale="linear", ratio=False, details=details)
    return reading.deciding(decision).noting(set_aside=[f"the {_DYES[other]} channel"])


def _agreed_channel(reading: Reading) -> tuple[str | None, str]:
    """Go by the first array, as the plan of the run does, if the others do not contradict it."""
    some = np.unique(np.linspace(0, len(reading.arrays) - 1, 9).astype(int))
    found = [lone_channel(reading, array) for array in some]
    if sum(channel == found[0][0] for channel, _ in found) <= len(found) / 2:
        raise InputError(
            "On some arrays only one of the two channels has signal, and the sheet has no `cy3` "
            "and `cy5`. Set `data.channel` to `red` or `green` to analyse one channel, or to "
            "`both` for the ratio of red to green."
        )
    return found[0]
