"""Where each class of Bioconductor keeps its values, its samples and its features."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from arrayvar.io.formats.r.containers import unpacked
from arrayvar.io.formats.r.unserialise import NULL, Node
from arrayvar.io.formats.r.values import (
    column_names,
    frame,
    is_matrix,
    is_numeric_table,
    row_names,
    unread_columns,
)

_CHANNELS = {"R": "red", "G": "green", "Rb": "red_background", "Gb": "green_background"}
_LIMMA = {
    "rglist": _CHANNELS,
    "malist": {"M": "values", "A": "intensity"},
    "elist": {"E": "values", "Eb": "background"},
}
_MARRAY = {
    "marrayraw": {f"ma{key[0]}{key[1:] or 'f'}": layer for key, layer in _CHANNELS.items()},
    "marraynorm": {"maM": "values", "maA": "intensity"},
}
_LIMMA_TABLES = ("targets", "genes", "printer", "other", "source")
_USUAL_ASSAYS = ("exprs", "logcounts", "E")
_DETECTION = re.compile(r"detection([\W_]?p[\W_]?val(ue)?s?)?", re.IGNORECASE)
_NO_VALUES = re.compile(r"(?i)call|flag|detect|p[\W_]?val|weight|bead|^(se|sd)(?![a-z])")
_LUMI_STEPS = re.compile(r"lumi(B|T|N|Expresso)\b")


@dataclass(frozen=True)
class Experiment:
    """The parts of an object. `layers` are (features, arrays), and the first is the main one."""

    format: str
    layers: dict[str, Node]
    samples: pd.DataFrame
    features: pd.DataFrame
    # Names that the object keeps apart from its matrices.
    sample_names: list[str] = field(default_factory=list)
    feature_names: list[str] = field(default_factory=list)
    # Rows and columns of blocks, and of the spots in a block.
    printer: list[Node] = field(default_factory=list)
    # Which of the printed spots the object holds, if not all.
    kept_spots: Node = NULL
    spot_types: Node = NULL
    control_profile: Node = NULL
    unlogged: bool = False
    # The matrices, and then the other parts, that are not read.
    unused: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    # The assay that should be the values, and its class, if it is of a kind that is not read.
    unreadable: tuple[str, str] | None = None
    details: dict[str, str] = field(default_factory=dict)


def holds_experiment(node: Node) -> bool:
    return _reader_of(node) is not None


def experiment_in(node: Node, assay: str | None = None) -> Experiment:
    """Take apart an object that `holds_experiment`. `assay` chooses among its `assays_of`."""
    read = _reader_of(node)
    assert read is not None
    return read(node, assay)


def assays_of(node: Node) -> dict[str, Node]:
    """Return all of the assays of an eSet or a SummarizedExperiment, by name."""
    if store := node.attribute("assayData"):
        found = store.elements()
    else:
        store = node.attribute("assays")
        # Before Bioconductor 3.10 the list was a field of a reference class.
        fields = store.attribute(".xData") or store
        listed = (fields[".->data"] or fields["data"]).attribute("listData")
        unnamed = listed.value if listed.kind == "list" else ()
        found = listed.elements() or {str(n + 1): assay for n, assay in enumerate(unnamed)}
    return {name: assay for name, assay in found.items() if assay}


def _reader_of(node: Node) -> Callable[[Node, str | None], Experiment] | None:
    if assays_of(node):
        return _eset if node.attribute("assayData") else _summarized_experiment
    if _kind_among(node.attributes, _MARRAY):
        return _marray
    is_list = node.kind == "list" and "data.frame" not in node.classes
    return _limma_list if is_list and _kind_among(node.elements(), _LIMMA) else None


def _kind_among(parts: Mapping[str, Node], kinds: dict[str, dict[str, str]]) -> str:
    for kind, layers in kinds.items():
        needed = [key for key, layer in layers.items() if layer in ("red", "green", "values")]
        if all(is_numeric_table(parts.get(key, NULL)) for key in needed):
            return kind
    # A study of one colour may have one of the two channels.
    for kind, layers in kinds.items():
        channels = (
            parts.get(key, NULL) for key, layer in layers.items() if layer in ("red", "green")
        )
        if any(map(is_matrix, channels)):
            return kind
    return ""


def _layers(parts: Mapping[str, Node], names: Mapping[str, str]) -> dict[str, Node]:
    found = {layer: unpacked(parts.get(key, NULL)) for key, layer in names.items()}
    return {layer: node for layer, node in found.items() if is_numeric_table(node)}


def _detection(parts: Mapping[str, Node]) -> dict[str, str]:
    return {key: "detection_p" for key in parts if _DETECTION.fullmatch(key)}


def _limma_list(node: Node, _assay: str | None) -> Experiment:
    parts, others = node.elements(), node["other"].elements()
    kind = _kind_among(parts, _LIMMA)
    layers = _layers(parts, _LIMMA[kind] | {"weights": "weight"})
    read = {key for key, layer in (_LIMMA[kind] | {"weights": "weight"}).items() if layer in layers}
    return Experiment(
        kind,
        layers | _layers(others, _detection(others)),
        frame(node["targets"]),
        frame(node["genes"]),
        row_names(node["targets"]),
        row_names(node["genes"]) or _vector_of_names(node["genes"]),
        printer=[node["printer"][key] for key in ("ngrid.r", "ngrid.c", "nspot.r", "nspot.c")],
        unlogged="EListRaw" in node.classes,
        unused=[f"other${key}" for key in others if key not in _detection(others)],
        unread=[
            *(
                f"element `{key}`"
                for key in parts
                if parts[key] and key not in {*read, *_LIMMA_TABLES}
            ),
            *_unread_in(targets=node["targets"], genes=node["genes"]),
        ],
        details={"source": "".join(node["source"].texts()[:1])},
    )


def _unread_in(**tables: Node) -> list[str]:
    return [
        f"column `{column}` of `{name}` (of a kind that is not read)"
        for name, table in tables.items()
        for column in unread_columns(table)
    ]


def _vector_of_names(node: Node) -> list[str]:
    return node.texts() if node.kind == "character" and not node.attribute("dim") else []


def _marray(node: Node, _assay: str | None) -> Experiment:
    kind, layout = _kind_among(node.attributes, _MARRAY), node["maLayout"]
    return Experiment(
        kind,
        _layers(node.attributes, _MARRAY[kind] | {"maW": "weight"}),
        frame(node["maTargets"]["maInfo"]),
        frame(node["maGnames"]["maInfo"]),
        node["maTargets"]["maLabels"].texts(),
        node["maGnames"]["maLabels"].texts(),
        printer=[layout[key] for key in ("maNgr", "maNgc", "maNsr", "maNsc")],
        kept_spots=layout["maSub"],
        spot_types=layout["maControls"],
        unread=_unread_in(
            maTargets=node["maTargets"]["maInfo"], maGnames=node["maGnames"]["maInfo"]
        ),
    )


def _chosen_assays(
    node: Node, assay: str | None
) -> tuple[dict[str, Node], list[str], tuple[str, str] | None]:
    """Return the layers, the other assays' names, and the main assay if it cannot be read."""
    assays = assays_of(node)
    if assay is None and ({"R", "G"} <= set(assays) or set(assays) in ({"R", "Rb"}, {"G", "Gb"})):
        names = {key: layer for key, layer in _CHANNELS.items() if key in assays}
    else:
        # Calls may be text under any name.
        others = sorted(
            assays, key=lambda n: bool(_NO_VALUES.search(n)) or assays[n].kind == "character"
        )
        usual = (name for name in (*_USUAL_ASSAYS, *others) if name in assays)
        assay = assay or next(usual)
        names = {assay: "values"} | {k: v for k, v in _detection(assays).items() if k != assay}
    layers = _layers(assays, names)
    lost = [
        n
        for n, layer in names.items()
        if layer in ("values", "red", "green") and layer not in layers
    ]
    unreadable = (lost[0], [*assays[lost[0]].classes, assays[lost[0]].kind][0]) if lost else None
    return layers, [name for name in assays if names.get(name) not in layers], unreadable


