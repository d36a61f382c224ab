"""The finished runs that are to be combined: their names, and which contrasts belong together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from arrayvar.errors import InputError
from arrayvar.names import file_stem, listed, suggestion
from arrayvar.select.summary import ContrastSummary
from arrayvar.settings import CombinedContrast, CombineSettings, Configuration
from arrayvar.storage.store import read_json, read_summary

# The column log2fc_<run> of a run of this name would be that of the shrunken estimate.
_RESERVED = "shrunk"


@dataclass(frozen=True)
class RunContrast:
    """One run's part in a combination."""

    run: str
    folder: str
    contrast: ContrastSummary
    # Whether its fold changes are to change sign.
    reversed: bool = False

    @property
    def gene_table(self) -> Path:
        return Path(self.folder, "selection", f"{self.contrast.stem}.tsv")

    @property
    def set_table(self) -> Path:
        return Path(self.folder, "gene_sets", f"{self.contrast.stem}.tsv")

    @property
    def arrays(self) -> Path:
        return Path(self.folder, "data", "aggregated.h5ad")


@dataclass(frozen=True)
class Question:
    """The contrasts of several runs that ask the same thing."""

    name: str
    parts: list[RunContrast]

    @property
    def stem(self) -> str:
        return file_stem(self.name)

    @property
    def files(self) -> list[Path]:
        """List every file of the runs that is read."""
        files = (file for p in self.parts for file in (p.gene_table, p.set_table, p.arrays))
        return [file for file in files if file.is_file()]


@dataclass(frozen=True)
class CombinationSummary:
    """What combination/summary.json holds. The maps are by contrast."""

    fdr: float
    min_fold_change: float
    matched_by: dict[str, str] = field(default_factory=dict)
    cautions: dict[str, list[str]] = field(default_factory=dict)
    with_gene_sets: list[str] = field(default_factory=list)


def questions_in(config: Configuration) -> list[Question]:
    """Check a configuration that combines runs, and find its contrasts."""
    if config.samples or config.data.matrix or config.reproduce or config.contrasts != "auto":
        raise InputError(
            "A configuration with `combine.runs` reads finished runs, so it cannot have `samples`, "
            "`data`, `reproduce` or `contrasts`. Its contrasts go in `combine.contrasts`."
        )
    if config.gene_sets.files:
        raise InputError(
            "A combination takes its gene sets from the runs. Move `gene_sets.files` to the "
            "configuration of each run."
        )
    return questions_of(_named_runs(config.combine), config.combine.contrasts)


def refuse_as_output(folder: Path, runs: Sequence[str]) -> None:
    """Keep a combination from taking the place of one of its runs."""
    if folder.resolve() in {Path(run).resolve() for run in runs}:
        raise InputError(
            f"{folder.resolve()} is one of the runs, and the combination would replace it. Give "
            "another folder with `--out`."
        )


def _named_runs(settings: CombineSettings) -> dict[str, Path]:
    """Name each run, by the user's word or by the part of its path that tells it apart."""
    folders = [Path(run).resolve() for run in settings.runs]
    if settings.names and len(settings.names) != len(folders):
        raise InputError(
            f"`combine.names` has {len(settings.names)} names for {len(folders)} runs."
        )
    if not settings.names and (twice := [f for f, n in Counter(folders).items() if n > 1]):
        raise InputError(f"The run in {twice[0]} is given twice, and would count twice.")
    names = settings.names or _distinct_parts(folders)
    check_names(names)
    return dict(zip(names, folders, strict=True))


def check_names(names: Sequence[str]) -> None:
    if len(names) < 2:
        raise InputError(f"Combining needs two runs or more, and {len(names)} was given.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Two runs are called `{twice[0]}`. Give each a name of its own.")
    if _RESERVED in names:
        raise InputError(f"A run cannot be called `{_RESERVED}`. Rename it in `combine.names`.")


