{% import "qgis.xml" as q %}
{% set many = "role IN ('%s') AND coalesce(sends, 0) = 0" % crowded | join("', '") %}
{% set size = {"size": "@value * if(%s, 0.6, 1)" % many} %}
{% set stopped = " || coalesce(' (' || round(100 * capture_probability) || '%)', '')" %}
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  {{ q.rules("marker", [
    ("Station", "role = 'station'", q.marker("square", colours.station, 2.8, size)),
    ("Haven", "role = 'haven'", q.marker("equilateral_triangle", colours.haven, 5, size)),
    ("Source", "role = 'source'" ~ (" AND false" if has_surface else ""), q.marker("diamond", colours.ink, 4.6, size)),
    ("Sighting", "role = 'sighting'", q.marker("star", colours.reach, 5.5, size)),
  ]) }}
  <labeling type="simple"><settings>
    {{ q.text("if(length(name) > 32, left(name, 31) || '…', name)" ~ (stopped if by_source else ""), colours.ink, 8.5) }}
    <placement placement="6" dist="2.6" distUnits="MM" priority="7"/>
    <rendering drawLabels="1" obstacle="1"/>
    {# Where there are dozens of a kind, their names wait until the view is close. #}
    {{ q.defined("dd_properties", {"Show": "(@map_scale < 15000 OR NOT (%s))" % many ~ (" AND role <> 'source'" if has_surface else "")}) }}
  </settings></labeling>
</qgis>
