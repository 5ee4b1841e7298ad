{{ module }}
{%- if !parameters.is_empty() %} #(
{%- for (parameter, value) in parameters %}
      .{{ parameter }}({{ value }}){% if !loop.last %},{% endif %}
{%- endfor %}
  )
{%- endif %} {{ name }} (
{%- for (port, to) in connections %}
      .{{ port }}({{ to }}){% if !loop.last %},{% endif %}
{%- endfor %}
  );
