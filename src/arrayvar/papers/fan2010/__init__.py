"""Fan, Feng and Niu (2010): genewise variance and the validation tests."""
