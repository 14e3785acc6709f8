// A serial RAM of 1,024 bytes. While `select` is high, a frame of 19 bits comes in on `data_in`:
// write (1) or read (0), the address, and a byte. The byte that was read goes out on `data_out`.
module chip (inout clk, inout select, inout data_in, inout data_out);
  wire clk_core, select_core, in_core, out_core;

  sg13g2_IOPadIn pad_clk (.pad(clk), .p2c(clk_core));
  sg13g2_IOPadIn pad_select (.pad(select), .p2c(select_core));
  sg13g2_IOPadIn pad_in (.pad(data_in), .p2c(in_core));
  sg13g2_IOPadOut4mA pad_out (.pad(data_out), .c2p(out_core));
  (* keep *) sg13g2_IOPadVdd pad_vdd ();
  (* keep *) sg13g2_IOPadVss pad_vss ();
  (* keep *) sg13g2_IOPadIOVdd pad_iovdd ();
  (* keep *) sg13g2_IOPadIOVss pad_iovss ();

  serial_ram core (.clk(clk_core), .select(select_core), .in(in_core), .out(out_core));
endmodule

module serial_ram (input clk, input select, input in, output out);
  reg [18:0] frame;
  reg [ 7:0] answer;
  reg [ 1:0] selected;
  wire [7:0] read;
  wire ends = selected[0] && !select;

  always @(posedge clk) begin
    selected <= {selected[0], select};
    if (select) frame <= {frame[17:0], in};
    answer <= selected == 2'b10 ? read : answer << 1;
  end
  assign out = answer[7];

  RM_IHPSG13_1P_1024x8_c2_bm_bist ram (
      .A_CLK(clk), .A_MEN(ends), .A_WEN(frame[18]), .A_REN(!frame[18]), .A_ADDR(frame[17:8]),
      .A_DIN(frame[7:0]), .A_DOUT(read), .A_BM(8'hff), .A_DLY(1'b1),
      .A_BIST_CLK(1'b0), .A_BIST_EN(1'b0), .A_BIST_MEN(1'b0), .A_BIST_WEN(1'b0),
      .A_BIST_REN(1'b0), .A_BIST_ADDR(10'd0), .A_BIST_DIN(8'd0), .A_BIST_BM(8'd0)
  );
endmodule
