// Three stages in a chain. The instances are called as the modules in design.yaml.
module soc (input clk, input [1:0] d, output [1:0] q);
  wire [1:0] sampled, filtered;
  stage #(16) u_sampler (clk, d, sampled);
  stage #(64) u_filter (clk, sampled, filtered);
  stage #(32) u_driver (clk, filtered, q);
endmodule

module stage #(parameter WIDTH = 8) (input clk, input [1:0] d, output [1:0] q);
  reg [WIDTH-1:0] history;
  always @(posedge clk) history <= {history[WIDTH-3:0], d};
  assign q = history[WIDTH-1-:2];
endmodule
