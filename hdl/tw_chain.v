// A chip's settings, in one shift register behind an SPI port (mode 0).
//
// The first bit sent ends up in the top bit. What the register held comes out meanwhile, top bit first, for the
// next chip of a daisy chain or for the master to read back.
`default_nettype none

module tw_chain #(
    parameter BITS = 8
) (
    input  wire            spi_sck_i,
    input  wire            spi_cs_ni,
    input  wire            spi_mosi_i,
    output wire            spi_miso_o,
    output wire [BITS-1:0] bits_o
);
  reg [BITS-1:0] bits_q;
  reg miso_q;

  // An FPGA starts with nothing welded, and so with quiet pins.
  initial begin
    bits_q = 0;
    miso_q = 1'b0;
  end

  always @(posedge spi_sck_i) if (!spi_cs_ni) bits_q <= {bits_q[BITS-2:0], spi_mosi_i};

  // Half a period late, so that clock skew on the board cannot cost the next chip a bit.
  always @(negedge spi_sck_i) miso_q <= bits_q[BITS-1];

  assign spi_miso_o = miso_q;
  assign bits_o = bits_q;
endmodule

`default_nettype wire
