// A gate-level netlist for sky130. Linking flattens it to instances such as fetch/state.
module stage (clk, d, q);
  input clk, d;
  output q;
  wire inverted;
  sky130_fd_sc_hd__inv_1 invert (.A(d), .Y(inverted));
  sky130_fd_sc_hd__dfxtp_1 state (.CLK(clk), .D(inverted), .Q(q));
endmodule

module pipe (clk, d, q);
  input clk, d;
  output q;
  wire fetched, decoded;
  stage fetch (.clk(clk), .d(d), .q(fetched));
  stage decode (.clk(clk), .d(fetched), .q(decoded));
  stage execute (.clk(clk), .d(decoded), .q(q));
endmodule
