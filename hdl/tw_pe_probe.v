// A self-test: what reaches the host depends on every link, in both directions, and on every node's word.
//
// The host's stream runs down the tree, taking one cycle to a left child and two to a right one, so that
// swapped children show. Each node sends up the XOR of its three inputs and of a signature: the bit of its word
// that the last few bits of the stream select, and its flags. An XOR hides no change in any one input.
`default_nettype none

module tw_pe_probe #(
    parameter W = 1,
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
  localparam K = C > 8 ? $clog2(C) : 3;

  reg [W-1:0] up_q, left_q, right_q;
  reg [K-1:0] history_q;

  wire [2**K:0] word = {{(2 ** K + 1 - C) {1'b0}}, config_i};
  wire [2:0] flags = {relay_i, has_right_i, has_left_i};
  wire signature = word[{1'b0, history_q}] ^ (^(flags & history_q[2:0]));

  always @(posedge clk_i) begin
    if (rst_i) begin
      up_q <= {W{1'b0}};
      left_q <= {W{1'b0}};
      right_q <= {W{1'b0}};
      history_q <= {K{1'b0}};
    end else begin
      up_q <= parent_i ^ left_i ^ right_i ^ {W{signature}};
      left_q <= parent_i;
      right_q <= left_q;
      history_q <= {history_q[K-2:0], parent_i[0]};
    end
  end

  assign parent_o = up_q;
  assign left_o = left_q;
  assign right_o = right_q;
endmodule

`default_nettype wire
