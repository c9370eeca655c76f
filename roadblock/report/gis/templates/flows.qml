{% import "qgis.xml" as q %}
{% macro flow(field, colour, level) %}
{{ q.line(colour, 1.6, {"outlineWidth": "0.15 + 2.6 * min(%s / %.6f, 1)" % (field, widest)}, level) }}
{% endmacro %}
{% set least = "%.6f" % (widest / 100) %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [
    ("Escape routes with no roadblocks", "passes_before >= " ~ least,
      flow("passes_before", colours.before, 0)),
    ("Escape routes with the plan", "passes_after >= " ~ least,
      flow("passes_after", colours.after, 1)),
  ]) }}
</qgis>
