<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="{{ band }}" opacity="0.8" alphaBand="-1" classificationMin="{{ low }}" classificationMax="{{ high }}">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0" minimumValue="{{ low }}" maximumValue="{{ high }}">
        {% for limit, color, label in classes %}
        <item value="{{ limit }}" color="{{ color }}" alpha="255" label="{{ label }}"/>
        {% endfor %}
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
