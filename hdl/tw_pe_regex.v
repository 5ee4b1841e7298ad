// One node of a regular expression's parse tree.
//
// For each byte of a line, a frame of eight symbols goes down the tree and an answer comes back.
//
//   down  [0] flips with each symbol
//         [1] the byte, lowest bit first
//         [2] symbol 0: a match of this node may begin at this byte
//             symbols 1 to 7: facts about the place after the byte; fact 1 is "a line starts here"
//   up    [0] flips when the answer is ready
//         [1] a match of this node ends with this byte
//         [2] this node matches the empty string after this byte
//
// The host starts a frame only when the last one is answered, so a link may have any delay.
`default_nettype none

module tw_pe_regex #(
    parameter W = 3,
    parameter C = 20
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
  // A leaf matches a byte from `low` to `high` (kind 0), a byte outside them, or one between them in either
  // case; or it asserts the facts that `low` marks.
  localparam [1:0] OUTSIDE = 2'd1, FOLDED = 2'd2, ASSERTION = 2'd3;

  wire [7:0] low = config_i[7:0];
  wire [7:0] high = config_i[15:8];
  wire [1:0] kind = config_i[17:16];
  wire optional = config_i[18];
  wire repeats = config_i[19];
  wire is_leaf = !(has_left_i || has_right_i);
  wire is_choice = kind[0];  // An inner node is a choice or a sequence.
  wire unused_relay = relay_i;

  reg [3:0] symbols_q;  // Counts the symbols taken. Its top bit flips with each frame.
  reg data_q, left_flag_q, right_flag_q;
  reg above_low_q, below_high_q, entered_q, asserted_q;
  reg done_q, ends_q, empty_q;

  wire [2:0] index = symbols_q[2:0];
  wire arrives = parent_i[0] != symbols_q[0];
  wire data = parent_i[1];
  wire flag = parent_i[2];
  wire first = index == 3'd0;
  wire enters = flag || (repeats && ends_q);

  wire left_done = left_i[0], left_ends = left_i[1], left_empty = left_i[2];
  wire right_done = right_i[0], right_ends = right_i[1], right_empty = right_i[2];
  wire enters_right = is_choice ? enters : left_ends || (enters && left_empty);

  // Upper and lower case differ in bit 5 alone.
  wire compares = !(kind == FOLDED && index == 3'd5);
  wire accepts = kind != ASSERTION && (above_low_q && below_high_q) != (kind == OUTSIDE);

  always @(posedge clk_i) begin
    data_q <= data;
    left_flag_q <= first ? enters : flag;
    right_flag_q <= first ? enters_right : flag;

    if (arrives) begin
      symbols_q <= symbols_q + 4'd1;
      // The highest bit that differs decides, and it comes last.
      above_low_q <= compares && data != low[index] ? data : first || above_low_q;
      below_high_q <= compares && data != high[index] ? !data : first || below_high_q;
      entered_q <= first ? enters : entered_q && !(index == 3'd1 && flag);
      asserted_q <= first || (asserted_q && (flag || !low[index]));
    end

    if (is_leaf) begin
      done_q <= symbols_q[3];
      ends_q <= entered_q && accepts;
      empty_q <= optional || (kind == ASSERTION && asserted_q);
    end else begin
      if (left_done == right_done) done_q <= left_done;
      ends_q <= right_ends || (left_ends && (is_choice || right_empty));
      empty_q <= optional || (is_choice ? left_empty || right_empty : left_empty && right_empty);
    end

    if (rst_i) begin
      symbols_q <= 4'd0;
      {data_q, left_flag_q, right_flag_q} <= 3'd0;
      {above_low_q, below_high_q, entered_q, asserted_q} <= 4'd0;
      {done_q, ends_q, empty_q} <= 3'd0;
    end
  end

  assign parent_o = {empty_q, ends_q, done_q};
  assign left_o = {left_flag_q, data_q, symbols_q[0]};
  assign right_o = {right_flag_q, data_q, symbols_q[0]};
endmodule

`default_nettype wire
