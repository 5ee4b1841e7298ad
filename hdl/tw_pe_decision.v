// One node of an ensemble of decision trees: a split, a leaf, or an adder that joins two trees.
//
//   down  a symbol is a change: [0] flips for a 0, [1] flips for a 1, and both flip for a stop
//   up    [0] flips with each bit of the sum, [1] is that bit
//
// The host broadcasts each feature as its number, a stop, its value and a stop, lowest bits first. A missing
// value has no bits. A stop alone then asks for the sum: 40 bits, lowest first, each acknowledged with a 0.
// Every link has that handshake to itself, so it may have any delay.
`default_nettype none

module tw_pe_decision #(
    parameter W = 2,
    parameter C = 32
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
  localparam [5:0] NUMBER = 6'd0, VALUE = 6'd16, LAST_OF_SUM = 6'd39;

  // A leaf's word is its value. A split has its feature's number in [14:0] and its threshold in [30:16].
  wire missing_goes_right = config_i[15];
  wire is_split = config_i[31];
  wire is_leaf = !(has_left_i || has_right_i);
  wire unused_relay = relay_i;

  reg [1:0] seen_q, down_q;
  reg [5:0] index_q;  // The bit of the word that the next symbol meets, or that the sum needs.
  reg mine_q, goes_right_q;
  reg summing_q, sent_q, sum_q, carry_q;

  wire [1:0] symbol = parent_i ^ seen_q;
  wire is_stop = &symbol;
  wire is_digit = ^symbol;
  wire digit = symbol[1];
  wire own = config_i[index_q[4:0]];
  wire in_value = index_q[4];
  wire field_is_empty = index_q[3:0] == 4'd0;

  wire acknowledged = sent_q == index_q[0];
  wire children_ready = is_leaf || (left_i[0] != sent_q && right_i[0] != sent_q);
  wire sends = summing_q && acknowledged && children_ready;

  // A split is an adder that masks the child it did not choose.
  wire a = is_leaf ? own && !index_q[5] : left_i[1] && !(is_split && goes_right_q);
  wire b = right_i[1] && !(is_split && !goes_right_q);

  always @(posedge clk_i) begin
    seen_q <= parent_i;
    down_q <= down_q ^ (summing_q ? {1'b0, sends} : symbol);

    if (is_stop) begin
      index_q <= in_value || field_is_empty ? NUMBER : VALUE;
      if (in_value) mine_q <= 1'b1;
      else if (field_is_empty) summing_q <= 1'b1;
      else if (mine_q) goes_right_q <= missing_goes_right;
    end else if (is_digit) begin
      index_q <= index_q + 6'd1;
      if (index_q == LAST_OF_SUM) {summing_q, index_q} <= {1'b0, NUMBER};
      if (!summing_q && mine_q) begin
        // The highest bit that differs decides, and it comes last. A tie goes left.
        if (in_value) goes_right_q <= digit != own ? digit : goes_right_q && !field_is_empty;
        else mine_q <= digit == own;
      end
    end

    // The host's scale keeps every sum within 40 bits, so no carry is left over for the next one.
    if (sends) begin
      sent_q <= !sent_q;
      sum_q <= a ^ b ^ carry_q;
      carry_q <= (a && b) || (carry_q && (a || b));
    end

    if (rst_i) begin
      {seen_q, down_q, index_q} <= {4'd0, NUMBER};
      {mine_q, goes_right_q} <= 2'b10;
      {summing_q, sent_q, sum_q, carry_q} <= 4'd0;
    end
  end

  assign parent_o = {sum_q, sent_q};
  assign left_o = down_q;
  assign right_o = down_q;
endmodule

`default_nettype wire
