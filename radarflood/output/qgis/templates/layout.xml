{# An A4 page. Lengths are in mm, and `type` is QGIS's number for a kind of item. #}
{% set map_id = "{00000000-0000-4000-8000-000000000001}" %}
{% set bar_id, arrow_id = map_id | replace("1}", "2}"), map_id | replace("1}", "3}") %}
{% macro item(type, name, x, y, width, height) -%}
type="{{ type }}" id="{{ name }}" position="{{ x }},{{ y }},mm" size="{{ width }},{{ height }},mm" referencePoint="0" visibility="1" outlineWidthM="0.2,mm"
{%- endmacro %}
{% macro font(points) %}Sans Serif,{{ points }},-1,5,50,0,0,0,0,0{% endmacro %}
{% macro label(name, text, points, x, y, width, height, align=1) %}
<LayoutItem {{ item(65641, name, x, y, width, height) }} background="false" labelText="{{ text }}" halign="{{ align }}" valign="32" marginX="0" marginY="0" htmlState="0" zValue="2">
  <LabelFont description="{{ font(points) }}"/>
  <FontColor red="28" green="39" blue="51" alpha="255"/>
</LayoutItem>
{% endmacro %}
{% set width, height = frame_mm %}
<Layout name="A4" units="mm" printResolution="300" worldFileMap="{{ map_id }}">
  <PageCollection>
    <LayoutItem {{ item(65638, "", 0, 0, 297, 210) }} background="true"/>
  </PageCollection>
  <LayoutItem {{ item(65639, "map", 10, 20, width, height) }} uuid="{{ map_id }}" frame="true" background="true" keepLayerSet="false" mapFlags="0" zValue="1">
    <Extent xmin="{{ west }}" ymin="{{ south }}" xmax="{{ east }}" ymax="{{ north }}"/>
    <BackgroundColor red="255" green="255" blue="255" alpha="255"/>
    <labelBlockingItems><item uuid="{{ bar_id }}"/><item uuid="{{ arrow_id }}"/></labelBlockingItems>
  </LayoutItem>
  {{ label("title", title | shown_as_is, 14 if title.encode(errors="replace") | length < 100 else 9, 10, 9, 277, 10) }}
  {{ label("notes", ((notes + [author]) | join(" ")) | shown_as_is, 7, 10, height + 22, 277, 22) }}
  {# GSI asks for a credit, so one appears whenever its tiles are switched on. #}
  {{ label("credit", "[% if(array_length(array_filter(map_get(item_variables('map'), 'map_layer_ids'), @element IN ('" ~ tile_ids | join("', '") ~ "'))), '" ~ tiles_credit ~ "', '') %]", 7, width - 52, height + 15, 60, 4, 2) }}
  <LayoutItem {{ item(65642, "legend", width + 12, 20, 81, height) }} map_uuid="{{ map_id }}" legendFilterByMap="1" title="" background="false" resizeToContents="1" columnCount="1" boxSpace="1" symbolWidth="6" symbolHeight="3" rasterBorder="0" lineSpacing="1" zValue="2">
    <styles>
      {% for name, points, margin in [("group", 9, 3), ("subgroup", 9, 3), ("symbol", 8, 1.2), ("symbolLabel", 8, 1)] %}
      <style name="{{ name }}" marginTop="{{ margin }}"{% if name == "symbolLabel" %} marginLeft="2"{% endif %}><styleFont description="{{ font(points) }}"/></style>
      {% endfor %}
    </styles>
  </LayoutItem>
  <LayoutItem {{ item(65646, "scale bar", 13, height + 8, 60, 10) }} uuid="{{ bar_id }}" mapUuid="{{ map_id }}" style="Single Box" unitType="km" unitLabel="km" numMapUnitsPerScaleBarUnit="1" numSegments="2" numSegmentsLeft="0" segmentSizeMode="1" minBarWidth="25" maxBarWidth="60" height="1.5" labelBarSpace="1.5" boxContentSpace="1" outlineWidth="0.2" background="true" zValue="2">
    <BackgroundColor red="255" green="255" blue="255" alpha="200"/>
    <text-style fontWeight="50" fontSize="8" fontSizeUnit="Point" textColor="28,39,51,255" textOpacity="1"/>
  </LayoutItem>
  <LayoutItem {{ item(65640, "north arrow", width - 3, 23, 10, 12) }} uuid="{{ arrow_id }}" mapUuid="{{ map_id }}" northMode="1" file=":/images/north_arrows/layout_default_north_arrow.svg" mode="0" resizeMode="0" anchorPoint="4" svgFillColor="255,255,255,255" svgBorderColor="28,39,51,255" svgBorderWidth="0.2" background="false" zValue="2"/>
</Layout>
