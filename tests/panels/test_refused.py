"""Platforms that are refused by name, and the exports of them that are read."""

import pytest

from arrayvar import InputError
from arrayvar.config.schema import section
from arrayvar.io.load import parse, read_file

BETAS = "ID_REF\ts1\ts2\n" + "".join(f"cg0000002{n}\t0.{n}1\t0.{n}7\n" for n in range(9))
FILES = [
    ("IDAT\x03\0\0\0\0\0\0\0", "methylation"),
    (BETAS, "beta values of a methylation array"),
    (BETAS.replace("0.", "20"), "intensities of a methylation array"),
    ("[Header]\nx\n[Sample Methylation Profile]\nTargetID\ts1.AVG_Beta\ncg1\t0.2\n", "methylation"),
    ("^HEADER\n!AdatId\tx\n^COL_DATA\n!Name\tSeqId\n", "SomaScan"),
    ("SampleID;OlinkID;UniProt;NPX\ns1;OID00001;P1;2.5\ns2;OID00001;P1;3.5\n", "Olink"),
    ("run,\nNPX data,\nAssay,IL8\nOlinkID,OID00471\ns1,2.5\n", "Olink"),
    ("PAR1\0\0OlinkID\0PAR1", "Olink"),
    (
        "Main Row\tMain Col\tSub Row\tSub Col\tGeneID\tmean_net\n1\t1\t1\t1\ts1\t20\n",
        "reverse-phase",
    ),
    ("Main.Row\tSub.Row\tDilution\tNet.Value\n1\t1\t100\t20\n1\t2\t50\t11\n", "reverse-phase"),
]


@pytest.mark.parametrize(("text", "platform"), FILES)
def test_each_is_named_with_the_export_that_is_read(text, platform):
    with pytest.raises(InputError, match=rf"{platform}.*export.*`data.scale: log2`"):
        parse(text.encode(), "file", section("data"))


@pytest.mark.parametrize(
    "text",
    [BETAS.replace("\t0.", "\t-2.", 5), BETAS.replace("ID_REF", "OlinkID").replace("cg000", "OID")],
)
def test_the_exports_are_read(text):
    assert parse(text.encode(), "file", section("data")).layers["values"].shape == (2, 9)


def test_a_real_adat_file(real_data):
    with pytest.raises(InputError, match="SomaScan"):
        read_file(real_data / "other/example_data10.adat", section("data"))
