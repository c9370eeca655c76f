{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Station", "role = 'station'", q.marker("square", colours.station, 2.8)),
    ("Haven", "role = 'haven'", q.marker("equilateral_triangle", colours.haven, 5)),
    ("Source", "role = 'source'", q.marker("diamond", colours.ink, 4.6)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("if(length(name) > 32, left(name, 31) || '…', name)", colours.ink, 8.5) }}
    <placement placement="6" dist="2.6" distUnits="MM" priority="7"/>
    <rendering drawLabels="1" obstacle="1"/>
    {# Where there are dozens of a kind, their names wait until the view is close. #}
    {{ q.defined("dd_properties", {"Show": "@map_scale < 15000 OR count(1, role) <= 12"}) }}
  </settings></labeling>
</qgis>
