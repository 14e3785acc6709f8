// A small SoC: an accumulator CPU, its ROM and RAM, and three peripherals on one bus.
module soc (
    input        clk,
    input        rst_n,
    input  [7:0] gpio_in,
    output [7:0] gpio_out,
    output       uart_tx,
    output       irq
);
  wire [ 4:0] pc;
  wire [11:0] instruction;
  wire [7:0] address, write_data, ram_data, timer_data, gpio_data, uart_data;
  wire write;

  // The address decoder and the read multiplexer are logic in the top module.
  wire [3:0] selected = write << address[7:6];
  wire [31:0] all_data = {uart_data, gpio_data, timer_data, ram_data};
  wire [7:0] read_data = all_data[8*address[7:6]+:8];

  cpu u_cpu (clk, rst_n, instruction, read_data, pc, address, write_data, write);
  rom u_rom (pc, instruction);
  ram64x8 u_ram (
      .clk(clk), .we(selected[0]), .addr(address[5:0]), .din(write_data), .dout(ram_data)
  );
  timer u_timer (clk, rst_n, selected[1], write_data, timer_data, irq);
  gpio u_gpio (clk, rst_n, selected[2], write_data, gpio_in, gpio_data, gpio_out);
  uart u_uart (clk, rst_n, selected[3], write_data, uart_data, uart_tx);
endmodule

// A hard macro: ram64x8.lef gives its size and pins.
(* blackbox *)
module ram64x8 (input clk, input we, input [5:0] addr, input [7:0] din, output [7:0] dout);
endmodule

module cpu (
    input clk, input rst_n, input [11:0] instruction, input [7:0] read_data,
    output reg [4:0] pc, output [7:0] address, output [7:0] write_data, output write
);
  wire [3:0] op = instruction[11:8];
  wire [7:0] result;
  assign address = instruction[7:0];
  assign write = op == 4'h8;

  alu u_alu (op[2:0], write_data, read_data, result);
  register u_acc (clk, rst_n, !op[3], result, write_data);

  always @(posedge clk or negedge rst_n)
    if (!rst_n) pc <= 0;
    else pc <= op == 4'h9 && write_data != 0 ? address[4:0] : pc + 1;
endmodule

module alu (input [2:0] op, input [7:0] a, input [7:0] b, output reg [7:0] y);
  always @*
    case (op)
      0: y = b;
      1: y = a + b;
      2: y = a - b;
      3: y = a & b;
      4: y = a ^ b;
      default: y = a * b;
    endcase
endmodule

module register (input clk, input rst_n, input load, input [7:0] d, output reg [7:0] q);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) q <= 0;
    else if (load) q <= d;
endmodule

// The words are filler, not a program.
module rom (input [4:0] pc, output [11:0] instruction);
  reg [11:0] words[0:31];
  integer i;
  initial for (i = 0; i < 32; i = i + 1) words[i] = i * i * 2713 + i * 419;
  assign instruction = words[pc];
endmodule

module timer (input clk, input rst_n, input load, input [7:0] d, output [7:0] q, output irq);
  reg [23:0] count;
  assign q = count[23:16];
  assign irq = count == 0;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= 0;
    else count <= load ? {d, 16'b0} : count - !irq;
endmodule

module gpio (
    input clk, input rst_n, input load, input [7:0] d, input [7:0] pins_in,
    output [7:0] q, output [7:0] pins_out
);
  register u_in (clk, rst_n, 1'b1, pins_in, q);
  register u_out (clk, rst_n, load, d, pins_out);
endmodule

module uart (input clk, input rst_n, input load, input [7:0] d, output [7:0] q, output tx);
  reg [9:0] frame;
  reg [6:0] baud;
  assign q = {7'b0, frame != 0};
  assign tx = !frame[0];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {frame, baud} <= 0;
    else if (load) {frame, baud} <= {1'b0, ~d, 1'b1, 7'b0};
    else {frame, baud} <= {frame >> &baud, baud + 7'd1};
endmodule
