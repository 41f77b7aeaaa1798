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
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search

nav:
  - Home: index.md
  - Guides:
      - guides/first-evaluation.md
      - guides/own-stock.md
      - guides/rule-with-memory.md
      - guides/statistic-and-fishery.md
      - guides/a4a-from-r.md
  - Recipes:
      - recipes.md
      - scenarios.md
      - data-limited.md
      - gallery.md
  - "Reference: data":
      - data-files.md
      - data-checks.md
      - r-files.md
      - sam-folders.md
      - stock-synthesis.md
      - samples.md
  - "Reference: assessment and advice":
      - assessments.md
      - sam.md
      - a4a.md
      - production.md
      - advice.md
  - "Reference: evaluations":
      - study-files.md
      - python.md
      - conditioning.md
      - models.md
      - fleets.md
      - tuning.md
      - reports.md
      - plots.md
      - clusters.md
  - "Reference: extending flpy":
      - plugins.md
      - packaging.md
      - contracts.md
      - estimation.md
      - architecture.md
  - "Reference: names":
      - glossary.md
      - names.md
      - api/flpy.md
      - api/subpackages.md
      - api/components.md
  - About:
      - agreement.md
      - speed.md
      - formats.md
      - upgrading.md
      - sources.md
