{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [("A car's route to its post", "", q.line(colours.station, 0.6))]) }}
</qgis>
