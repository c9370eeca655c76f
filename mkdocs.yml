site_name: Roadblock
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another site
plugins: [search]
markdown_extensions:
  - toc:
      permalink: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - README.md
  - Start:
      - start/first-plan.md
      - start/your-own-streets.md
      - start/which-command.md
  - How to:
      - how-to/app.md
      - how-to/qgis.md
      - how-to/evaluate.md
      - how-to/traffic.md
      - how-to/cameras.md
      - how-to/standby.md
      - how-to/sweeps.md
      - how-to/trips.md
      - how-to/learn.md
      - how-to/dispatch.md
      - how-to/incident.md
      - how-to/cordon.md
      - how-to/roster.md
  - Explanation:
      - explanation/model.md
      - explanation/methods.md
      - explanation/incident.md
      - explanation/informed.md
      - explanation/standby.md
      - explanation/learning.md
      - explanation/mathematics.md
      - benchmarks.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/scenario.md
      - reference/networks.md
      - reference/places.md
      - reference/cars.md
      - reference/speeds.md
      - reference/trip-files.md
      - reference/outputs.md
      - reference/other-outputs.md
      - reference/incident-log.md
      - reference/app.md
      - reference/python.md
      - upgrading.md
      - development.md
