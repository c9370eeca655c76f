{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("marker", [("A post is missing", "", q.marker("cross_fill", colours.open, 4.5, {"angle": "45"}))]) }}
</qgis>
