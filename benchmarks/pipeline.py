"""Whole runs beside a limma script and an idle Snakemake, and ccl4's stages beside limma's."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from harness import data_folder, run_peer, seconds, show
from whole_runs import job_costs, wall_seconds

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import study_of
from arrayvar.locations import ROOT
from arrayvar.normalise.pipeline import between_arrays, within_arrays
from arrayvar.records import from_plain
from arrayvar.select.gene_list import select_genes
from arrayvar.select.study import measurements_of
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays, read_json
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.registry import fit

STUDIES = ("swirl", "leukaemia", "ccl4")
ROUNDS = 5


def whole_run(study: str, out: Path) -> dict[str, float]:
    """Time a run from nothing; then, with nothing left to do, the command and Snakemake alone."""
    shutil.rmtree(out, ignore_errors=True)
    command = ("arrayvar", "study", study, "--out", out, "--cores", 2)
    alone = ("snakemake", "-c2", "-s", ROOT / "Snakefile", "-d", out, "--configfile")
    return {
        "whole_s": wall_seconds(*command),
        "idle_command_s": wall_seconds(*command),
        "idle_snakemake_s": wall_seconds(*alone, out / "work" / "config.json"),
    }


def limma_run(out: Path) -> dict[str, float]:
    start = time.perf_counter()
    figures = run_peer("pipeline.R", data_folder(), out)
    return figures | {"whole_s": time.perf_counter() - start}


def medians(rounds: list[dict[str, float]]) -> dict[str, float]:
    return {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}


def numerical_stages(run: Path) -> dict[str, float]:
    """Processor seconds of the statistics alone, with the settings that the run had."""
    config = from_plain(
        Configuration, read_json(run / "provenance.json")["configuration"], partial=True
    )
    raw, normalised = (load_arrays(run / f) for f in ("work/raw.h5ad", "data/normalised.h5ad"))
    model = study_of(load_arrays(run / "data/aggregated.h5ad"), config.model)

    def test_genes() -> None:
        function = fit("spline", replicates_of(model, config.variance, None))
        contrasts = contrasts_of(model.design, config.contrasts)
        select_genes(measurements_of(model, config.variance), model.design, contrasts, function)

    settings = config.normalise
    return {
        "normalise": seconds(lambda: between_arrays(within_arrays(raw, settings), settings)),
        "aggregate": seconds(lambda: aggregate_replicates(normalised, config.aggregate)),
        "variance and tests": seconds(test_genes),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        # Taking turns spreads any change in the machine's load over all of them.
        rounds = [
            {**{study: whole_run(study, out / study) for study in STUDIES}, "limma": limma_run(out)}
            for _ in range(ROUNDS)
        ]
        costs = {study: job_costs(out / study) for study in STUDIES}
        ours = numerical_stages(out / "ccl4")
    times = {name: medians([each[name] for each in rounds]) for name in rounds[0]}
    limma = times.pop("limma")
    print(costs["ccl4"], end="\n\n")
    show(
        [
            {
                "study": study,
                **own,
                "over_idle_command": own["whole_s"] / own["idle_command_s"],
                "over_idle_snakemake": own["whole_s"] / own["idle_snakemake_s"],
                "largest_job_mb": costs[study]["peak_megabytes"].max(),
            }
            for study, own in times.items()
        ]
    )
    jobs = costs["ccl4"]["processor_seconds"].sum()
    print(f"\nThe jobs of ccl4 take {jobs:.1f} processor seconds.")
    print(
        f"The limma script on ccl4: {limma['whole_s']:.1f} s, {limma['peak_megabytes']:.0f} MB. "
        f"The whole run takes {times['ccl4']['whole_s'] / limma['whole_s']:.2f} of that time.\n"
    )
    show(
        [
            {"stage": k, "arrayvar_s": v, "limma_s": limma[k], "times_faster": limma[k] / v}
            for k, v in ours.items()
        ]
    )


if __name__ == "__main__":
    main()
