"""Gene symbols and Entrez numbers, and finding features in annotation."""

import pandas as pd
import pytest

from arrayvar.io.annotation.lookup import looked_up
from arrayvar.io.annotation.symbols import gene_columns

ASSIGNMENT = "N // OR4F4 // a,b // 1 // 26 /// N // OR4F4 // a // 1 // 26 /// X // B // c // - // 7"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Gene Symbol": ["TP53", "---", "A///B"]}, {"symbol": ["TP53", "", "A /// B"]}),
        ({"geneSymbol": ["Trp53", None, float("nan")]}, {"symbol": ["Trp53", "", ""]}),
        ({"Comment[GENE_SYMBOL]": ["A; B"]}, {"symbol": ["A /// B"]}),
        ({"Reporter Database Entry [entrez]": [7157.0, "NA"]}, {"entrez": ["7157", ""]}),
        (
            {"gene_assignment": [ASSIGNMENT, "---"]},
            {"symbol": ["OR4F4 /// B", ""], "entrez": ["26 /// 7", ""]},
        ),
        ({"GeneName": ["Usp24", "AW919304", "Fos"]}, {"symbol": ["Usp24", "", "Fos"]}),
        ({"GENE_NAME": ["tumor protein p53", "paired box 8"]}, {}),
        ({"gene": ["g1", "g2", "g3"], "Gene ID": ["1", "2", "3"]}, {}),
        ({"Gene ID": ["gh01", "gh02"], "Symbol": ["", ""]}, {}),
    ],
)
def test_genes_are_found_under_any_usual_heading(columns, expected):
    assert gene_columns(columns) == expected


def test_annotation_replaces_symbols_where_it_has_them_and_gathers_several():
    features = pd.DataFrame({"feature": ["a", "b", "c"], "symbol": ["old", "kept", ""]})
    table = pd.DataFrame({"feature": ["c", "a", "b", "c"], "SYMBOL": ["X", "new", "", "Y"]})
    assert list(looked_up(features, table, "t")["symbol"]) == ["new", "kept", "X /// Y"]


@pytest.mark.parametrize(
    "identifiers",
    [["20", "10"], ["A_2", "A_1"], ["ebi.ac.uk:MIAMExpress:Reporter:A-MEXP-1.p2", "x:Reporter:p1"]],
)
def test_features_are_found_by_whichever_column_names_them(identifiers):
    table = pd.DataFrame(
        {
            "feature": ["p1", "p2"],
            "Array_Address_Id": ["0010", "0020"],
            "SPOT_ID": ["A_1", "A_2"],
            "Symbol": ["ONE", "TWO"],
        }
    )
    found = looked_up(pd.DataFrame({"feature": identifiers}), table, "t")
    assert list(found["feature"]) == identifiers
    assert list(found["symbol"]) == ["TWO", "ONE"]
