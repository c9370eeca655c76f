{% import "qgis.xml" as q %}
<qgis version="3.22.0" styleCategories="Symbology">
  {{ q.rules("line", [
    ("Closed", "NOT police_pass", q.line(colours.ink, 1.4) ~ q.line("#ffffff", 0.7, dash="dot")),
    ("Closed, but the police may pass", "police_pass", q.line(colours.station, 1.4) ~ q.line("#ffffff", 0.7, dash="dot")),
  ]) }}
</qgis>
