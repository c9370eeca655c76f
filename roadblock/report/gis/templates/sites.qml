{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Site: the larger, the more often", "", q.marker("circle", colours.post, 3, {"size": "1.5 + 5.5 * sqrt(frequency)"})),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("site || ': ' || round(100 * frequency) || '%'", colours.post, 8.5, weight=75) }}
    <placement placement="6" dist="3" distUnits="MM" priority="10"/>
    <rendering drawLabels="1" obstacle="1"/>
  </settings></labeling>
</qgis>
