# `make docs` builds the manual into site/. docs/sitegen/ adds the README, linked files and the generated references.
site_name: wsc
site_description: Fast solvers and a research harness for weighted set cover
use_directory_urls: false # so that site/index.html works without a server
exclude_docs: |
  /sitegen/
  *.py
  __pycache__/
not_in_nav: /repository/
watch: [README.md, CONTRIBUTING.md, CHANGELOG.md, wsc]

nav:
  - Home: index.md
  - Getting started:
      - Installing: installing.md
      - The problem and its words: problem.md
      - From an idea to a verdict: tutorial.md
      - Examples: examples/README.md
  - Solving:
      - Your own data: formats.md
      - Tables: tables.md
      - Distances and graphs: distances-and-graphs.md
      - Files of covers: solutions.md
      - Rules: rules.md
      - Solvers: solvers.md
      - What a proof rests on: proofs.md
      - Annealing: annealing.md
      - Benchmarks: benchmarks.md
  - Experiments:
      - Reproducing the report: reproducing.md
      - OR-Library instances: instances.md
      - Configs: configs.md
      - Analysis: analysis.md
      - For a paper: paper.md
      - Clusters: clusters.md
      - Publishing a sweep: publishing.md
      - Your own rule, move or search: toolkit.md
      - Your own solver: own-solver.md
  - Reference:
      - Python API: reference/api.md
      - Commands: reference/commands.md
      - Config keys and parameters: reference/config.md
  - Development:
      - Contributing: repository/CONTRIBUTING.md
      - Architecture: architecture.md
      - Changelog: repository/CHANGELOG.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site makes no request to another host
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

hooks:
  - docs/sitegen/hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
