"""The sample sheet."""
