"""What each probe of an nCounter panel is for, by its `CodeClass`."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

CODE_CLASS = re.compile(r"code[\W_]?class|class[\W_]name", re.IGNORECASE)
TARGET, HOUSEKEEPING, POSITIVE, NEGATIVE = "target", "housekeeping", "positive", "negative"
# Controls of ligation, purification and the like.
CONTROL = "control"
# Proteins or variants that were counted beside RNA, and have controls of their own.
OTHER_ASSAY = "other assay"
_OTHER_ASSAYS = ("protein", "snv", "fusion")
_OF_RNA = {
    "endogenous": TARGET,
    "housekeeping": HOUSEKEEPING,
    # Older panels, and those for copy number.
    "control": HOUSEKEEPING,
    "invariant": HOUSEKEEPING,
}
_OF_PROTEINS = {"protein": TARGET, "protein_cell_norm": HOUSEKEEPING, "protein_neg": NEGATIVE}
_OF_ANY = {"positive": POSITIVE, "negative": NEGATIVE}


def code_classes(features: pd.DataFrame) -> pd.Series | None:
    """Give each probe's class in lower case and without its number, or None for other platforms."""
    for column in filter(CODE_CLASS.fullmatch, map(str, features)):
        written = features[column].astype(str).str.normalize("NFKC")
        classes = written.str.casefold().str.rstrip("0123456789. ")
        if classes.isin(("endogenous", "protein")).any():
            return classes
    return None


def probe_roles(features: pd.DataFrame) -> NDArray[np.object_] | None:
    """Give each probe one of the roles above, or return None for other platforms."""
    if (classes := code_classes(features)) is None:
        return None
    roles = classes.map(_OF_ANY | (_OF_RNA if classes.eq("endogenous").any() else _OF_PROTEINS))
    rest = np.where(classes.str.startswith(_OTHER_ASSAYS), OTHER_ASSAY, CONTROL)
    if not classes.eq("endogenous").any():
        # The protein assay's negative controls are antibodies, and so much brighter than RNA's.
        roles = roles.mask(classes.eq("negative") & classes.eq("protein_neg").any())
    return np.asarray(np.where(roles.isna(), rest, roles), dtype=object)
