"""Objects saved by R, with the sample tables and controls that are saved beside them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.features import features_from
from arrayvar.io.annotation.illumina_controls import with_control_rows
from arrayvar.io.format import BINARY, Format, InputFile
from arrayvar.io.format_traits import Traits
from arrayvar.io.formats.geo.entities import sample_entities
from arrayvar.io.formats.geo.samples import described
from arrayvar.io.formats.geo.values import understood
from arrayvar.io.formats.matrix.reader import matrix_from, matrix_in_text
from arrayvar.io.formats.r import values
from arrayvar.io.formats.r.classes import experiment_in, holds_experiment
from arrayvar.io.formats.r.experiments import reading_of
from arrayvar.io.formats.r.unserialise import Node, is_r_data, read_objects
from arrayvar.io.formats.r.workspace import (
    NEGATIVES,
    choose_object,
    is_array_cgh,
    is_table,
    table_of,
    unnested,
)
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.table import FrameTable, sample_table

_MOST_LISTED = 15


def read_r_data(file: InputFile) -> Reading:
    """Read the one study in a file of R data, or the object that `data.object` names."""
    objects, wanted = unnested(read_objects(file.content, file.name)), file.settings.object
    key, assay = choose_object(objects, wanted, file.name)
    node, others = objects[key], {k: v for k, v in objects.items() if k != key}
    if holds_experiment(node):
        reading = _as_geo_describes(reading_of(experiment_in(node, assay), file), file)
    elif is_array_cgh(node):
        reading = _array_cgh(node, file.name)
    else:
        table = table_of(node, file.name)
        if isinstance(table, FrameTable):
            reading = matrix_from(table, "r-table", file.settings.id_column, file.samples)
        else:
            reading = matrix_in_text(table, "r-table", file)
        reading = _with_samples(reading, others)
        if not (wanted or file.settings.control_profile):
            reading = _with_negatives(reading, others, file.name)
    unused = [f"object `{other}`" for other in others]
    if len(unused) > _MOST_LISTED + 1:
        unused[_MOST_LISTED:] = [f"{len(unused) - _MOST_LISTED:,} more objects"]
    return replace(reading, set_aside=(*reading.set_aside, *unused))


def negative_controls_in(content: bytes, name: str) -> Reading:
    """Read a table of negative controls: the only table, or the one that is named so."""
    objects = unnested(read_objects(content, name))
    tables = {key: node for key, node in objects.items() if is_table(node)}
    keys = list(filter(NEGATIVES.search, tables)) or list(tables)
    if len(keys) != 1:
        raise InputError(f"{name} must hold one table of controls, or one named negativeControl.")
    return _negatives(tables[keys[0]], name)


def _as_geo_describes(reading: Reading, file: InputFile) -> Reading:
    """Take the base, dyes and direction from the fields that GEOquery copies from a series."""
    if reading.scale != "auto" or not {"geo_accession", "channel_count"} <= set(reading.arrays):
        return reading
    samples = sample_entities(reading.arrays)
    dyes = described(samples).filter(["cy3", "cy5"])
    reading = replace(reading, arrays=reading.arrays.assign(**dyes.to_dict("list")))
    return understood(reading, samples, [None] * len(samples), file)


def _with_samples(reading: Reading, others: dict[str, Node]) -> Reading:
    """Take as the sample table the one data frame whose rows are named like the arrays."""
    names = list(reading.arrays.index)
    frames = {key: node for key, node in others.items() if values.is_frame(node)}
    keys = [key for key, node in frames.items() if sorted(values.row_names(node)) == sorted(names)]
    if len(keys) != 1 or not names:
        return reading
    node = others.pop(keys[0])
    arrays = sample_table(values.frame(node), values.row_names(node))
    return replace(reading, arrays=arrays.loc[names])


def _with_negatives(reading: Reading, others: dict[str, Node], name: str) -> Reading:
    """Append the table of negative controls that MBCB and its like keep beside the probes."""
    keys = [key for key, node in others.items() if NEGATIVES.search(key) and is_table(node)]
    if len(keys) != 1 or not reading.layers:
        return reading
    controls = _negatives(others[keys[0]], name)
    ours, theirs = set(reading.arrays.index), set(controls.arrays.index)
    if len(ours) == len(theirs) and not ours & theirs:
        controls = replace(controls, arrays=reading.arrays)
        note = (
            f"The columns of `{keys[0]}` have other names, and are matched to the arrays by order."
        )
        reading = replace(reading, notes=(*reading.notes, note))
    elif not ours <= theirs:
        return reading
    del others[keys[0]]
    return with_control_rows(reading, controls, f"`{keys[0]}` in {name}")


def _negatives(node: Node, name: str) -> Reading:
    controls = matrix_from(table_of(node, name), "r-table", None)
    if not controls.layers:
        raise InputError(f"The table of negative controls in {name} holds no numbers.")
    probes = [f"negative_{row + 1}" for row in range(len(controls.features))]
    return replace(controls, features=pd.DataFrame({"feature": probes, "control_type": "negative"}))


def _array_cgh(node: Node, name: str) -> Reading:
    """Read MANOR's arrayCGH: the log-ratios of one array, spot by spot."""
    table = FrameTable(values.frame(node["arrayValues"]), name)
    identifier = table.require(node["id.rep"].texts()[0])
    annotation = [n for n, heading in enumerate(table.names) if heading.startswith("Chromosome")]
    layers = {"values": table.numbers(table.require("LogRatio"))[None]}
    features = features_from(table, identifier, annotation)
    return Reading("array-cgh", features, named([name]), layers, "log-ratio", one_array=True)


FORMATS = (Format(lambda file: is_r_data(file.content), read_r_data, BINARY),)
TRAITS = {
    "r-table": Traits("table"),
    "array-cgh": Traits(whole_study=True),
    **dict.fromkeys(("expressionset", "summarizedexperiment", "elist"), Traits(hand_made=True)),
}
