{% macro symbol_layer(kind, level, options) %}
<layer class="{{ kind }}" enabled="1" pass="{{ level }}">
  <Option type="Map">
    {% for name, value in options.items() %}
    <Option type="QString" name="{{ name }}" value="{{ value }}"/>
    {% endfor %}
  </Option>
  {{ caller() if caller is defined else "" }}
</layer>
{% endmacro %}
{% macro symbol(rule, name, level) %}
{% set color, dashes = rule.color | rgba, "dash" if rule.dashed else "solid" %}
<symbol name="{{ name }}" type="{{ ['marker', 'line', 'fill'][dimension] }}" alpha="1" clip_to_extent="1">
  {% if dimension == 0 %}
  {{ symbol_layer("SimpleMarker", level, {"name": rule.marker, "color": color, "size": 2.6, "outline_color": "28,39,51,255", "outline_width": 0.15}) }}
  {% elif dimension == 1 %}
  {{ symbol_layer("SimpleLine", level, {"line_color": color, "line_width": rule.width_mm, "line_style": dashes, "capstyle": "round", "joinstyle": "round"}) }}
  {% if rule.arrow %}
  {% call symbol_layer("MarkerLine", level, {"placement": "lastvertex", "rotate": 1}) %}
  <symbol name="@{{ name }}@1" type="marker" alpha="1">
    {{ symbol_layer("SimpleMarker", level, {"name": "filled_arrowhead", "color": color, "size": 4, "outline_style": "no"}) }}
  </symbol>
  {% endcall %}
  {% endif %}
  {% elif rule.within %}
  {% set outline = "intersection(boundary($geometry), geom_from_wkt('" ~ rule.within ~ "'))" %}
  {% call symbol_layer("GeometryGenerator", level, {"SymbolType": "Line", "geometryModifier": outline}) %}
  <symbol name="@{{ name }}@0" type="line" alpha="1">
    {{ symbol_layer("SimpleLine", level, {"line_color": color, "line_width": rule.width_mm, "line_style": dashes}) }}
  </symbol>
  {% endcall %}
  {% elif rule.filled %}
  {{ symbol_layer("SimpleFill", level, {"color": color, "style": "solid", "outline_style": "no"}) }}
  {% else %}
  {{ symbol_layer("SimpleFill", level, {"style": "no", "outline_color": color, "outline_width": rule.width_mm, "outline_style": dashes, "joinstyle": "round"}) }}
  {% endif %}
</symbol>
{% endmacro %}
{% set first = layer.rules[0] %}
{% if layer.rules | length == 1 and not (first.where or first.label or first.children) %}
<renderer-v2 type="singleSymbol">
  <symbols>{{ symbol(first, 0, 0) }}</symbols>
</renderer-v2>
{% else %}
{% set drawn = [] %}
<renderer-v2 type="RuleRenderer">
  <rules key="root">
    {% for rule in layer.rules recursive %}
    <rule key="rule-{{ keys | next }}" label="{{ rule.label | shown_as_is }}" filter="{{ rule.where }}" checkstate="{{ rule.shown | int }}"{% if not rule.children %} symbol="{{ drawn | length }}"{% endif %}>
      {{ loop(rule.children) if rule.children else drawn.append(rule) or "" }}
    </rule>
    {% endfor %}
  </rules>
  <symbols>
    {% for rule in drawn %}
    {{ symbol(rule, loop.index0, loop.index0) }}
    {% endfor %}
  </symbols>
</renderer-v2>
{% endif %}
{% if layer.label %}
{# Without `priority` and `obstacle`, QGIS draws no label. #}
<labeling type="simple">
  <settings>
    <text-style isExpression="1" fieldName="{{ layer.label }}" fontWeight="{{ 75 if layer.is_main else 50 }}" fontSize="{{ 9 if layer.is_main else 7.5 }}" fontSizeUnit="Point" textColor="{{ layer.label_color | rgba }}" textOpacity="1" multilineHeight="1" allowHtml="0">
      <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9" bufferJoinStyle="128"/>
    </text-style>
    <text-format multilineAlign="1"/>
    <placement placement="{{ [6, 2, 4][dimension] }}" placementFlags="10" lineAnchorPercent="{{ layer.label_at }}" dist="{{ [2, 0.4, 0][dimension] }}" distUnits="MM" priority="{{ 10 if layer.is_main else [6, 2, 4][dimension] }}"/>
    <rendering drawLabels="1" obstacle="0" mergeLines="1" scaleVisibility="0"/>
  </settings>
</labeling>
{% endif %}
{% if layer.is_timed %}
{# The offset is cut off, so that the controller shows the record's clock on any computer. #}
<temporal enabled="1" mode="4" limitMode="0" startExpression="to_datetime(left(&quot;start_time&quot;, 19))" endExpression="to_datetime(left(&quot;end_time&quot;, 19))"/>
{% endif %}
<layerOpacity>{{ layer.opacity }}</layerOpacity>
<aliases>
  {% for name, alias in aliases.items() %}
  <alias field="{{ name }}" name="{{ alias }}"/>
  {% endfor %}
</aliases>
