import pandas as pd
import pytest

from arrayvar.aggregate.grouping import independent_samples, samples_of
from arrayvar.errors import InputError, StudyWarning


def sheet(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame(columns, index=[f"s{number}" for number in range(1, size + 1)])


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["", "s1", "", ""], ["s1", "s3", "s4"]),
        (["s1", "s1", "s3", "s4"], ["s1", "s3", "s4"]),
        (["s2", "s1", "", ""], ["s2", "s3", "s4"]),
        (["", "one.gpr", "", ""], ["s1", "s3", "s4"]),
        (["mouse", "mouse", "", ""], ["mouse", "s3", "s4"]),
        (["m1", "m1", "m2", "m3"], ["m1", "s3", "s4"]),
    ],
)
def test_every_way_of_naming_a_replicate_gives_the_same_samples(labels, names):
    files = ["one.gpr", "two.gpr", "three.gpr", "four.gpr"]
    samples = samples_of(sheet(group=list("aaab"), file=files, replicate_of=labels))
    assert samples.of_array.tolist() == [0, 0, 1, 2]
    assert samples.table.index.tolist() == names
    assert samples.table["group"].tolist() == list("aab")


def test_a_chain_of_replicates_is_one_sample():
    table = independent_samples(sheet(group=list("aaa"), replicate_of=["s2", "s3", ""]))
    assert table.index.tolist() == ["s3"]


def test_a_dye_swap_takes_the_orientation_of_the_first_array():
    samples = samples_of(sheet(cy3=list("baa"), cy5=list("abb"), replicate_of=["", "s1", ""]))
    assert samples.signs.tolist() == [1, -1, 1]
    assert samples.table["cy3"].tolist() == ["b", "a"]


def test_a_sample_run_in_two_batches_belongs_to_neither_alone():
    arrays = sheet(group=list("aab"), batch=list("211"), replicate_of=["", "s1", ""])
    assert independent_samples(arrays)["batch"].tolist() == ["1 + 2", "1"]


@pytest.mark.parametrize(
    "columns",
    [
        {"group": ["a", "b"]},
        {"group": ["a", "a"], "pair": ["1", "2"]},
        {"cy3": ["a", "a"], "cy5": ["b", "c"]},
    ],
)
def test_replicates_of_different_things_are_refused(columns):
    with pytest.raises(InputError, match="s1, s2 technical replicates"):
        independent_samples(sheet(**columns, replicate_of=["", "s1"]))


def test_a_mistyped_name_is_pointed_out():
    with pytest.warns(StudyWarning, match="'S01' is neither"):
        independent_samples(sheet(group=list("aaa"), replicate_of=["", "S01", ""]))
