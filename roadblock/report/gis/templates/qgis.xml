{# The parts that every QGIS style is made of. Sizes are in millimetres. #}

{% macro options(values) %}
<Option type="Map">
  {% for name, value in values.items() %}
  <Option type="QString" name="{{ name }}" value="{{ value }}"/>
  {% endfor %}
</Option>
{% endmacro %}

{# Properties that an expression decides for each feature. #}
{% macro defined(tag, expressions) %}
<{{ tag }}><Option type="Map">
  <Option type="QString" name="type" value="collection"/>
  <Option type="Map" name="properties">
    {% for name, expression in expressions.items() %}
    <Option type="Map" name="{{ name }}">
      <Option type="bool" name="active" value="true"/>
      <Option type="QString" name="expression" value="{{ expression }}"/>
      <Option type="int" name="type" value="3"/>
    </Option>
    {% endfor %}
  </Option>
</Option></{{ tag }}>
{% endmacro %}

{% macro part(kind, values, expressions={}, level=0) %}
<layer class="{{ kind }}" enabled="1" pass="{{ level }}">
  {{ options(values) }}{{ defined("data_defined_properties", expressions) }}
</layer>
{% endmacro %}

{% macro line(colour, width, expressions={}, level=0, dash="solid") %}
{{ part("SimpleLine", {"line_color": colour, "line_width": width, "line_style": dash,
  "capstyle": "round" if dash == "solid" else "flat", "joinstyle": "round"}, expressions, level) }}
{% endmacro %}

{% macro marker(shape, colour, size, expressions={}, offset="0,0") %}
{{ part("SimpleMarker", {"name": shape, "color": colour, "size": size, "offset": offset,
  "outline_color": "#ffffff", "outline_width": 0.35}, expressions) }}
{% endmacro %}

{# One legend entry for each (label, filter, symbol parts). #}
{% macro rules(type, entries) %}
<renderer-v2 type="RuleRenderer" symbollevels="0">
  <rules key="root">
    {% for label, filter, _ in entries %}
    <rule key="rule{{ loop.index0 }}" symbol="{{ loop.index0 }}" label="{{ label }}" filter="{{ filter }}"/>
    {% endfor %}
  </rules>
  <symbols>
    {% for _, _, parts in entries %}
    <symbol type="{{ type }}" name="{{ loop.index0 }}" alpha="1">{{ parts }}</symbol>
    {% endfor %}
  </symbols>
</renderer-v2>
{% endmacro %}

{# A label's text: `points` high, with a white halo unless it has a `background`. #}
{% macro text(expression, colour, points, weight=50, background="") %}
<text-style fieldName="{{ expression }}" isExpression="1" fontSize="{{ points }}" fontSizeUnit="Point"
  fontFamily="Arial" fontWeight="{{ weight }}" textColor="{{ colour }}" textOpacity="1" allowHtml="0">
  <text-buffer bufferDraw="{{ 0 if background else 1 }}" bufferSize="0.7" bufferSizeUnits="MM"
    bufferColor="#ffffff" bufferOpacity="0.9"/>
  {{ background }}
</text-style>
{% endmacro %}
