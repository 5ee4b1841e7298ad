{%- let link = self::range(*width) -%}
{%- let image = self::range(layout.bits()) -%}
{%- let slots = design.slots() -%}
// One chip, and beside each slot a twin of its processing element, for harness.cpp to wire as the tree says.
// The links of slot s are 3s, 3s + 1 and 3s + 2: parent, left and right.
module tw_harness (
    input  wire clk_i,
    input  wire rst_i,
    input  wire spi_sck_i,
    input  wire spi_cs_ni,
    input  wire spi_mosi_i,
    output wire spi_miso_o,
    // A rising edge gives the chip and the twins their settings.
    input  wire preload_i,
    input  wire {{ image }} chip_image_i,
    input  wire {{ image }} twin_image_i,
    // Either edge takes in the pins, so that the chip's switches are evaluated only when a pin has changed.
    input  wire sample_i,
    input  wire {{ link }} pins_i[{{ design.pins() }}],
    output wire {{ link }} pins_o[{{ design.pins() }}],
    input  wire {{ link }} twins_i[{{ 3 * slots }}],
    output wire {{ link }} twins_o[{{ 3 * slots }}],
    // What the chip's elements took in at the last clock edge.
    output reg  {{ link }} seen_o[{{ 3 * slots }}],
    input  wire dead_i[{{ slots }}],
    input  wire {{ link }} garbage_i
);
  localparam W = {{ width }}, C = {{ config_bits }};

  reg [{{ design.pins() }}*W-1:0] pins_q;
  wire [{{ design.pins() }}*W-1:0] pins;

  {{ module }} u_chip (
{%- for (bus, first) in self::buses(design) %}
      .{{ bus.name }}_i(pins_q[{{ first }}*W+:{{ bus.links }}*W]),
      .{{ bus.name }}_o(pins[{{ first }}*W+:{{ bus.links }}*W]),
{%- endfor %}
      .*
  );

  for (genvar pin = 0; pin < {{ design.pins() }}; pin++) begin : pin_of
    always @(posedge sample_i or negedge sample_i) pins_q[pin*W+:W] <= pins_i[pin];
    assign pins_o[pin] = pins[pin*W+:W];
  end

  always @(posedge preload_i) u_chip.u_chain.bits_q <= chip_image_i;

  for (genvar slot = 0; slot < {{ slots }}; slot++) begin : twin_of
    reg [C-1:0] word;
    reg has_left, has_right, relay;
    always @(posedge preload_i)
      {relay, has_right, has_left, word} <= twin_image_i[{{ layout.settings().start }}+slot*(C+3)+:C+3];

    {{ twin }}
  end
{% for (slot, path) in self::slot_paths(design).into_iter().enumerate() %}
  always @(posedge clk_i) begin
{%- for role in Role::ALL %}
    seen_o[{{ 3 * slot + loop.index0 }}] <= u_chip.{{ path }}.u_pe.{{ role.name() }}_i;
{%- endfor %}
{%- if has_garbage %}
    if (dead_i[{{ slot }}]) begin
{%- for role in Role::ALL %}
      force u_chip.{{ path }}.u_pe.{{ role.name() }}_o = garbage_i;
{%- endfor %}
    end
{%- endif %}
  end
{%- endfor %}
endmodule
