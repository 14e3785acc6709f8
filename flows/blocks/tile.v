// The top cell. Its four blocks are macros here, which blocks.lef describes.
module tile (clk, link);
  input clk;
  output [15:0] link;
  wire [127:0] line;
  wire [63:0] fill;
  wire [31:0] stream;
  wire [15:0] snoop;
  wire [7:0] control;
  wire irq;
  cpu cpu (.clk(clk), .irq(irq), .line(line), .control(control));
  cache cache (.clk(clk), .fill(fill), .snoop(snoop), .line(line));
  router router (.clk(clk), .stream(stream), .fill(fill), .link(link), .irq(irq));
  dma dma (.clk(clk), .control(control), .stream(stream), .snoop(snoop));
endmodule
