// {{ cell.about }}
// Bit p of shot_i is set if point p has been shot. An output that nothing reaches is zero.
`default_nettype none

module {{ self::module(cell) }} {{ ports }};
{%- for (output, terms) in outputs %}
{%- if terms.len() == 1 %}
  assign {{ output }} = {{ terms[0] }};
{%- else %}
  assign {{ output }} =
      {{ terms|join(" |\n      ") }};
{%- endif %}
{%- endfor %}
{%- if let Some(unused) = unused %}

  wire {{ unused }};
{%- endif %}
endmodule

`default_nettype wire
