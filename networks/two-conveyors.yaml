# Two conveyors that run at one speed. The lead sends its control word, its "running" flag and its
# reference frequency every 8 ms, and the follower links them to its own inputs.
#
#   sysbus check FILE     what is wrong with the links
#   sysbus load FILE      how full the bus is
#   sysbus run FILE --watch lead.241 --watch follower.241 --plot speeds.png
version: 1
name: Two conveyors
bitrate: 500k              # 50k 100k 125k 250k 500k 1000k
length: 40 m

nodes:                     # in cable order
  lead:
    id: 0                  # 0 is the master, 1..63 are slaves
    model: ACU             # ACT, ACU, Agile, or external for a PLC
    termination: passive   # at both ends of the cable
    parameters:            # by name or number, with values as the keypad shows them
      Local/Remote: 1      # controlled by the control word
      Fixed Frequency 1: 25.0
      420: [5, 10, 20, 40] # acceleration in Hz/s; a list gives the four data sets
    txpdo1:                # 8 bytes: each Boolean and word takes two, each long four
      identifier: 385
      time: 8              # ms
      word1: Control word
      boolean2: Running message
      long2: 62            # the output of the reference frequency channel

  follower:
    id: 1
    termination: passive
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
      Start Clockwise: RxPDO1.Boolean2   # run only while the lead runs
    rxpdo1:
      from: lead.txpdo1
      timeout: 50          # ms without a telegram, then fault F2201

scenario:                  # the master starts the bus 3.5 s after power-on
  - {at: 4 s, node: lead, write: {Control Word: 0x0F}}
  - {at: 6.5 s, node: follower, expect: {Actual Frequency: 12.5}, tolerance: 0.05}
  - {at: 10 s, node: follower, expect: {Actual Frequency: 25.0}}
  - {at: 11 s, node: lead, fault: F0500}
  - {at: 18 s, node: follower, expect: {Actual Frequency: 0, Current Error: 0}}
