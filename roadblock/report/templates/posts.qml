{% import "qgis.xml" as q %}
{% set facing = {"angle": "facing_deg", "enabled": "facing_deg IS NOT NULL"} %}
{% macro post(colour) %}
{{ q.marker("equilateral_triangle", colour, 4.4, facing, offset="0,-3.3") }}
{{ q.marker("circle", colour, 6) }}
{% endmacro %}
{# The number is a label on its own disc, as labels are drawn over all layers in any order. #}
{% set disc %}
<background shapeDraw="1" shapeType="3" shapeSizeType="1" shapeSizeX="5.6" shapeSizeY="5.6"
  shapeSizeUnit="MM" shapeFillColor="{{ colours.post }}" shapeOpacity="1" shapeBorderWidth="0"
  shapeBorderColor="255,255,255,0"/>
{% endset %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Roadblock, pointing at the traffic", "NOT coalesce(fixed, false)", post(colours.post)),
    ("Already in place", "coalesce(fixed, false)", post(colours.fixed)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("coalesce(rank, '+')", "#ffffff", 9, weight=75, background=disc) }}
    <placement placement="1" quadOffset="4" priority="10"/>
    <rendering drawLabels="1" displayAll="1" obstacle="1" obstacleFactor="2" zIndex="10"/>
    {{ q.defined("dd_properties", {
      "ShapeFillColor": "if(fixed, '%s', '%s')" % (colours.fixed, colours.post),
      "ZIndex": "1000 - coalesce(rank, 0)"}) }}
  </settings></labeling>
</qgis>
