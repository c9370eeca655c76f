{% import "qgis.xml" as q %}
{% set size = {"size": "3 + 4.5 * sqrt(runs / %d)" % most} %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Chosen by several runs: how many", "runs > 1", q.marker("circle", colours.after, 5, size)),
    ("Chosen by one run", "runs = 1", q.marker("circle", colours.post, 1.8)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("if(runs > 1, runs, NULL)", colours.ink, 8.5, weight=75) }}
    <placement placement="1" quadOffset="4" priority="10"/>
    <rendering drawLabels="1" obstacle="0" zIndex="10"/>
    {# Where counts overlap, the larger one is shown. #}
    {{ q.defined("dd_properties", {"Priority": "5 + 5 * runs / %d" % most}) }}
  </settings></labeling>
</qgis>
