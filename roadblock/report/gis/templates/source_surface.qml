{% import "qgis.xml" as q %}
{% set entries = [] %}
{% for colour in surface_colours %}
{% set _ = entries.append((
  "%d%% to %d%%" % (20 * loop.index0, 20 * loop.index),
  "min(floor(5 * capture_probability), 4) = %d" % loop.index0,
  q.part("SimpleFill", {"color": colour | replace("#", "#80"), "outline_style": "no"}))) %}
{% endfor %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("fill", entries) }}
</qgis>
