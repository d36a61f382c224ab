"""Write the symbols and the GO processes of the bundled leukaemia study.

Usage: python tools/annotate_leukaemia.py CACHE, on Debian 12. The packages are kept in CACHE.
"""

import gzip
import re
import sys
from collections import defaultdict
from pathlib import Path

from bioconductor import biological_processes, gene_names, hu6800_genes

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "leukaemia"
# These three keep the collection small and its sets specific. None looks at the expression values.
FEWEST_GENES_MEASURED = 15
MOST_GENES = 150
MOST_OVERLAP = 0.5
_AFTER_NAME = re.compile(r" \(.*| (gene|mRNA)\b.*| precursor$", re.IGNORECASE)
_BRACKETED = re.compile(r"\(([A-Z][A-Z0-9]{2,})\) (gene|mRNA)")
# A part of a longer record names its neighbours too, and histones have many like copies.
_SEVERAL_GENES = re.compile(" from |Histone")
# A symbol and an Entrez number.
Gene = tuple[str, str]


def main(cache: Path) -> None:
    with gzip.open(FOLDER / "expression.tsv.gz", "rt", encoding="utf-8") as table:
        names = {cells[0]: cells[1] for cells in [line.split("\t") for line in table][1:]}
    probes = list(names)
    by_accession = hu6800_genes(probes, cache)
    by_description = _described_genes(names, by_accession, cache)
    both = by_accession.keys() & by_description.keys()
    differing = sum(by_accession[probe] != by_description[probe] for probe in both)
    print(f"The description and the accession disagree for {differing} of {len(both)} probes.")
    genes = by_description | by_accession
    # Without a column of names, the symbols would take the place of the descriptions.
    rows = [
        "\t".join([probe, names[probe], *genes.get(probe, ("", ""))]) + "\n" for probe in probes
    ]
    (FOLDER / "genes.tsv").write_text("".join(["feature\tname\tsymbol\tentrez\n", *rows]), "utf-8")

    lines = _distinct_processes({symbol for symbol, _ in by_accession.values()}, cache)
    (FOLDER / "go-processes.gmt.gz").write_bytes(gzip.compress("".join(lines).encode(), mtime=0))
    print(f"{len(genes)} of {len(probes)} probes have a gene. There are {len(lines)} processes.")


def _described_genes(
    descriptions: dict[str, str], known: dict[str, Gene], cache: Path
) -> dict[str, Gene]:
    """Find the gene that a description names beyond doubt.

    The database lacks the accessions of genomic DNA, from which many probe sets were made.
    """
    named: defaultdict[str, set[Gene]] = defaultdict(set)
    aliased: defaultdict[str, set[Gene]] = defaultdict(set)
    for symbol, number, name, alias in gene_names(cache):
        named[_letters(name)].add((symbol, number))
        aliased[alias].add((symbol, number))
    found = {}
    for probe, description in descriptions.items():
        title = _AFTER_NAME.sub("", description.removeprefix("GB DEF = "))
        opening, _, rest = title.partition(" ")
        bracketed = None if _SEVERAL_GENES.search(description) else _BRACKETED.search(description)
        candidates = [named[_letters(title)], aliased[bracketed[1]] if bracketed else set()]
        # "SYMBOL Name" is the title of a cluster of sequences, and some clusters mixed genes.
        clustered = named[_letters(rest)] & aliased[opening]
        if clustered and not any(
            other.partition("_")[0] != probe.partition("_")[0]
            and (text == description or known.get(other) in clustered)
            for other, text in descriptions.items()
        ):
            candidates.append(clustered)
        if len(genes := set().union(*candidates)) == 1:
            (found[probe],) = genes
    return found


def _letters(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


def _distinct_processes(measured: set[str], cache: Path) -> list[str]:
    """Format GMT lines, leaving out each process that is much like a larger one."""
    kept: list[set[str]] = []
    lines = []
    for name, term, symbols in sorted(biological_processes(cache), key=lambda p: -len(p[2])):
        present = measured.intersection(symbols)
        if len(symbols) > MOST_GENES or len(present) < FEWEST_GENES_MEASURED:
            continue
        if all(len(present & other) <= MOST_OVERLAP * len(present | other) for other in kept):
            kept.append(present)
            lines.append("\t".join([name, term, *symbols]) + "\n")
    return sorted(lines)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
