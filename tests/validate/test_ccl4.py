import numpy as np
import pytest

from arrayvar.storage.store import load_arrays
from arrayvar.validate.arrays import replicate_spots
from arrayvar.validate.table import validation_of


@pytest.mark.parametrize(("array", "direction"), [(0, "row"), (4, "column"), (13, "row")])
def test_a_spatial_gradient_makes_its_array_the_worst(real_data, study_run, array, direction):
    data = load_arrays(study_run("ccl4") / "data/normalised.h5ad")
    place = data.var[direction].to_numpy(float)
    data.X[array] += 0.3 * (place - place.mean()) / place.std()
    table = validation_of(replicate_spots(data), list(data.obs_names), None, False).table
    calibrated = table[table["calibration"] == "calibrated"]
    assert np.argmax(calibrated["T4"]) == np.argmin(calibrated["p_T4"]) == array
    assert calibrated["p_T4"].iloc[array] < 0.001
