"""Whether the distribution of errors can be estimated, judged from the sheet alone."""

from arrayvar.settings.distribution import DistributionSettings
from arrayvar.variance.method import Replication


def why_inapplicable(layout: Replication, settings: DistributionSettings) -> str | None:
    """Say why the stage cannot run, as a clause. None if it can."""
    if layout.largest_group < 3:
        return f"it needs a group of 3 replicates, and the largest has {layout.largest_group}"
    # A gene's scale shows only in two differences that share no value.
    differences = sum(size // 2 for size in layout.group_sizes)
    if settings.model == "location-scale" and differences < 2:
        return "the location-scale model needs a group of 4 replicates, or a second group"
    return None
