UCLA pl 1.0

clk 0 50
ddr_a 30 0
ddr_d 70 0
usb 100 30
hdmi 100 80
gpio 40 100
