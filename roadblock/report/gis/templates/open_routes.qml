{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [
    ("Left open to a driver who knows the plan", "", q.line(colours.open, 0.7, dash="dash")),
  ]) }}
</qgis>
