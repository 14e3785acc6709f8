// Two lanes, each of which multiplies the words of eight RAMs in pairs and adds up the products.
module filter (
    input         clk,
    input  [15:0] write,
    input  [ 5:0] address,
    input  [ 7:0] data,
    output [19:0] left_sum,
    output [19:0] right_sum
);
  lane left (clk, write[7:0], address, data, left_sum);
  lane right (clk, write[15:8], address, data, right_sum);
endmodule

module lane (input clk, input [7:0] write, input [5:0] address, input [7:0] data, output reg [19:0] sum);
  wire [7:0] word[0:7];
  genvar k;
  for (k = 0; k < 8; k = k + 1) begin : bank
    ram64x8 ram (.clk(clk), .we(write[k]), .addr(address), .din(data), .dout(word[k]));
  end
  always @(posedge clk)
    sum <= word[0] * word[1] + word[2] * word[3] + word[4] * word[5] + word[6] * word[7];
endmodule

(* blackbox *)
module ram64x8 (input clk, input we, input [5:0] addr, input [7:0] din, output [7:0] dout);
endmodule
