{% import "qgis.xml" as q %}
{% set outline = {"outline_color": colours.reach, "outline_width": 0.3} %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("fill", [
    ("He can be here by now", "seconds = minimum(seconds)",
      q.part("SimpleFill", dict(outline, color=colours.reach | replace("#", "#18")))),
    ("And in five minutes", "ELSE", q.part("SimpleFill", dict(outline, style="no", outline_style="dot"))),
  ]) }}
</qgis>
