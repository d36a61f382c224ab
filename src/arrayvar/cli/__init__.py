"""The arrayvar command."""
