{% import "qgis.xml" as q %}
{% set width = {"outlineWidth": "0.2 + 1.5 * abs(ln(factor))"} %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [
    ("Drivers like it", '"factor" < 0.9', q.line(colours.haven, 0.8, width)),
    ("Drivers shun it", '"factor" > 1.1', q.line(colours.after, 0.8, width)),
  ]) }}
</qgis>
