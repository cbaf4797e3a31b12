site_name: specsift
site_description: Separate measured spectra into background and peaks
site_dir: build/site
use_directory_urls: false # The pages then also open straight from a disk.
strict: true
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Nothing is fetched from another site.
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight

extra_css: [wide.css]

markdown_extensions:
  - def_list
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

hooks:
  - docs/reference/generate.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_section_style: list
            extensions: [docs/reference/live_docstrings.py]
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start:
      - index.md
      - install.md
      - choosing.md
      - glossary.md
      - changelog.md
  - Tutorials:
      - tutorials/gamma.md
      - tutorials/xps.md
      - tutorials/raman.md
      - tutorials/root.md
      - tutorials/cpp.md
      - recipes.md
  - How to:
      - analysis.md
      - formats.md
      - calibration.md
      - models.md
      - maps.md
      - xps.md
      - matrices.md
      - batches.md
      - pictures.md
      - gallery.md
      - reports.md
      - command-line.md
      - embedding.md
      - root.md
      - migration.md
  - Methods:
      - methods.md
      - background.md
      - decomposition.md
      - building-blocks.md
      - deconvolution.md
      - transforms.md
      - accuracy.md
      - speed.md
      - limits.md
  - Reference: [] # docs/reference/generate.py fills it.
  - contributing.md
