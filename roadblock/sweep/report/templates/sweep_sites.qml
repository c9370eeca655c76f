{% import "qgis.xml" as q %}
{% set size = {"size": "3 + 4.5 * sqrt(runs / %d)" % most} %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {# In this order, the sites that recur most lie on top. #}
  <renderer-v2 type="RuleRenderer" enableorderby="1">
    <orderby><orderByClause asc="1" nullsFirst="1">runs</orderByClause></orderby>
    <rules key="root">
      <rule key="several" symbol="0" label="Chosen by several runs: how many" filter="runs &gt; 1"/>
      <rule key="one" symbol="1" label="Chosen by one run" filter="runs = 1"/>
    </rules>
    <symbols>
      <symbol type="marker" name="0" alpha="1">{{ q.marker("circle", colours.after, 5, size) }}</symbol>
      <symbol type="marker" name="1" alpha="1">{{ q.marker("circle", colours.post, 1.8) }}</symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple"><settings>
    {{ q.text("if(runs > 1, runs, NULL)", colours.ink, 8.5, weight=75) }}
    <placement placement="1" quadOffset="4" priority="10"/>
    <rendering drawLabels="1" obstacle="0" zIndex="10"/>
    {# Where counts overlap, the larger one is shown. #}
    {{ q.defined("dd_properties", {"Priority": "5 + 5 * runs / %d" % most}) }}
  </settings></labeling>
</qgis>
