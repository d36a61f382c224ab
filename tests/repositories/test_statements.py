"""What submitters' words say of a ratio's direction."""

import pytest

from arrayvar.io.scale.statements import stated_directions


@pytest.mark.parametrize(
    ("words", "direction"),
    [
        ("-log2(Cy5/Cy3)", "cy3/cy5"),
        ("negative log10 ratio (ch1/ch2)", "ch2/ch1"),
        ("log2(Cy3) - log2(Cy5)", "cy3/cy5"),
        ("Lowess-log2 (Cy5/Cy3)", "cy5/cy3"),
        ("VALUE - log2 ratio (Cy5/Cy3)", "cy5/cy3"),
    ],
)
def test_a_minus_sign_counts_and_a_hyphen_does_not(words, direction):
    assert stated_directions(words) == {direction}
