// Broadcasts the host's value, and returns the sum over the tree of that value plus each node's word, modulo
// 2^W. A relay node adds nothing of its own. Each link takes one cycle in each direction.
`default_nettype none

module tw_pe_reduce #(
    parameter W = 16,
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
    output wire [W-1:0] parent_o,
    output wire [W-1:0] left_o,
    output wire [W-1:0] right_o
);
  reg [W-1:0] down_q, up_q;

  // Widened first, since the word may be narrower or wider than a link.
  wire [W+C-1:0] word = {{W{1'b0}}, config_i};
  wire [W-1:0] own = relay_i ? {W{1'b0}} : parent_i + word[W-1:0];
  wire unused = ^{has_left_i, has_right_i, word[W+C-1:W]};

  always @(posedge clk_i) begin
    if (rst_i) begin
      down_q <= {W{1'b0}};
      up_q <= {W{1'b0}};
    end else begin
      down_q <= parent_i;
      up_q <= own + left_i + right_i;
    end
  end

  assign parent_o = up_q;
  assign left_o = down_q;
  assign right_o = down_q;
endmodule

`default_nettype wire
