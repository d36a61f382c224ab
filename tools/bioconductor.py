"""Data from Debian's Bioconductor packages, which are unpacked and never installed."""

import sqlite3
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path


def unpacked(package: str, cache: Path) -> Path:
    """Return the folder of an R package, getting it with `apt-get download` the first time."""
    name = f"r-bioc-{package.lower()}"
    folder = cache / name
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        if not any(cache.glob(f"{name}_*.deb")):
            subprocess.run(["apt-get", "download", "-qq", name], cwd=cache, check=True)
        draft = cache / f"{name}.partial"
        subprocess.run(["dpkg-deb", "-x", max(cache.glob(f"{name}_*.deb")), draft], check=True)
        draft.rename(folder)
    return folder / "usr/lib/R/site-library" / package


def query(
    package: str, statement: str, cache: Path, values: Sequence[str] = ()
) -> list[tuple[str, ...]]:
    """Run SQL on the database of an annotation package."""
    (database,) = (unpacked(package, cache) / "extdata").glob("*.sqlite")
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(statement, values).fetchall()


def hu6800_genes(probes: Sequence[str], cache: Path) -> dict[str, tuple[str, str]]:
    """Find each probe set's symbol and Entrez number, from the GenBank accession in its name.

    Accessions that belong to several genes are left out.
    """
    accessions = {probe: probe.partition("_")[0] for probe in probes}
    wanted = sorted(set(accessions.values()))
    statement = f"""
        SELECT accession, symbol, gene_id
        FROM accessions JOIN genes USING (_id) JOIN gene_info USING (_id)
        WHERE accession IN ({",".join("?" * len(wanted))})
        GROUP BY accession HAVING COUNT(DISTINCT gene_id) = 1"""
    genes = {row[0]: (row[1], row[2]) for row in query("org.Hs.eg.db", statement, cache, wanted)}
    return {probe: genes[number] for probe, number in accessions.items() if number in genes}


def gene_names(cache: Path) -> list[tuple[str, ...]]:
    """List each human gene's symbol, Entrez number and full name, once for each of its aliases."""
    statement = """
        SELECT symbol, gene_id, gene_name, alias_symbol
        FROM genes JOIN gene_info USING (_id) JOIN alias USING (_id)"""
    return query("org.Hs.eg.db", statement, cache)


def biological_processes(cache: Path) -> list[tuple[str, str, list[str]]]:
    """List each GO process by identifier: its name, identifier and symbols, with its subterms'."""
    statement = "SELECT DISTINCT go_id, symbol FROM go_bp_all JOIN gene_info USING (_id)"
    symbols = defaultdict(list)
    for term, symbol in query("org.Hs.eg.db", statement, cache):
        symbols[term].append(symbol)
    names = {row[0]: row[1] for row in query("GO.db", "SELECT go_id, term FROM go_term", cache)}
    return [(names[term], term, sorted(symbols[term])) for term in sorted(symbols)]
