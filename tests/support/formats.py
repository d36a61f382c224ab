"""Small files in each text format, from identifiers and a matrix of (features, 4) values."""

from arrayvar.config.schema import section
from arrayvar.io.load import parse

ARRAYS = ["GSM1", "GSM2", "GSM3", "GSM4"]


def read(content, **settings):
    content = content.encode() if isinstance(content, str) else content
    return parse(content, "file", section("data", **settings))


def _text(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def _body(names, values, cells):
    rows = zip(names, values.tolist(), strict=True)
    return _text(*(cells(n + 1, name, row) for n, (name, row) in enumerate(rows)))


def matrix(names, values):
    return _text(["feature", *ARRAYS]) + _body(names, values, lambda n, name, row: [name, *row])


def gct(names, values):
    head = _text(["#1.2"], [len(names), 4], ["Name", "Description", *ARRAYS])
    return head + _body(names, values, lambda n, name, row: [name, "na", *row])


def res(names, values):
    head = _text(["Description", "Accession", "\t\t".join(ARRAYS)], [""], [len(names)])
    return head + _body(names, values, lambda n, name, row: ["x", name, *(f"{v}\tP" for v in row)])


def illumina(names, values):
    columns = (f"{array}.AVG_Signal\t{array}.Detection Pval" for array in ARRAYS)
    head = _text(["[Header]"], ["GSGX Version", "1.9"], [], ["PROBE_ID", *columns])
    return head + _body(names, values, lambda n, name, row: [name, *(f"{v}\t0.01" for v in row)])


def series_matrix(names, values):
    head = _text(
        ["!Series_title", '"A series"'],
        [],
        ["!Sample_characteristics_ch1", '"arm: a"', '"arm: a"', '"sex: f"', '"arm: b"'],
        ["!Sample_characteristics_ch1", '"drug: x"', '""', '"arm: b"', '"drug: y"'],
        ["!Sample_characteristics_ch1", '"drug: z"', '""', '""', '""'],
        ["!series_matrix_table_begin"],
    )
    return head + matrix(names, values) + "!series_matrix_table_end\n"


def dataset(names, values):
    return f"^DATASET = GDS1\n!dataset_table_begin\n{matrix(names, values)}!dataset_table_end\n"


def family(names, values):
    text = "^SERIES = GSE1\n" + "".join(f"!Series_sample_id = {array}\n" for array in ARRAYS)
    for array, column in zip(ARRAYS, values.T, strict=True):
        rows = _text(["ID_REF", "VALUE"], *zip(names, column.tolist(), strict=True))
        text += f"^SAMPLE = {array}\n\n!sample_table_begin\n{rows}!sample_table_end\n"
    return text


def genepix(names, values, red=635, green=532, flags=None):
    channels = [f"F{red} Mean", f"F{green} Mean", f"B{red} Median", f"B{green} Median"]
    head = _text(["ATF", "1.0"], [1, 10], ['"Type=GenePix Results 3"'])
    head += _text(["Block", "Column", "Row", "ID", *channels, "Flags"])
    flags = flags or {}
    return head + _body(names, values, lambda n, name, row: [1, n, 1, name, *row, flags.get(n, 0)])


def agilent(names, values):
    channels = ["rMedianSignal", "gMedianSignal", "rBGMedianSignal", "gBGMedianSignal"]
    head = _text(["TYPE", "text"], ["FEPARAMS", "Protocol_Name"], ["DATA", "GE2"], ["*"])
    head += _text(["FEATURES", "Row", "Col", "ControlType", "ProbeName", *channels, "IsManualFlag"])
    return head + _body(
        names, values, lambda n, name, row: ["DATA", 1, n, int(n == 1), name, *row, int(n == 2)]
    )


def spot(names, values):
    head = ["grid.r", "grid.c", "spot.r", "spot.c", "ID", "Rmean", "Gmean", "morphR", "morphG"]
    return _text(head) + _body(names, values, lambda n, name, row: [1, 1, 1, n, name, *row])


WRITERS = (matrix, gct, res, illumina, series_matrix, dataset, family, genepix, agilent, spot)
