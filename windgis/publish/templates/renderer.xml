{# The symbology of one layer, for a .qml file and for the project. #}
{% macro symbol(name, type, class, properties, size=none) %}
<symbol name="{{ name }}" type="{{ type }}" alpha="1" clip_to_extent="1">
  <layer class="{{ class }}" enabled="1" locked="0" pass="0">
    <Option type="Map">
      {% for key, value in properties.items() %}
      <Option name="{{ key }}" type="QString" value="{{ value }}"/>
      {% endfor %}
    </Option>
    {% if size %}
    <data_defined_properties>
      <Option type="Map">
        <Option name="properties" type="Map">
          <Option name="size" type="Map">
            <Option name="active" type="bool" value="true"/>
            <Option name="expression" type="QString" value="{{ size }}"/>
            <Option name="type" type="int" value="3"/>
          </Option>
        </Option>
        <Option name="type" type="QString" value="collection"/>
      </Option>
    </data_defined_properties>
    {% endif %}
  </layer>
</symbol>
{% endmacro %}
{% macro marker(name, colour, width, outline="#37424d", shape="circle", size=none) %}
{{ symbol(name, "marker", "SimpleMarker", {"name": shape, "color": colour | rgba, "size": width,
  "outline_color": outline | rgba, "outline_width": 0.2}, size) }}
{% endmacro %}
{% macro area(fill, colour, width) %}
{{ symbol(0, "fill", "SimpleFill", {"style": fill, "color": colour | rgba(170), "outline_color": colour | rgba,
  "outline_width": width}) }}
{% endmacro %}
{% macro label(item, last) %}{{ item.label }}{{ " (simulated)" if style.simulated and (last or style.kind == "portfolio") }}{% endmacro %}
{% if style.kind == "ramp" %}
{% set least, most = (style.items[0].value, style.items[-1].value) if style.items else (0, 1) %}
<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
                  classificationMin="{{ least }}" classificationMax="{{ most }}">
    <minMaxOrigin><limits>None</limits></minMaxOrigin>
    <rastershader>
      <colorrampshader colorRampType="INTERPOLATED" classificationMode="2" clip="0"
                       minimumValue="{{ least }}" maximumValue="{{ most }}">
        {% for item in style.items %}
        <item value="{{ item.value }}" color="{{ item.colour }}" alpha="255" label="{{ label(item, loop.last) }}"/>
        {% endfor %}
        <rampLegendSettings useContinuousLegend="0"/>
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
{% elif style.kind == "palette" %}
<pipe>
  <rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
    <colorPalette>
      {% for item in style.items %}
      <paletteEntry value="{{ item.value }}" color="{{ item.colour }}" alpha="255" label="{{ label(item, loop.last) }}"/>
      {% endfor %}
    </colorPalette>
  </rasterrenderer>
</pipe>
{% elif style.kind == "ranges" %}
<renderer-v2 type="graduatedSymbol" attr="{{ style.column }}" graduatedMethod="GraduatedColor">
  <ranges>
    {% for item in style.items %}
    <range lower="{{ item.value }}" upper="{{ item.upper }}" symbol="{{ loop.index0 }}" render="true"
           label="{{ label(item, loop.last) }}"/>
    {% endfor %}
  </ranges>
  <symbols>
    {% for item in style.items %}{{ marker(loop.index0, item.colour, 3) }}{% endfor %}
  </symbols>
</renderer-v2>
{% elif style.kind in ("categories", "portfolio") %}
<renderer-v2 type="categorizedSymbol" attr="{{ style.column }}">
  <categories>
    {% for item in style.items %}
    <category value="{{ item.value }}" symbol="{{ loop.index0 }}" render="true" label="{{ label(item, loop.last) }}"/>
    {% endfor %}
  </categories>
  <symbols>
    {% for item in style.items %}
    {% if style.kind == "portfolio" %}
    {{ marker(loop.index0, item.colour, 4, "#ffffff", size='1.5 + 12 * sqrt("share")') }}
    {% else %}
    {{ marker(loop.index0, item.colour, 3) }}
    {% endif %}
    {% endfor %}
  </symbols>
</renderer-v2>
{% else %}
<renderer-v2 type="singleSymbol">
  <symbols>
    {% if style.geometry == "Point" and style.kind == "fleet" %}
    {{ marker(0, "#37424d", 2.4, "#ffffff", "triangle") }}
    {% elif style.geometry == "Point" %}
    {{ marker(0, NO_VALUE, 1.6) }}
    {% elif style.geometry == "LineString" %}
    {{ symbol(0, "line", "SimpleLine", {"line_color": "#37424d" | rgba, "line_width": 0.2}) }}
    {% elif style.kind == "exclusions" %}
    {{ area("b_diagonal", "#5b6570", 0.1) }}
    {% elif style.kind == "fleet" %}
    {{ area("solid", "#37424d", 0.3) }}
    {% else %}
    {{ area("no", "#37424d", 0.3 if style.kind == "region" else 0.15) }}
    {% endif %}
  </symbols>
</renderer-v2>
{% endif %}
