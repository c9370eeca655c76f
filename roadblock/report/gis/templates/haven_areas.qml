{% import "qgis.xml" as q %}
{% set outline = {"outline_color": colours.haven, "outline_width": 0.3} %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("fill", [
    ("Haven", "beyond_m IS NULL",
      q.part("SimpleFill", dict(outline, color=colours.haven | replace("#", "#22")))),
    ("Escaped past this line", "beyond_m IS NOT NULL" ~ (" AND @map_scale < 20000" if many else ""),
      q.part("SimpleFill", dict(outline, style="no", outline_style="dash", outline_width=0.15))),
  ]) }}
</qgis>
