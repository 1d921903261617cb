# conda env create -f environment.yml, from this folder. conda supplies Python, and pip the same
# pinned packages that make installs.
name: ensemble-book
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
