module multiply (input clk, input [7:0] a, input [7:0] b, output reg [15:0] product);
  always @(posedge clk) product <= a * b;
endmodule

module accumulate (input clk, input clear, input [15:0] term, output reg [15:0] sum);
  always @(posedge clk) sum <= clear ? 16'd0 : sum + term;
endmodule

module mac (input clk, input clear, input [7:0] a, input [7:0] b, output [15:0] sum);
  wire [15:0] product;
  multiply multiplier (.clk(clk), .a(a), .b(b), .product(product));
  accumulate accumulator (.clk(clk), .clear(clear), .term(product), .sum(sum));
endmodule
