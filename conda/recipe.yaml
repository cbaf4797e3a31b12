# Build it with: rattler-build build --recipe conda/recipe.yaml --channel conda-forge
package:
  name: specsift
  version: "0.2.0"

source:
  path: ..

build:
  number: 0
  script: ${{ PYTHON }} -m pip install . --no-deps --no-build-isolation -v
  python:
    entry_points:
      - specsift = specsift.cli:main

requirements:
  build:
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake
    - ninja
  host:
    - python
    - pip
    - scikit-build-core >=1.0
    - pybind11 >=3.0
    - eigen 3.4.*
  # SandiaSpecUtils, which reads CNF, PCF and some other gamma-ray formats, comes from PyPI.
  run:
    - python
    - numpy >=1.24
    - matplotlib-base >=3.8
    - contourpy >=1.0.1
    - plotly >=5.18
    - rich >=13
    - typer >=0.16
    - tomli >=2

tests:
  - script:
      - specsift demo

about:
  summary: Separate measured spectra into background and peaks, with honest errors and no tuning
  license: MIT AND MPL-2.0 AND BSD-3-Clause
  license_file:
    - LICENSE
    - licenses/
