# conda env create -f environment.yml && conda activate ruinlab
name: ruinlab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - pip
  - pip:
      - -e .[dev]
