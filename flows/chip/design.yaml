# What is wished for. The pads that are not listed go where their wires are short.
pad_ring:
  west: [pad_vdd, pad_vss]
  east: [pad_iovdd, pad_iovss]
  corner: sg13g2_Corner
  fillers: [sg13g2_Filler10000, sg13g2_Filler4000, sg13g2_Filler2000, sg13g2_Filler1000,
            sg13g2_Filler400, sg13g2_Filler200]
  bond_pad: bondpad_70x70
  offset: 80
