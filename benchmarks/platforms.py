"""Reading ccl4's R file beside R's `load`, and RMA of 20 HG_U95Av2 arrays beside affy's."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import rdata
from anndata import AnnData
from harness import data_folder, run_peer, seconds, show

from arrayvar.config.schema import section
from arrayvar.io.load import read_file
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array
from arrayvar.normalise.pipeline import normalised

ARRAYS, CELLS = 20, 640 * 640
CELL = np.dtype([("mean", "<f4"), ("rest", "V6")])


def write_scans(folder: Path) -> None:
    """Copy the two real scans, with new noise on every cell."""
    rng, real = np.random.default_rng(0), sorted((data_folder() / "affy/u95av2").glob("*.CEL"))
    for array in range(ARRAYS):
        content, start = bytearray(real[array % 2].read_bytes()), 20
        for _ in range(3):
            start += 4 + int.from_bytes(content[start : start + 4], "little")
        means = np.frombuffer(content, CELL, CELLS, start + 16)["mean"]
        means[:] = (means * rng.lognormal(0, 0.1, CELLS)).round(1).clip(max=2**16 - 1)
        (folder / f"a{array:02}.CEL").write_bytes(content)
    sheet = "".join(f"a{array:02}.CEL\ta\n" for array in range(ARRAYS))
    (folder / "samples.tsv").write_text(f"file\tgroup\n{sheet}")


def rma(folder: Path, layout: Path) -> AnnData:
    settings = section("data", annotation=str(layout))
    raw = raw_study(folder / "samples.tsv", settings, lambda source: read_array(source, settings))
    return normalised(raw, section("normalise"))


def main() -> None:
    ccl4 = data_folder() / "ccl4/CCl4_RGList.RData"
    layout = data_folder() / "affy/u95av2/HG-U95Av2_probe_tab.gz"
    results: list[AnnData] = []
    with tempfile.TemporaryDirectory() as scratch:
        write_scans(Path(scratch))
        peer = run_peer("platforms.R", ccl4, layout, scratch)
        # Once, so that the time includes reading the layout. affy's does not.
        summarising = seconds(lambda: results.append(rma(Path(scratch), layout)), 1)
        affy = pd.read_csv(Path(scratch) / "affy.tsv", sep="\t").loc[results[0].var["feature"]]
    settings = section("data")
    times = [
        ("ccl4: arrayvar, load", seconds(lambda: read_file(ccl4, settings)), peer["load"]),
        ("ccl4: rdata, load", seconds(lambda: rdata.read_rda(ccl4), 1), peer["load"]),
        ("RMA: arrayvar, ReadAffy and rma", summarising, peer["rma"]),
        ("RMA: arrayvar, justRMA", summarising, peer["justRMA"]),
    ]
    show([{"work": work, "python_s": a, "r_s": b, "ratio": a / b} for work, a, b in times])
    print(f"Largest gap from affy: {np.abs(results[0].X.T - affy.to_numpy()).max():.2g}")


if __name__ == "__main__":
    # rdata remarks on each class that it returns as a plain list.
    warnings.simplefilter("ignore")
    main()
