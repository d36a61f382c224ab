"""False share and power with subjects and with unequal variances, beside limma's best usual form.

Usage: design_peers.py [pairs] [nested] [kidney] [unequal] [slope] [confirmed]. The peers are
duplicateCorrelation for subjects and arrayWeights(var.group=) for variances, with a trend. Changes
are added to 5% of the genes, and lists are made at an FDR of 5%. If ARRAYVAR_BENCHMARK_CACHE names
a folder, limma's results are kept there.
"""

import hashlib
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from designs import Row, changes, lists
from gene_lists import LARGE, large_study, patients, plain_list, t_statistics, with_error
from harness import PEERS, data_folder, run_peer, show

from arrayvar.numerics.seeds import generator
from arrayvar.settings import ContrastEntry
from arrayvar.types import Bools, Floats

DRAWS, GENES = 40, 3000
Draw = tuple[Floats, Floats]
Noise = Callable[[int, np.random.Generator], Floats]


def limma(
    kind: str, studies: Sequence[Floats], design: Floats, contrasts: Floats, labels: pd.Series
) -> Floats:
    """Give limma's p-values, as (studies, contrasts, genes). `contrasts` has one in each row."""
    parts = [design.T, contrasts, pd.factorize(labels)[0], *(values.T for values in studies)]
    given = np.concatenate([np.ravel(part).astype(float) for part in parts])
    key = hashlib.sha256(given.tobytes() + (PEERS / "designs.R").read_bytes()).hexdigest()
    with tempfile.TemporaryDirectory() as folder:
        kept = Path(os.environ.get("ARRAYVAR_BENCHMARK_CACHE", folder), f"{kind}-{key}")
        if not kept.exists():
            given.tofile(Path(folder, "values"))
            sizes = *contrasts.T.shape, *studies[0].shape, len(studies)
            run_peer("designs.R", Path(folder, "values"), kept, kind, *sizes)
        return np.fromfile(kept).reshape(len(studies), len(contrasts), -1)


def compared(
    kind: str, draws: list[Draw], sheet: pd.DataFrame, weights: Mapping[str, list[float]], **at: Any
) -> Iterator[Row]:
    """Score both tools on contrasts of the groups, whose `weights` are in alphabetical order."""
    design = pd.get_dummies(sheet["group"])
    entries = [
        ContrastEntry(name=name, expression=" + ".join(map("{} * {}".format, row, design)))
        for name, row in weights.items()
    ]
    studies = [values for values, _ in draws]
    labels = sheet["pair" if kind == "subjects" else "group"]
    theirs = limma(kind, studies, design.to_numpy(float), np.array([*weights.values()]), labels)
    ours = np.array([lists(values, sheet, entries) for values in studies])
    for index, name in enumerate(weights):
        yield {**at, "contrast": name, **scores(ours[:, index], theirs[:, index], draws)}


def scores(ours: Bools, p: Floats, draws: list[Draw]) -> Row:
    changed = np.array([true != 0 for _, true in draws])
    row: Row = {}
    for tool, listed in ("", ours), ("limma's ", np.array([plain_list(each) for each in p])):
        false = (listed & ~changed).sum(axis=1) / np.maximum(listed.sum(axis=1), 1)
        row |= {f"{tool}false": with_error(false), f"{tool}power": f"{listed[changed].mean():.2f}"}
    return row


def ideal(arrays: int, rng: np.random.Generator) -> Floats:
    """Draw normal noise, with variances that scatter as limma's prior with 4 df says."""
    return 0.25 * np.sqrt(4 / rng.chisquare(4, (GENES, 1))) * rng.normal(size=(GENES, arrays))


