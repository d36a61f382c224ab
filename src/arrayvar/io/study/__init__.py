"""From all of a study's files and its sheet to its raw data."""
