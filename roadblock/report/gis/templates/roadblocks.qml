{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [("Street closed", "", q.line(colours.post, 1.4))]) }}
</qgis>