def questions_of(
    runs: Mapping[str, Path], entries: Sequence[CombinedContrast] | str = "auto"
) -> list[Question]:
    """Find the contrasts that the entries name, or else each that two runs have."""
    tested = {run: _contrasts_in(run, folder) for run, folder in runs.items()}
    if not isinstance(entries, str):
        questions = [_question(entry, tested) for entry in entries]
        stems = Counter(question.stem.casefold() for question in questions)
        if twice := [q.name for q in questions if stems[q.stem.casefold()] > 1]:
            raise InputError(f"Two entries of `combine.contrasts` are called `{twice[0]}`.")
        return questions
    questions, taken = [], set()
    for part in (part for parts in tested.values() for part in parts.values()):
        if (part.run, part.contrast.name) not in taken and part.contrast.numerator_df == 1:
            parts = [p for p in _called(part.contrast.name, tested) if p.contrast.numerator_df == 1]
            taken |= {(each.run, each.contrast.name) for each in parts}
            if len(parts) > 1:
                questions.append(Question(part.contrast.name, _aligned(parts)))
    if not questions:
        each = "; ".join(f"{run} has {listed(names)}" for run, names in tested.items())
        raise InputError(
            f"No two runs have a contrast of one name with a fold change: {each}. Say which belong "
            "together in the `combine.contrasts` of a configuration, and give that to "
            "`arrayvar run`."
        )
    return questions


def _distinct_parts(folders: Sequence[Path]) -> list[str]:
    paths = [folder.parts[1:] for folder in folders]
    while all(len(path) > 1 for path in paths) and len({path[-1] for path in paths}) == 1:
        paths = [path[:-1] for path in paths]
    tails = (["/".join(path[-n:]) for path in paths] for n in range(1, max(map(len, paths)) + 1))
    return next(names for names in tails if len(set(names)) == len(names))


def _contrasts_in(run: str, folder: Path) -> dict[str, RunContrast]:
    summary = folder / "selection" / "summary.json"
    if not (folder / "summary.json").is_file():
        raise InputError(
            f"{folder} holds no finished run: it has no summary.json. Give the folder that was the "
            "`--out` of `arrayvar run`, once that run has ended."
        )
    if (folder / "combination").is_dir():
        raise InputError(f"{folder} holds a combination. Give the runs that it was made from.")
    if not summary.is_file() or not read_json(summary)["contrasts"]:
        raise InputError(f"The run in {folder} tested no contrast, so it has nothing to combine.")
    contrasts = read_summary(_Tested, summary).contrasts
    parts = {contrast.name: RunContrast(run, str(folder), contrast) for contrast in contrasts}
    if lost := [part.gene_table for part in parts.values() if not part.gene_table.is_file()]:
        raise InputError(f"{lost[0]} is missing. Run that study again to make it.")
    return parts


@dataclass(frozen=True)
class _Tested:
    """The part of selection/summary.json that every format version has."""

    contrasts: list[ContrastSummary]


def _called(name: str, tested: Mapping[str, Mapping[str, RunContrast]]) -> list[RunContrast]:
    """Find each run's contrast of a name. One of `a_vs_b` stands in for `b_vs_a`."""
    found = [parts[name] for parts in tested.values() if name in parts]
    if not found or name != f"{found[0].contrast.test}_vs_{found[0].contrast.reference}":
        return found
    other = f"{found[0].contrast.reference}_vs_{found[0].contrast.test}"
    either = (parts.get(name) or parts.get(other) for parts in tested.values())
    return [part for part in either if part]


def _aligned(parts: list[RunContrast]) -> list[RunContrast]:
    """Reverse the contrasts whose test and reference are the first one's, exchanged."""
    first = parts[0].contrast
    exchanged = first.reference, first.test
    return [
        replace(p, reversed=(p.contrast.test, p.contrast.reference) == exchanged) for p in parts
    ]


def _question(entry: CombinedContrast, tested: Mapping[str, Mapping[str, RunContrast]]) -> Question:
    where = f"The entry `{entry.name}` of `combine.contrasts`"
    for run in (*entry.of, *entry.reversed):
        if run not in tested:
            raise InputError(f"{where} names no run in `{run}`. {suggestion(run, tested)}")
    for run, name in entry.of.items():
        if name not in tested[run]:
            raise InputError(
                f"The run {run} has no contrast `{name}`. {suggestion(name, tested[run])}"
            )
    parts = [tested[run][name] for run, name in entry.of.items()] or _called(entry.name, tested)
    if len(parts) < 2:
        names = dict.fromkeys(name for each in tested.values() for name in each)
        raise InputError(
            f"{where} is in {len(parts)} of the runs, and needs two. Give each run's contrast in "
            f"its `of`. The runs have: {listed(names, 12)}."
        )
    if f_tests := [part for part in parts if part.contrast.numerator_df > 1]:
        raise InputError(
            f"`{f_tests[0].contrast.name}` of {f_tests[0].run} is an F-test, which has no fold "
            "change to combine. Combine its single comparisons."
        )
    if entry.reversed:
        return Question(entry.name, [replace(p, reversed=p.run in entry.reversed) for p in parts])
    return Question(entry.name, _aligned(parts))
