// A slot for one processing element.
`default_nettype none

module tw_slot {{ ports }};
  wire [{{ config_bits - 1 }}:0] word;
  wire has_left, has_right, relay;
  assign {relay, has_right, has_left, word} = setting_i;
{%- if hard_wired %}

  // Fixed wires may lead to an idle processor, which must not be heard.
  wire [{{ width - 1 }}:0] from_left = has_left ? left_i : {{ width }}'d0;
  wire [{{ width - 1 }}:0] from_right = has_right ? right_i : {{ width }}'d0;
{%- endif %}

  {{ element }}
endmodule

`default_nettype wire
