"""What a submitter's own words say of the scale and direction of values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from arrayvar.io.reading import Base
from arrayvar.io.sheet.dyes import CY3, CY5

_QUANTITY = (
    r"(?:values?|data|ratios?|signals?|intensit(?:y|ies)|expression|levels?|scale|units?|counts?"
    r"|transform\w*|normali[sz]ed|converted)(?![a-z])"
)
_LOG_TO = r"(?<!cata)(?<!homo)(?<!ortho)log(arithm)?[\s_(-]*(to\s+)?(the\s+)?(\(?base[\s_=-]*)?"
_BASES: dict[Base, str] = {
    "log2": rf"{_LOG_TO}(2(?!\.?\d)|two(?![\s-]c))|base[\s-]*(2|two)[\s-]*log",
    "log10": rf"{_LOG_TO}(10(?!\.?\d)|ten\b)|base[\s-]*(10|ten)[\s-]*log",
    # LN is also a lymph node, so it counts only in lower case, and where it is said of something.
    "ln": r"natural\s+log|\blog[\s_]*(base\s+)?e\b"
    rf"|(?<![a-z])l(?-i:n)(?=[\s_.(-]*(of\s+)?(the\s+)?{_QUANTITY}|\s*(\(|of\s)[^)]*\w\)?/)"
    rf"|{_QUANTITY}\s*(:|=|\(|are|is|as|to)\s*(?-i:ln)(?=\s*([).,;]|$))"
    r"|^(?-i:ln)$|\bln\(\w+ ?\+ ?1\)",
}
# A sentence with these words speaks of other numbers, or of what was done with the values later.
_ASIDE = re.compile(
    r"(?i)\b([pq][\s.-]?val|fdr\b|before|prior to|to be\b|should|from log|cluster|heat\s?map|pca\b"
    r"|principal comp|plot|display|visuali|graph|figure|select|threshold|cut-?off|differentially"
    r"|significan|statistical analys|anova|t-test|greater than|less than|at least|dos(e|age)"
    r"|cfu|pfu|tit(er|re)|viral|concentration|dilution|incorporat|q?(rt-)?pcr)"
    r"|\([pq]\)|[<>\u2264\u2265]|fold|fc\b"
)
# Not as in "Technologies", "biological" or "preparation".
_ON_SCALE = re.compile(r"(?i)(?<![ao])log|(?<![a-z])(ln|z\b)|ratio(?!n)")
_NOT_LOGS = re.compile(r"(?i)\b(un|non|not|anti)[\s-]?log|\bz[\s_-]?(score|transform|value)")
_SENTENCE_END = re.compile(r"(?<!vs)[.;]\s+")

_SIDES = {
    "cy5": rf"{CY5}|red|r|[fb]?635(?:\s?nm)?",
    "cy3": rf"{CY3}|green|g|[fb]?532(?:\s?nm)?",
    "ch1": r"ch(?:annel)?[ _]?(?:1[bdin]*|one)",
    "ch2": r"ch(?:annel)?[ _]?(?:2[bdin]*|two)",
    "test": r"test|samples?|experiment(?:al)?|treated|treatment|tumou?r|mutant|ip",
    "reference": r"(?:common |universal )?ref(?:erence)?|control|untreated|pool|normal|wt|input",
}
_PAIRS = (("cy5", "cy3"), ("ch1", "ch2"), ("test", "reference"))
# What may be said of a channel without changing which one it is.
_FILLER = (
    r"signals?|channel|intensit(?:y|ies)|mean|median|samples?|rna|net|processed|normali[sz]ed|norm"
    r"|fluorescence|values?|dye|label+ed|background|subtracted|corrected|bg|sig|sub|raw|nm"
)
_OVER = r"/|:|\b(?:over|to|vs\.?|versus|divided by|relative to)(?!\w)|\s(?:-|minus)\s?log\d*"
_BETWEEN = re.compile(
    rf"(?i)(?<![a-z\d])(?:{_FILLER}|{'|'.join(_SIDES.values())}|of|the|that|in|for)(?![a-z\d])"
)
# Two dyes that are only listed, as in "labelled with Cy3/Cy5" and "Cy3/Cy5 dye swap".
_BOTH_DYES = r"(?:{0})\s?/\s?(?:{0})".format(f"{CY3}|{CY5}|532|635")
_LISTED_DYES = re.compile(
    rf"(?i)(?:label+ed|stained|coupled|scanned) (?:with|using|to|at|for) {_BOTH_DYES}"
    rf"|{_BOTH_DYES}[\s-](?:label|dye[\s-]?(?:swap|flip|bias)|dyes|channels|d?[CU]TP)"
)
# As in "Channel 2 (635 nm)".
_DYE_OF_CHANNEL = re.compile(r"(?i)ch(?:annel)?[ _]?([12])\s*\(([^()/]*)\)")
# As in -log2(Cy5/Cy3), but not in "Lowess-log2" or "VALUE - log2".
_NEGATED = re.compile(
    r"(?i)(^|[\s=(])(-(1\s?[*x]\s?)?|negative (of the )?)log\d*[\s(]+(ratio)?[\s(]*$"
)


def stated_base(text: str) -> Base | None:
    """Return the one base in a description of values, or `log` for a logarithm with no base."""
    if _NOT_LOGS.search(text):
        return None
    named = [base for base, words in _BASES.items() if re.search(words, text, re.IGNORECASE)]
    if named:
        return named[0] if len(named) == 1 else None
    return "log" if re.search(r"(?i)\blog(\b|_|ratio|arithm|ged)", text) else None


def on_values(texts: Iterable[str]) -> str:
    """Keep the sentences of a title or a protocol that may say what the values are."""
    sentences = (s.strip('#\t" ') for text in texts for s in _SENTENCE_END.split(text))
    return ". ".join(
        sentence
        for sentence in sentences
        if not _ASIDE.search(sentence)
        and _ON_SCALE.search(sentence)
        and (len(sentence.split()) < 3 or re.search(rf"(?i){_QUANTITY}|\w ?/ ?\w", sentence))
    )


def base_in_headings(headings: list[str]) -> Base | None:
    """Return the base that every heading gives, as `log10 ratio a1` and `ln(a1)` do."""
    if all(re.fullmatch(r"ln\([^()]+\)", heading) for heading in headings):
        return "ln"
    bases = {stated_base(heading.replace(".", " ")) for heading in headings}
    return bases.pop() if len(bases) == 1 and "log" not in bases else None


def quoted(text: str) -> str:
    """Quote a file's words for a message, shortened if they are long."""
    return f'"{text[:117] + "..." if len(text) > 120 else text}"'


