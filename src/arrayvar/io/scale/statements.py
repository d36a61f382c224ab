"""What a submitter's own words say of the scale and direction of values."""

from __future__ import annotations

import re

from arrayvar.io.reading import Base
from arrayvar.io.sheet.dyes import CY3, CY5

_LOG_TO = r"(?<!cata)(?<!homo)(?<!ortho)log(arithm)?[\s_(-]*(to\s+)?(the\s+)?(\(?base[\s_=-]*)?"
_BASES: dict[Base, str] = {
    "log2": rf"{_LOG_TO}(2(?!\.?\d)|two(?![\s-]c))|base[\s-]*(2|two)[\s-]*log",
    "log10": rf"{_LOG_TO}(10(?!\.?\d)|ten\b)|base[\s-]*(10|ten)[\s-]*log",
    # In capitals, LN is a lymph node.
    "ln": r"natural\s+log|\bl(?-i:n)\b|\blog[\s_]*(base\s+)?e\b",
}
# Titles with these words speak of other columns, of an address, or of what is yet to be done.
_NOT_VALUES = re.compile(
    r"(?i)\b([pq][\s.-]?val|fdr\b|(?-i:Ln)\b|before|prior to|to be\b|should|from log)|\([pq]\)"
    r"|fold|fc\b"
)
_SIDES = {
    "cy5": rf"{CY5}|red|r|f?635(?:\s?nm)?|rprocessedsignal",
    "cy3": rf"{CY3}|green|g|f?532(?:\s?nm)?|gprocessedsignal",
    "ch1": r"ch(?:annel)?[ _]?1[dn]*",
    "ch2": r"ch(?:annel)?[ _]?2[dn]*",
    "test": r"test|samples?|experiment(?:al)?|treated|treatment|tumou?r|mutant|ip",
    "reference": r"(?:common |universal )?ref(?:erence)?|control|untreated|pool|normal|wt|input",
}
_DIRECTIONS = (
    ("cy5", "cy3"),
    ("cy3", "cy5"),
    ("ch1", "ch2"),
    ("ch2", "ch1"),
    ("test", "reference"),
    ("reference", "test"),
)
_OVER = (
    r"(?:[ _-]?(?:signal|channel|intensit\w+|mean|median|sample|rna))*\)?"
    r"(?:\s*/\s*|:|\s(?:over|to|vs\.?|versus|divided by)\s|\s(?:-|minus)\s?log\d*\s?)"
    r"(?:the )?\(?"
)
# As in -log2(Cy5/Cy3), but not in "Lowess-log2" or "VALUE - log2".
_NEGATED = re.compile(
    r"(?i)(^|[\s=(])(-(1\s?[*x]\s?)?|negative (of the )?)log\d*[\s(]+(ratio)?[\s(]*$"
)


def stated_base(text: str) -> Base | None:
    """Return the one base that the text names, or `log` if it names a logarithm but no base."""
    if re.search(r"(?i)\b(un|non|not|anti)[\s-]?log", text):
        return None
    named = [base for base, words in _BASES.items() if re.search(words, text, re.IGNORECASE)]
    if named:
        return named[0] if len(named) == 1 else None
    return "log" if re.search(r"(?i)\blog(\b|_|ratio|arithm|ged)", text) else None


def base_in_titles(lines: list[str]) -> Base | None:
    """Return the one base that the titles and comments above a table give its values."""
    titles = (line.strip("\t") for line in lines)
    base = stated_base(" ".join(t for t in titles if "\t" not in t and not _NOT_VALUES.search(t)))
    return None if base == "log" else base


def stated_directions(text: str) -> set[str]:
    """List each direction that the text gives a ratio, such as `cy5/cy3` or `test/reference`."""
    directions = set()
    for above, below in _DIRECTIONS:
        ratio = rf"(?<![a-z\d])(?:{_SIDES[above]}){_OVER}(?:{_SIDES[below]})(?![a-z\d])"
        for found in re.finditer(ratio, text, re.IGNORECASE):
            negated = _NEGATED.search(text[: found.start()])
            directions.add(f"{below}/{above}" if negated else f"{above}/{below}")
    return directions


def about_ratios(text: str) -> str:
    """Keep the sentences that speak of a ratio. Elsewhere "Cy3/Cy5" only names the two dyes."""
    sentences = re.split(r"(?<!vs)\.\s", text)
    return ". ".join(s for s in sentences if re.search(r"(?i)\blog|ratio\b|ratios\b", s))
