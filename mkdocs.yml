site_name: flpy
site_description: Test fisheries harvest rules by closed-loop simulation
use_directory_urls: false # So that the pages also open from a folder.

theme:
  name: material
  font: false # The site loads nothing from elsewhere.
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [style.css]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search

nav:
  - Start:
      - index.md
      - own-stock.md
  - From data to advice:
      - data-files.md
      - data-checks.md
      - r-files.md
      - sam-folders.md
      - stock-synthesis.md
      - samples.md
      - assessments.md
      - sam.md
      - a4a.md
      - production.md
      - advice.md
  - Evaluations:
      - study-files.md
      - recipes.md
      - scenarios.md
      - python.md
      - conditioning.md
      - fleets.md
      - data-limited.md
      - tuning.md
      - reports.md
      - plots.md
      - clusters.md
  - Extending:
      - plugins.md
      - packaging.md
      - contracts.md
      - estimation.md
  - Reference:
      - models.md
      - names.md
      - formats.md
      - agreement.md
      - sources.md
      - upgrading.md
      - speed.md
      - architecture.md
  - API:
      - api/flpy.md
      - api/subpackages.md
      - api/components.md
