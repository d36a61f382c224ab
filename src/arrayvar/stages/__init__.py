"""One function a rule: read the inputs, call the statistics, write the outputs."""
