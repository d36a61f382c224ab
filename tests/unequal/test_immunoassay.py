import numpy as np
import pytest
import rdata

from arrayvar.storage.store import read_table


def test_precision_profiles_follow_the_pooled_duplicates(real_data, study_run):
    pairs = rdata.read_rda(real_data / "immunoassay/B2mIntra_98.RData")["B2mIntra_98"]
    mean, sd = pairs.mean(axis=1), pairs.std(axis=1)
    pooled = 100 * np.sqrt(np.mean((sd / mean)[mean.between(2.5, 4)] ** 2))
    profiles = read_table(study_run("immunoassay") / "tables/precision-profile.tsv")
    for method in ("log-linear", "absolute", "sadler-smith"):
        profile = profiles[profiles["method"] == method]
        low, middle, high = np.interp([0.5, 3.2, 20], profile["mean"], profile["cv"])
        assert middle == pytest.approx(pooled, rel=0.15)
        assert min(low, high) > 1.5 * middle
