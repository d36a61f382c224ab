"""One module or package for each family of file formats."""
