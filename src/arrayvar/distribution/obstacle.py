"""Whether the distribution of errors can be estimated, judged from the sheet alone."""

from arrayvar.types import Settings
from arrayvar.variance.method import Layout

# Replicates needed to tell the errors' shape from the genes' means, and from their scales too.
FOR_LOCATION = 3
FOR_SCALES = 4


def obstacle(layout: Layout, settings: Settings) -> str | None:
    """The reason as a clause, or None if the stage can run."""
    needed = FOR_SCALES if settings["model"] == "location-scale" else FOR_LOCATION
    if layout.largest_group >= needed:
        return None
    subject = "the location-scale model" if needed == FOR_SCALES else "the distribution of errors"
    return (
        f"{subject} needs a group of {needed} replicates, "
        f"and the largest has {layout.largest_group}"
    )
