"""From the sample sheet to a linear model and its contrasts."""
