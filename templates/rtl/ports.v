(
{%- let column = self.range_column() %}
{%- for (range, name) in self.0 %}
    {% if name.ends_with("_o") %}output{% else %}input {% endif %} wire {{ "{:column$}"|format(range) }}{{ name }}{% if !loop.last %},{% endif %}
{%- endfor %}
)
