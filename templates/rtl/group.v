// {{ cell.about }}
`default_nettype none

module {{ self::module(cell) }} {{ ports }};
{%- for wire in wires %}
  wire {{ wire }};
{%- endfor %}
{%- for part in parts %}

  {{ part }}
{%- endfor %}
{% for (bus, links) in outputs %}
  assign {{ bus }}_o = {{ links }};
{%- endfor %}
{%- if let Some(unused) = unused %}
  wire {{ unused }};
{%- endif %}
endmodule

`default_nettype wire
