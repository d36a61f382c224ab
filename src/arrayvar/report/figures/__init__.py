"""The report's figures, drawn from the stages' outputs."""
