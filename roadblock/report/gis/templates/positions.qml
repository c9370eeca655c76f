{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("A car waits here", "", q.marker("circle", colours.post, 4.5)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("name", colours.post, 8.5, weight=75) }}
    <placement placement="6" dist="3" distUnits="MM" priority="10"/>
    <rendering drawLabels="1" obstacle="1"/>
  </settings></labeling>
</qgis>
