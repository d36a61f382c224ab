"""The power of each contrast's tests on these arrays, and the plan of a further study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields

import numpy as np
import pandas as pd

from arrayvar.design.model import Contrast, Design
from arrayvar.numerics.seeds import generator
from arrayvar.power.confirmation import Confirmation, candidates_of, plan_confirmation
from arrayvar.power.gain import Outcome, Power, Rates, compare_tests
from arrayvar.power.planning import Goal, Pilot, Planner, StudySize
from arrayvar.power.simulation import simulator_of
from arrayvar.power.theory import Growth
from arrayvar.select.measurements import Measurements, intensity_covariate
from arrayvar.select.summary import SelectionSummary
from arrayvar.settings import PowerSettings


@dataclass(frozen=True)
class Need:
    """The least study that reaches the target and keeps its error rate; None if out of reach."""

    contrast: str
    test: str
    fold_change: float
    replicates: int | None
    arrays: int | None
    current_replicates: float
    current_power: float
    # The arrays of a smaller study with the power, if there is one whose error rate does not hold.
    arrays_for_power_alone: int | None = None


@dataclass(frozen=True)
class PowerSummary:
    """The sizes that a further study needs, and the reasons for all that was left out."""

    target_power: float
    fdr: float
    changed_share: float
    needed: list[Need] = field(default_factory=list)
    left_out: str | None = None
    planning_left_out: str | None = None
    # The `test` of the plans that stand for the reported list.
    list_test: str = "moderated"
    # By contrast: why it has no plan, as a clause.
    unplanned: dict[str, str] = field(default_factory=dict)
    # The contrasts whose present list failed the calibration check.
    miscalibrated: list[str] = field(default_factory=list)
    # The contrasts whose fold change is that over the whole range of a numeric column.
    slopes: list[str] = field(default_factory=list)
    # The report's sentences.
    description: str = ""
    answer: str | None = None
    # The studies that would confirm each contrast's first genes, and the sentence on them.
    confirmations: list[Confirmation] = field(default_factory=list)
    confirmation_answer: str | None = None


_POWER_COLUMNS = ["contrast", *(field.name for field in fields(Power))]
_PLANNING_COLUMNS = [
    *("contrast", "test", "fold_change", "replicates", "arrays"),
    *("power", "cutoff", "enough", "false_share"),
]
_CONFIRMATION_COLUMNS = ["contrast", "genes", "replicates", "arrays", "expected_confirmed"]
# The columns of a gene table that are read.
GENE_COLUMNS = [
    *("log2fc", "p_t", "p_z", "p_moderated", "rank", "selected"),
    *(field.name for field in fields(Pilot)),
]

# The name of a stream of random numbers. Another would change the plans of earlier runs.
_SIMULATION_STREAM = "rehearsal"
_NO_REPLICATES = "there are no replicate arrays to learn variances from"
_NO_FOLD_CHANGE = (
    "an F-test has no single fold change. Add the comparison that matters most as a contrast"
)


@dataclass(frozen=True)
class Selected:
    """What gene selection found. `genes` reads a contrast's table, in the study's order."""

    summary: SelectionSummary
    calibration: pd.DataFrame
    genes: Callable[[Contrast], pd.DataFrame]


@dataclass(frozen=True)
class PowerAnalysis:
    """The tables power.tsv, planning.tsv and confirmation.tsv, and their summary."""

    power: pd.DataFrame
    planning: pd.DataFrame
    confirmation: pd.DataFrame
    summary: PowerSummary


def assess(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    selected: Selected,
    settings: PowerSettings,
    seed: int,
) -> PowerAnalysis:
    """Compare the tests of each contrast, and plan a further study of it."""
    selection, rates = selected.summary, _rates(selected.calibration)
    goal = Goal(settings.target, selection.fdr, settings.changed_share, selection.min_fold_change)
    list_test = "threshold" if selection.headline == "threshold" else "moderated"
    unsafe = [c.name for c in selection.contrasts if c.check and c.check.verdict == "unsafe"]
    powers, plans, needed, unplanned = [], [], [], {}
    confirmed, confirmations, intensity = [], [], intensity_covariate(data, design)
    for contrast in contrasts:
        if len(contrast.rows) > 1:
            unplanned[contrast.name] = _NO_FOLD_CHANGE
            continue
        in_order = selected.genes(contrast)
        genes = in_order.sort_values("rank")
        powers += [(contrast.name, *asdict(row).values()) for row in _powers(genes, rates)]
        pilot = Pilot(*(genes[field.name].to_numpy(float) for field in fields(Pilot)))
        growth = Growth(design, contrast)
        if growth.present.df < 1 or not pilot.usable.size:
            unplanned[contrast.name] = _NO_REPLICATES
            continue
        candidates = candidates_of(in_order, intensity, data.is_control)
        rows, answers = plan_confirmation(contrast.name, candidates, growth, goal.power)
        confirmed += rows
        confirmations += answers
        weighted, rng = selection.headline == "weighted", generator(seed, _SIMULATION_STREAM)
        simulator = simulator_of(data, design, contrast, goal.changed, weighted, rng)
        planner = Planner(
            pilot,
            goal,
            generator(seed, "planning"),
            simulator,
            span=contrast.span,
            used_earlier=selection.earlier is not None,
            # A list that fails its check now would fail it with as few arrays or fewer.
            unsafe_up_to=growth.present.replicates if contrast.name in unsafe else 0,
        )
        # A test that does not keep its level would promise power that is made of false positives.
        has_z = selection.calibration.verdict == "safe" and np.isfinite(pilot.se_z).any()
        for test in dict.fromkeys(["t", "moderated", list_test, *["z"] * bool(has_z)]):
            for fold_change in settings.fold_changes:
                labels = contrast.name, test, fold_change
                curve = planner.curve(test, fold_change, growth)
                plans += [(*labels, *row) for row in _rows(curve)]
                now = planner.plan(test, fold_change, growth.present).power
                needed.append(_need(*labels, curve, goal, growth.present.replicates, now))

    untested = "no gene could be tested"
    if contrasts and all(len(contrast.rows) > 1 for contrast in contrasts):
        untested = _NO_FOLD_CHANGE
    summary = PowerSummary(
        target_power=goal.power,
        fdr=goal.fdr,
        changed_share=goal.changed,
        needed=needed,
        left_out=None if powers else selection.left_out or untested,
        planning_left_out=None if plans else next(iter(unplanned.values()), selection.left_out),
        list_test=list_test,
        unplanned=unplanned,
        miscalibrated=unsafe,
        slopes=[contrast.name for contrast in contrasts if contrast.kind == "slope"],
        confirmations=confirmations,
    )
    return PowerAnalysis(
        pd.DataFrame(powers, columns=_POWER_COLUMNS),
        pd.DataFrame(plans, columns=_PLANNING_COLUMNS),
        pd.DataFrame(confirmed, columns=_CONFIRMATION_COLUMNS),
        summary,
    )


def _rates(calibration: pd.DataFrame) -> dict[str, Rates]:
    return {
        str(test): Rates(rows["nominal"].to_numpy(float), rows["real"].to_numpy(float))
        for test, rows in calibration.groupby("test")
    }


def _powers(genes: pd.DataFrame, rates: Mapping[str, Rates]) -> list[Power]:
    genes = genes.assign(df_z=np.inf)
    outcomes = {
        test: Outcome(*(genes[f"{part}_{test}"].to_numpy(float) for part in ("p", "se", "df")))
        for test in ("t", "z", "moderated")
    }
    return compare_tests(genes["log2fc"].to_numpy(float), outcomes, rates)


def _rows(curve: list[StudySize]) -> Iterator[tuple[object, ...]]:
    for plan in curve:
        size, false_share = plan.size, np.nan if plan.false_share is None else plan.false_share
        yield size.replicates, size.arrays, plan.power, plan.cutoff, plan.enough, false_share


def _need(
    contrast: str,
    test: str,
    fold_change: float,
    curve: list[StudySize],
    goal: Goal,
    present_replicates: float,
    present_power: float,
) -> Need:
    least = next((plan.size for plan in curve if plan.enough), None)
    powerful = next((plan.size for plan in curve if plan.power >= goal.power), None)
    return Need(
        contrast=contrast,
        test=test,
        fold_change=fold_change,
        replicates=int(least.replicates) if least else None,
        arrays=least.arrays if least else None,
        current_replicates=present_replicates,
        current_power=present_power,
        arrays_for_power_alone=powerful.arrays if powerful and powerful != least else None,
    )
