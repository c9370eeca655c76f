{% import "qgis.xml" as q %}
{% set main = "highway IN ('motorway', 'trunk', 'primary')" %}
{% set middle = "highway IN ('secondary', 'tertiary') OR right(highway, 5) = '_link'" %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Rendering" labelsEnabled="1">
  {{ q.rules("line", [
    ("Main road", main, q.line("#a9adb3", 0.55, level=2)),
    ("Through road", middle, q.line("#bfc2c6", 0.35, level=1)),
    ("Street", "ELSE", q.line("#d8dadc", 0.18)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("name", "#66707c", 7.5) }}
    <placement placement="3" placementFlags="9" priority="2" maxCurvedCharAngleIn="25"
      maxCurvedCharAngleOut="-25"/>
    <rendering drawLabels="1" mergeLines="1" obstacle="0" scaleVisibility="1" scaleMin="1" scaleMax="200000"/>
    {{ q.defined("dd_properties", {"Show": "@map_scale < 8000 OR %s OR (@map_scale < 40000 AND (%s))" % (main, middle)}) }}
  </settings></labeling>
  {# "Darken": everything else shows through, should QGIS stack this layer on top. #}
  <blendMode>5</blendMode>
</qgis>
