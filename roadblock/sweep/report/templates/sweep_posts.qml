{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("marker", [
    ("Roadblock of a run", "NOT coalesce(fixed, false)", q.marker("circle", colours.post, 1.8)),
    ("Already in place", "coalesce(fixed, false)", q.marker("circle", colours.fixed, 2.8)),
  ]) }}
</qgis>
