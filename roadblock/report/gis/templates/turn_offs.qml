{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [("He sees the post, and turns away", "", q.line(colours.reach, 0.8))]) }}
</qgis>
