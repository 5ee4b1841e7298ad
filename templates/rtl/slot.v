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

  // A testbench forces these to make a dead processor. Verilator would ignore a force on a port.
  wire [{{ width - 1 }}:0] to_parent, to_left, to_right;

  {{ element }}

  assign parent_o = to_parent;
  assign left_o = to_left;
  assign right_o = to_right;
endmodule

`default_nettype wire
