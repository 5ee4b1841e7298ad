// Looks a key up in every node at once: the host gets the largest word that is at most the key, or 0.
module at_most #(
    parameter W = 8,
    parameter C = 8
) (
    input  wire         clk_i,
    input  wire         rst_i,
    input  wire [C-1:0] config_i,
    input  wire         has_left_i,
    input  wire         has_right_i,
    input  wire         relay_i,
    input  wire [W-1:0] parent_i,
    input  wire [W-1:0] left_i,
    input  wire [W-1:0] right_i,
    output reg  [W-1:0] parent_o,
    output reg  [W-1:0] left_o,
    output reg  [W-1:0] right_o
);
  // A missing child reads as 0, which never wins.
  wire unused = has_left_i | has_right_i;
  wire [W-1:0] own = !relay_i && config_i <= parent_i ? config_i : 0;
  wire [W-1:0] below = left_i > right_i ? left_i : right_i;

  always @(posedge clk_i) begin
    left_o <= rst_i ? 0 : parent_i;
    right_o <= rst_i ? 0 : parent_i;
    parent_o <= rst_i ? 0 : own > below ? own : below;
  end
endmodule
