import gzip

import pytest

from arrayvar.errors import InputError, StudyWarning
from arrayvar.gene_sets.matching import match_sets
from arrayvar.io.formats.gmt import GeneSet, read_gmt

PLAIN = "a, b\tfirst\tTP53\tNA\tTP53\nc\t\t7157\tMYC\n"
SETS = [GeneSet("a, b", "first", ("TP53", "NA")), GeneSet("c", "", ("7157", "MYC"))]


def read(tmp_path, content, name="sets.gmt"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_gmt(tmp_path / name)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("\n", "\t\t\r\n").encode("utf-16"),
        "\ufeff# made by hand\n\n" + PLAIN.replace("a, b", '"a, b"').replace("MYC\n", " MYC "),
        PLAIN * 2,
        "A title\t\t\n" + PLAIN,
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content) == SETS


def test_different_sets_of_one_name_are_both_kept(tmp_path):
    with pytest.warns(StudyWarning, match=r"numbered, as in c \(2\)"):
        assert read(tmp_path, PLAIN + "c\t\tEGFR\n")[2] == GeneSet("c (2)", "", ("EGFR",))


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (PLAIN.replace("\t", ","), "sets.gmt", "has no gene sets"),
        (PLAIN + "d x TP53\n", "sets.gmt", "Line 3 of sets.gmt has no tab"),
        (PLAIN + "\tx\tTP53\n", "sets.gmt", "Line 3 of sets.gmt has no name"),
        (PLAIN.replace("first", '"fi\trst"'), "sets.gmt", "Line 1 of sets.gmt opens a quotation"),
        (PLAIN, "sets.gmx", "a set in each column"),
    ],
)
def test_other_files_are_refused(tmp_path, content, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, name)


def test_the_identifier_that_finds_most_is_used():
    sets = [GeneSet("s", "", ("1", "2", "MYC"))]
    match = match_sets(sets, {"symbol": ["MYC"], "entrez": ["2", "9", "1"], "feature": []})
    assert (match.identifier, match.genes, match.matched) == ("entrez", 3, 2)
    assert match.members.toarray().tolist() == [[1, 0, 1]]


def test_case_is_ignored_only_where_that_is_unambiguous():
    sets = [GeneSet("s", "", ("CD4", "Cd4", "DL")), GeneSet("t", "", ("dl",))]
    match = match_sets(sets, {"symbol": ["Cd4", "Dl", "dl"]})
    assert match.members.toarray().tolist() == [[1, 0, 0], [0, 0, 1]]
    assert match.in_other_case == 1