def _eset(node: Node, assay: str | None) -> Experiment:
    layers, unused, unreadable = _chosen_assays(node, assay)
    samples, features = node["phenoData"]["data"], node["featureData"]["data"]
    table, protocol = frame(samples), frame(node["protocolData"]["data"])
    if list(protocol.columns).count("ScanDate") == 1 and len(table) in (0, len(protocol)):
        table = table.assign(ScanDate=protocol["ScanDate"])
    # lumi's steps change the probes' values, and leave the controls as they were scanned.
    processed = any(map(_LUMI_STEPS.search, frame(node["history"]).get("command", ())))
    controls = node["controlData"]
    return Experiment(
        "lumibatch" if "LumiBatch" in node.classes else "expressionset",
        layers,
        table,
        frame(features),
        row_names(samples),
        row_names(features),
        control_profile=NULL if processed or not column_names(controls) else controls,
        unused=unused,
        unread=_unread_in(phenoData=samples, featureData=features),
        unreadable=unreadable,
        details={"annotation_package": "".join(node["annotation"].texts()[:1])},
    )


def _summarized_experiment(node: Node, assay: str | None) -> Experiment:
    layers, unused, unreadable = _chosen_assays(node, assay)
    ranges = node["rowRanges"]
    names = node["NAMES"] or ranges["ranges"]["NAMES"] or ranges["partitioning"]["NAMES"]
    return Experiment(
        "summarizedexperiment",
        layers,
        frame(node["colData"]),
        frame((ranges or node)["elementMetadata"]),
        row_names(node["colData"]),
        names.texts(),
        unused=unused,
        unread=_unread_in(colData=node["colData"], rowData=(ranges or node)["elementMetadata"]),
        unreadable=unreadable,
    )
