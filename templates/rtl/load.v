  localparam BYTES = {{ self.chain_bytes() }}, LONGEST = {{ self.longest_chain() }};

  reg [7:0] stream[0:BYTES-1];
  reg [LONGEST+7:0] image;
  integer file, at, letter, pass, place;

  // The second pass pushes out the first, which reads it back.
  task shift;
    begin
      #1 cs_n = 1'b0;
      for (pass = 0; pass < 2; pass = pass + 1) begin
        for (at = 0; at < BYTES; at = at + 1) begin
          for (place = 7; place >= 0; place = place - 1) begin
            mosi = stream[at][place];
            #1 sck = 1'b1;
            if (pass == 1 && miso !== mosi) fail("the chain does not give back what was sent");
            if (host_o !== 0) fail("the host's pin is not quiet while the chain shifts");
            #1 sck = 1'b0;
          end
        end
      end
      #1 cs_n = 1'b1;
    end
  endtask

  task take(input integer bits);
    repeat (bits / 8) begin
      image = {image[LONGEST-1:0], stream[at]};
      at = at + 1;
    end
  endtask

  task load;
    begin
      if (!$value$plusargs("bitstream=%s", path)) path = "../bitstreams/chain.bin";
      file = $fopen(path, "rb");
      if (file == 0) fail("cannot read the bitstream");
      for (at = 0; at <= BYTES; at = at + 1) begin
        letter = $fgetc(file);
        if ((letter < 0) != (at == BYTES)) fail("the bitstream is not as long as the chain");
        if (at < BYTES) stream[at] = letter[7:0];
      end
`ifdef TW_NETLIST
      shift;
`else
      if ($test$plusargs("shift")) begin
        shift;
      end else begin
        #1 at = 0;
{%- for (chip, bits) in self.chains() %}
        take({{ bits }});
        dut.u_chip{{ chip }}.u_chain.bits_q = image[{{ bits - 1 }}:0];
{%- endfor %}
      end
`endif
    end
  endtask
