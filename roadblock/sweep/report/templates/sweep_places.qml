{% import "qgis.xml" as q %}
{% set many = "role IN ('%s')" % crowded | join("', '") %}
{% set size = {"size": "@value * if(%s, 0.65, 1)" % many} %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Station", "role = 'station'", q.marker("square", colours.station, 2.8, size)),
    ("Haven", "role = 'haven'", q.marker("equilateral_triangle", colours.haven, 5, size)),
    ("Source", "role = 'source'", q.marker("diamond", colours.ink, 4.6, size)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("left(name, 32)", colours.ink, 8.5) }}
    <placement placement="6" dist="2.6" distUnits="MM" priority="4"/>
    <rendering drawLabels="1" obstacle="0"/>
    {# The counts of the sites come first; a crowd's names wait until the view is close. #}
    {{ q.defined("dd_properties", {"Show": "@map_scale < 15000 OR NOT (%s)" % many}) }}
  </settings></labeling>
</qgis>