def residuals(values: Floats) -> Floats:
    some = values[np.arange(GENES) * len(values) // GENES]
    return np.asarray(some - some.mean(axis=1, keepdims=True))


def of_patients(arrays: int, rng: np.random.Generator) -> Floats:
    return residuals(patients())[:, rng.permutation(patients().shape[1])[:arrays]]


def level(values: Floats | None = None) -> Floats:
    """Give the genes' mean intensities: those of a real study, or of the patients."""
    values = patients() if values is None else values
    return np.asarray(values[np.arange(GENES) * len(values) // GENES].mean(axis=1, keepdims=True))


def with_changes(values: Floats, pattern: Floats, rng: np.random.Generator) -> Draw:
    true = changes(len(values), rng)
    return values + np.outer(true, pattern), true


NOISES: dict[str, Noise] = {"ideal": ideal, "patients": of_patients}


def of_subjects(sheet: pd.DataFrame, noise: str, rng: np.random.Generator) -> Floats:
    """Add a subject's effect to its arrays. With `ratios`, its size differs from gene to gene."""
    subjects = pd.factorize(sheet["pair"])[0]
    drawn = NOISES.get(noise, ideal)(len(sheet) + subjects.max() + 1, rng)
    sd = rng.lognormal(0, 0.7, (GENES, 1)) if noise == "ratios" else 1
    return np.asarray(level() + 0.7 * (drawn[:, : len(sheet)] + sd * drawn[:, -1 - subjects]))


def pairs(rng: np.random.Generator) -> Iterator[Row]:
    """Three pairs and three single arrays, as in the manual."""
    sheet = pd.DataFrame({"group": list("ababab" + "abb"), "pair": list("112233456")})
    for noise in ("ideal", "ratios", "patients"):
        pattern = sheet["group"].eq("b").to_numpy(float)
        draws = [with_changes(of_subjects(sheet, noise, rng), pattern, rng) for _ in range(DRAWS)]
        yield from compared("subjects", draws, sheet, {"b against a": [-1, 1]}, noise=noise)


NESTED = pd.DataFrame({"group": list("ab" * 3 + "cd" * 3), "pair": list("112233445566")})
OF_NESTED = {
    "interaction": [1, -1, -1, 1.0],
    "between": [-0.5, -0.5, 0.5, 0.5],
    "between, one tissue": [0, -1, 0, 1.0],
    "across both": [-1, 0, 0, 1.0],
}
PATTERN = NESTED["group"].map({"a": 0, "b": 0, "c": 0.5, "d": 1.5}).to_numpy(float)


def nested(rng: np.random.Generator) -> Iterator[Row]:
    """Two tissues from each of six subjects in two groups."""
    for noise in ("ideal", "ratios", "patients"):
        draws = [with_changes(of_subjects(NESTED, noise, rng), PATTERN, rng) for _ in range(DRAWS)]
        yield from compared("subjects", draws, NESTED, OF_NESTED, noise=noise)


@cache
def kidneys() -> Floats:
    """Load ten patients' normal and tumour tissue (GSE6344), as (genes, patients, tissues)."""
    from arrayvar import read_arrays

    folder = data_folder() / "designs"
    data = read_arrays(folder / "GSE6344-samples.tsv", matrix=folder / "GSE6344.soft.gz")
    order = data.obs.reset_index(drop=True).sort_values(["pair", "tissue"]).index
    values = np.asarray(data.X, dtype=float)[order].T
    values = np.log2(np.maximum(values, 1)) if data.uns["scale"] == "linear" else values
    return np.asarray(values - np.median(values, axis=0) + np.median(values)).reshape(-1, 10, 2)


def kidney(rng: np.random.Generator) -> Iterator[Row]:
    """The nested design on real pairs, whose patients are put in two groups at random."""
    draws = [
        with_changes(kidneys()[:, rng.permutation(10)[:6]].reshape(-1, 12), PATTERN, rng)
        for _ in range(3 * DRAWS)
    ]
    # The tissues really differ, so the contrast across both has no known truth.
    yield from compared("subjects", draws, NESTED, dict([*OF_NESTED.items()][:3]), noise="kidney")


def unequal(rng: np.random.Generator) -> Iterator[Row]:
    """Ten against three, with another SD in one group, or with two real groups' own noise."""
    sheet = pd.DataFrame({"group": list("a" * 10 + "b" * 3)})
    pattern, contrast = np.repeat([-0.5, 0.5], [10, 3]), {"3 v 10": [-1, 1.0]}
    for (name, noise), sds in product(NOISES.items(), [(2, 1), (1.4, 1), (1, 1), (1, 2)]):
        scale = np.repeat(sds, [10, 3])
        draws = [with_changes(level() + noise(13, rng) * scale, pattern, rng) for _ in range(DRAWS)]
        yield from compared("groups", draws, sheet, contrast, noise=name, sds=sds)
    for name in LARGE:
        small, large = sorted(large_study(name), key=np.size)
        noises = [(residuals(large), 10), (residuals(small), 3)]
        draws = []
        for _ in range(DRAWS):
            # A sample from a small class varies less about its mean, which is made good.
            drawn = [
                each[:, rng.permutation(total)[:size]] * np.sqrt(total / (total - 1))
                for each, size in noises
                for total in [each.shape[1]]
            ]
            draws.append(with_changes(level(large) + np.hstack(drawn), pattern, rng))
        yield from compared("groups", draws, sheet, contrast, noise=name, sds="their own")


def slope(rng: np.random.Generator) -> Iterator[Row]:
    """A slope with no `group` column, where the top dose has twice the SD."""
    plans = [([0, 1, 2, 4], 2), ([0, 1, 2, 4], 3), ([0, 1, 10, 100], 2)]
    for (name, noise), (doses, each) in product(NOISES.items(), plans):
        dose = np.repeat(doses, each)
        sheet, sds = pd.DataFrame({"dose": dose.astype(str)}), 1 + (dose == dose.max())
        draws = [
            with_changes(level() + noise(dose.size, rng) * sds, 2 * dose / dose.max(), rng)
            for _ in range(DRAWS)
        ]
        studies, design = [values for values, _ in draws], np.column_stack([dose**0, dose])
        ours = [lists(v, sheet, [ContrastEntry(term="dose")], formula="~ dose")[0] for v in studies]
        theirs = limma("groups", studies, design, np.array([[0, 1.0]]), sheet["dose"])[:, 0]
        yield {
            "noise": name,
            "doses": doses,
            "arrays": each,
            **scores(np.array(ours), theirs, draws),
        }


def confirmed(rng: np.random.Generator) -> Iterator[Row]:
    """Real contrasts of ten against three. The arrays left out confirm a gene with |t| > 2."""
    sheet = pd.DataFrame({"group": list("a" * 10 + "b" * 3)})
    for name in LARGE:
        groups = sorted(large_study(name), key=np.size, reverse=True)
        groups = [group[np.arange(GENES) * len(group) // GENES] for group in groups]
        studies, later = [], []
        for _ in range(DRAWS):
            a, b = (group[:, rng.permutation(group.shape[1])] for group in groups)
            studies.append(np.hstack([a[:, :10], b[:, :3]]))
            sign = np.sign(b[:, :3].mean(axis=1) - a[:, :10].mean(axis=1))
            later.append(sign * t_statistics(a[:, 10:], b[:, 3:]) > 2)
        design = pd.get_dummies(sheet["group"]).to_numpy(float)
        theirs = limma("groups", studies, design, np.array([[-1, 1.0]]), sheet["group"])[:, 0]
        ours = [lists(values, sheet, [ContrastEntry("b", "a")])[0] for values in studies]
        row: Row = {"study": name}
        for tool, listed in ("", ours), ("limma's ", [plain_list(p) for p in theirs]):
            held = (np.array(listed) & later).sum()
            row |= {f"{tool}confirmed": held / DRAWS, f"{tool}share": held / np.sum(listed)}
        yield row


def main() -> None:
    warnings.filterwarnings("ignore", "Samples with no partner")
    for part in (pairs, nested, kidney, unequal, slope, confirmed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            show(list(part(generator(1, part.__name__))))


if __name__ == "__main__":
    main()
