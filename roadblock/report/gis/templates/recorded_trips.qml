{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [
    ("Recorded trips that got through", '"capture_probability" = 0', q.line(colours.ink, 0.35)),
  ]) }}
</qgis>
