{% import "qgis.xml" as q %}
{% set facing = {"angle": "facing_deg", "enabled": "facing_deg IS NOT NULL"} %}
{% macro post(colour) %}
{{ q.marker("equilateral_triangle", colour, 3.6, facing, offset="0,-1.9") }}
{{ q.marker("circle", colour, 2.8) }}
{% endmacro %}
{# The number is a label on a disc: labels keep clear of each other, and lie over every layer.
   QGIS makes room for the text alone, so spaces pad it to the disc's width. #}
{% set disc %}
<background shapeDraw="1" shapeType="3" shapeSizeType="1" shapeSizeX="5" shapeSizeY="5"
  shapeSizeUnit="MM" shapeFillColor="{{ colours.post }}" shapeOpacity="1" shapeBorderWidth="0"
  shapeBorderColor="255,255,255,0"/>
{% endset %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Roadblock, facing the traffic", "NOT coalesce(fixed, false)", post(colours.post)),
    ("Already in place", "coalesce(fixed, false)", post(colours.fixed)),
  ]) }}
  <labeling type="simple"><settings calloutType="simple">
    {{ q.text("char(160) || char(160) || coalesce(rank, '+') || char(160) || char(160)", "#ffffff", 9.5, weight=75, background=disc) }}
    <placement placement="0" dist="3" distUnits="MM" priority="10"/>
    <rendering drawLabels="1" displayAll="0" obstacle="1" obstacleFactor="2" zIndex="10"/>
    {{ q.defined("dd_properties", {
      "ShapeFillColor": "if(fixed, '%s', '%s')" % (colours.fixed, colours.post),
      "ZIndex": "1000 - coalesce(rank, 0)"}) }}
    <callout type="simple">
      {% set leader %}<symbol type="line" name="leader">{{ q.line(colours.post, 0.35) }}</symbol>{% endset %}
      {{ q.options({"enabled": 1, "labelAnchorPoint": "centroid", "lineSymbol": leader | forceescape}) }}
    </callout>
  </settings></labeling>
</qgis>
