"""The small made-up studies in tests/cases. Each one's EXPECT.md gives its right result."""

import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from support.stages import run_stages

from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning
from arrayvar.io.load import read_file
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array

CASES = Path(__file__).parents[1] / "cases"


@dataclass(frozen=True)
class CaseRun:
    folder: Path
    warnings: list[str]

    @property
    def contrasts(self):
        tables = (self.folder / "selection").glob("*.tsv")
        return sorted(p.stem for p in tables if p.read_text("utf-8").startswith("feature\t"))

    def genes(self, contrast=None):
        """Read a contrast's table, or the only one, indexed by feature."""
        (contrast,) = [contrast] if contrast else self.contrasts
        path = self.folder / "selection" / f"{contrast}.tsv"
        table = pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""])
        return table.set_index("feature")


def copy_case(name, folder):
    """Copy a case into `folder`, to be edited there. Returns the copy."""
    return Path(shutil.copytree(CASES / name, folder / name))


def case_file(path, **settings):
    """Read one file, such as "transposed/matrix.tsv", as `inspect` does."""
    return read_file(CASES / path, section("data", **settings))


def case_study(case, config="config.yaml"):
    """Read the raw study of a case, given by name or as a folder."""
    settings = make_plan(read_configuration(CASES / case / config), CASES / case).config
    sheet = Path(settings.samples) if settings.samples else None
    return raw_study(sheet, settings.data, lambda source: read_array(source, settings.data))


def run_case(case, out, config="config.yaml", until=("select",)):
    """Run a case, given by name or as a folder, in this process as far as the stages `until`."""
    with warnings.catch_warnings():
        # The plan's warnings are met again by the jobs, which collect them.
        warnings.simplefilter("ignore", StudyWarning)
        return CaseRun(out, run_stages(CASES / case / config, out, *until))
