site_name: maintopt
site_description: Find the best inspection and maintenance plans for equipment
use_directory_urls: false
strict: true
theme:
  name: mkdocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
markdown_extensions: [sane_lists]
hooks: [tools/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            members: false
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_if_no_docstring: true
            separate_signature: true
nav:
  - Start here:
      - index.md
      - tutorial.md
      - glossary.md
  - How to:
      - guides/app.md
      - guides/decision.md
      - guides/front.md
      - guides/long-run.md
      - guides/plants.md
      - guides/machines.md
      - guides/condition.md
      - guides/proof-tests.md
      - guides/sites.md
      - guides/tasks.md
      - guides/fleet.md
      - guides/networks.md
      - guides/grades.md
      - guides/budgets.md
      - guides/updating.md
      - guides/records.md
      - guides/notebook.md
      - guides/research.md
      - guides/rules.md
      - guides/plugins.md
      - guides/large-runs.md
  - Reference:
      - reference/study-file.md
      - reference/sheets.md
      - reference/inspection.md
      - reference/inspection-rules.md
      - reference/redundancy.md
      - reference/flow.md
      - reference/commands.md
      - reference/python.md
      - reference/api.md
      - reference/results.md
  - Methods:
      - methods/search.md
      - methods/estimates.md
      - methods/published.md
      - benchmarks.md
  - development.md
