"""The words by which the rows and columns of a plain table are known."""

import re


def _words(*patterns: str) -> re.Pattern[str]:
    """Compile alternatives, in any letter case. A space stands for any punctuation, or none."""
    return re.compile("|".join(patterns).replace(" ", r"[\W_]*"), re.IGNORECASE)


def _token(pattern: str) -> str:
    return rf"(?<![a-z])({pattern})(?![a-z])"


def bare(heading: str) -> str:
    """Reduce a heading to lower case, with no punctuation at its ends."""
    return heading.strip(" ._-:()[]").casefold()


# Whole headings of a first column.
PROBE_HEADING = _words(
    " (probe( set)?|clone|reporter|oligo|spot|feature|affy(metrix)?|ilmn)( (id|name|identifier))?",
    " (id( ref)?|uid|uniqid|transcript cluster id)",
)
NUMBERED_PROBE_HEADING = _words(PROBE_HEADING.pattern, "(probe|feature|reporter) num(ber)?")
IDENTIFIER_HEADING = _words(
    PROBE_HEADING.pattern,
    " (gene( (id|name|symbol))?|symbol|name|identifier|accession|y?orf|target id|row names?)s?",
    "(reporter|composite (element|sequence)) (ref|identifier|name)",
)
# A heading made of these words alone is no gene's name.
LABEL_HEADING = _words(
    "( (gene|probe|set|transcript|protein|mi?rna|feature|accession|description|number|name|symbol"
    "|title|id)s?)+ "
)
SAMPLE_HEADING = _words(" (sample|array|chip|hybridi[sz]ation)s?( (id|name))?", "geo accession")
ANNOTATION_HEADING = _words(
    "(entrez|gene|probe|spot|feature|locus|clone|transcript|array|tax(on(omy)?)?|hgnc|omim|mgi)? "
    "(gene|set|address|cluster)? (id|number|num|link)",
    "entrez( gene)?|gi|chr(om(osome)?)?|(kb )?pos(ition)?|start|end|stop|strand|length|block|row",
    "col(umn)?|gc( content)?|[eg]weight|gorder|control type|description|identifier|definition",
    "(gene )?(symbol|name|title|length|start|end)|(start|end|stop) pos(ition)?|index|rank|no[.]",
    "(n|num(ber)?( of)?|total) probes|probe( set)?|reporter|(sort )?order",
)
# In an assay, these say what a unit is, and are no replicate of it.
UNIT_HEADING = _words(
    "(nominal |known |expected )?(conc(entration)?|dose|dilution|amount|time)( [(\\[].*)?",
    "nominal|expected|plate|well|batch|run|day",
)

# Parts of the headings of other columns. Arrays have such names too, so the values decide.
DETECTION = _words("detection( (p val(ue)?|p|score))?", _token("p val(ue)?s?"))
PLACE = _words(_token("spot|well|pos(ition)?|loc(ation)?|coord(inate)?s?"))
CALL = _words(_token("call|flags?"))
RAW, NORMALISED = _words(_token("raw")), _words(_token("norm(ali[sz]ed)?"))
BEAD_STATISTIC = _words("nbeads|narrays|(bead|array)_std|(min|max)_signal")
ILLUMINA_SIGNAL = re.compile(r"[\W_]?avg_signal[\W_]?", re.IGNORECASE)
SIGNAL = _words(_token("(avg )?signal|value|intensity|expression|(log[0-9]* )?ratio|rma"))
SUMMARY = _words(
    _token("means?|average|avg|median|ave expr|st?d? dev|variance|fdr|q val(ue)?|p adj|adj p"),
    _token("fold( change)?|log[0-9]* fc|[tf] (stat(istic)?|test)|std err(or)?"),
)
# What may follow an array's name, as in "wt1 SE".
ERROR = _words(_token("sd|se|sem|cv|err(or)?|weights?|background|bg|quality") + r"\W*$")
MAYBE_SUMMARY = _words(
    _token("fc|lfc|sd|se|sem|cv|var|ratio|diff(erence)?|delta|change|sum|total|vs|score")
    + r"(?![\W_]*[0-9])",
    "^[tbfzpqn]$",
)

# Whole labels of rows.
CLASS_LABEL = _words(" (class|group|condition|phenotype|treatment|category|label)(es|s)?(:.*)?")
# A unit or a count may follow, as in "Age (years)".
_REMARK = r"([(\[].*)?"
WEIGHT_LABEL = _words(
    f" ((e|array |sample )?weights?|(scal(e|ing)|norm(ali[sz]ation)?|size) factors?) {_REMARK}"
)
ARRAY_FACT_LABEL = _words(
    CLASS_LABEL.pattern,
    WEIGHT_LABEL.pattern,
    f" (eorder|aid|batch|pair|replicate|time( point)?|dose|age|sex) {_REMARK}",
    f" (hours?|days?|weeks?|temperature|concentration|response) {_REMARK}",
    " (gender|subject|patient|donor|genotype|tissue|status|stage|outcome|(sample |cell )?type) ",
    IDENTIFIER_HEADING.pattern,
)
TOTAL_LABEL = _words(
    " ((col(umn)?|grand|overall) )?(total|sum|mean|average|avg|median|st?d? dev|variance)s? "
    + _REMARK,
    r" (\d+(th|st|nd|rd)?|upper|lower) (percentile|quartile) ",
    " (standard (deviation|error)|minimum|maximum|count|summe|gesamt|mittelwert|moyenne) ",
)
# MAX is a gene, so these count only beside a total, or where the values bear them out.
MAYBE_TOTAL_LABEL = _words(" (min|max|sd|se|sem|cv|var|std|n|range|iqr) ")