def stated_directions(text: str, dyes: bool = True) -> set[str]:
    """List each direction that the text gives a ratio, such as `cy5/cy3` or `test/reference`.

    A numbered channel goes by any dye that the text gives it. Without `dyes`, none counts.
    """
    directions, text = set(), _LISTED_DYES.sub(";", text)
    for pair in _PAIRS if dyes else _PAIRS[1:]:
        for (above, start, end), (below, after, _) in pairwise(_mentions(text, pair)):
            between = _BETWEEN.sub("", re.sub(r"\([^()/]*\)", "", text[end:after]))
            if re.fullmatch(rf"(?i)[\s_()\[\]-]*(?:{_OVER})[\s_()\[\]-]*", between):
                sides = [above, below][:: -1 if _NEGATED.search(text[:start]) else 1]
                directions.add("/".join(_as_dyes(sides, text) if dyes else sides))
    return directions


def _mentions(text: str, pair: tuple[str, str]) -> Iterator[tuple[str, int, int]]:
    """Yield each side with its span. `F635 - B635` is one mention."""
    sides = "|".join(f"(?P<{side}>{_SIDES[side]})" for side in pair)
    last = None
    for found in re.finditer(
        rf"(?i)(?<![a-z\d])(?:{sides})(?:[ _-]?(?:{_FILLER}))*(?![a-z\d])", text
    ):
        side = next(side for side in pair if found[side])
        if last and last[0] == side and re.fullmatch(r"[\s-]*", text[last[2] : found.start()]):
            last = side, last[1], found.end()
            continue
        if last:
            yield last
        last = side, found.start(), found.end()
    if last:
        yield last


def _as_dyes(sides: list[str], text: str) -> list[str]:
    for number, aside in _DYE_OF_CHANNEL.findall(text):
        dyes = {dye for dye, _, _ in _mentions(aside, _PAIRS[0])}
        if f"ch{number}" in sides and len(dyes) == 1:
            first = (sides[0] == f"ch{number}") == (dyes == {"cy5"})
            return ["cy5", "cy3"] if first else ["cy3", "cy5"]
    return sides
