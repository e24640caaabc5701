# A feed table: it finds its home switch, drives to the first hole, steps on to three more, and returns.
# It reports its position to a PLC. The scenario writes the control words in the PLC's place.
#
#   sysbus run FILE --watch table.1108 --watch table.1107 --plot table.png
version: 1
name: Positioning table
bitrate: 500k

nodes:
  plc: {model: external, master: true, receives: [385]}
  table:
    id: 1
    txpdo1: {time: 20, long1: Act. position in user units, word3: Status word}
    parameters:
      Configuration: 240                       # x40 is positioning
      Local/Remote: 1
      Feed Constant: 40000                     # 40 mm for each turn of the spindle, so 1 u is 1 um
      "Gear Box: Motor Shaft Revolutions": 2   # for each turn of the spindle
      Homing Mode: 22                          # backward onto the home switch
      Fast Speed: 100000                       # u/s
      Creep Speed: 20000
      Homing Acceleration: 1000000             # u/s2
      Initial Position: 0                      # go there after homing
      Target Window: 20
      Emergency Ramp: 5000000
    switches:                                  # measured from where the table stands at power-on
      negative_limit: -80000
      home: {to: -50000}
      positive_limit: 600000
    motion_blocks:
      1: &fast {position: 200000, speed: 400000, acceleration: 1000000, deceleration: 1000000, delay: 300 ms, next: 2}
      2: {<<: *fast, mode: relative, position: 100000, repetitions: 2, next: 3}
      3: {<<: *fast, position: 0, delay: 0, next: end}

scenario:
  - {at: 0, node: table, write: {Override Modes Of Operation: Homing, Control Word: 0x0006}}
  - {at: 100 ms, node: table, write: {Control Word: 0x001F}}                 # bit 4 starts homing
  - {at: 1.8 s, node: table, expect: {Status Word: 0x1637, Act. Position: 0}}
  - {at: 1.9 s, node: table, write: {Control Word: 0x0007, Override Modes Of Operation: Table travel record}}
  - {at: 2 s, node: table, write: {Control Word: 0x021F}}                    # bit 9 starts block 1, bit 4 a sequence
  - {at: 3 s, node: table, expect: {Actual Motion Block: 1, Act. Position: 200000}}
  - {at: 5.8 s, node: table, expect: {Actual Motion Block: 2, Act. Position: 500000}}
  - {at: 6.8 s, node: table, expect: {Status Word: 0x0337, Act. Speed: -400000}}
  - {at: 8 s, node: table, expect: {Status Word: 0x0637, Act. Position: 0}}
