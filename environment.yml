name: smokefit
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - charset-normalizer>=3.4
  - emcee>=3.1
  - h5netcdf>=1.6
  - h5py>=3.12
  - jinja2>=3.1
  - llvmlite>=0.50,<0.51
  - lmfit>=1.3.3
  - markupsafe>=3.0
  - matplotlib>=3.10
  - numba>=0.68,<0.69
  - numpy>=2.1
  - pandas>=3.0
  - psutil>=6.0
  - pycountry>=24.6
  - pydantic>=2.10
  - python-calamine>=0.6
  - pyyaml>=6.0
  - rich>=13.9
  - scipy>=1.15
  - snakemake-minimal>=9.27,<9.28 # bioconda's `snakemake` holds pandas below 3
  - sympy>=1.13
  - typer>=0.27
  - typst-py>=0.14 # conda-forge's `typst` is the command, not the Python module
  - pip:
      - --editable .
