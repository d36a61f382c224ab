# The libraries that jobs need, for `snakemake --sdm conda`. arrayvar itself comes from the
# environment that Snakemake runs in.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - anndata>=0.12.7
  - formulaic>=1.1
  - h5py>=3.11
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib-base>=3.10
  - numpy>=2.4.5
  - openpyxl>=3.1
  - pandas>=2.3.3
  - pooch>=1.8
  - pyarrow>=16
  - pycryptodomex>=3.19
  - python-isal>=1.7
  - pyyaml>=6.0.3
  - requests>=2.31
  - scipy>=1.15
