"""Files saved by R, read without R. Code in them is stepped over, and never run."""
