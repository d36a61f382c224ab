"""The output of image-analysis programs, one file an array."""
