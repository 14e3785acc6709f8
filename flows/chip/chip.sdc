create_clock -name clk -period 20 [get_pins pad_clk/p2c]
set_input_delay 4 -clock clk [get_ports {select data_in}]
set_output_delay 4 -clock clk [get_ports data_out]
