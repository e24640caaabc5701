# A PC steers three drives through the master, which passes its parameter accesses on over SDO1. The
# belt and the lift follow the master's control word and reference. The fan is steered on its own, by
# VABus telegrams that carry its id. A CFW100 has a Modbus RTU line to itself.
#
#   sysbus run FILE --live   opens the ports, and prints their addresses
#
# The master starts the bus after 3.5 s. The scenario then turns each motor briefly, as the PC would.
# From 4 s on the drives are yours.
version: 1
name: A PC on the field bus
bitrate: 500k

templates:
  follower: &follower
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
      Acceleration (Clockwise): 25
      Deceleration (Clockwise): 25
    rxpdo1: {from: master.txpdo1, timeout: 100}

nodes:
  master:
    id: 0
    termination: passive
    parameters:
      Local/Remote: 1
      Protocol: VABus                # or Modbus RTU, or Modbus ASCII, which reach only the master itself
      Acceleration (Clockwise): 25
      Deceleration (Clockwise): 25
    txpdo1: {time: 20, word1: Control word, long2: Reference line value}
  belt: {<<: *follower, id: 1}
  lift: {<<: *follower, id: 2}
  fan:
    id: 5
    model: Agile
    termination: passive
    parameters:
      Local/Remote: 1
      Acceleration (Clockwise): 25
      Deceleration (Clockwise): 25
  pump:
    model: CFW100
    parameters:
      Acceleration Time: 2 s
      Deceleration Time: 2 s

ports:
  - {modbus-tcp: 5020, node: master}
  - {serial: "tcp:7000", nodes: [master]}   # or pty, /dev/ttyUSB0, COM3
  - {serial: "tcp:7001", nodes: [pump]}

scenario:
  - {at: 3.55 s, node: master, write: {Reference Frequency RAM: 5, Control Word: 0x0F}}
  - {at: 3.55 s, node: fan, write: {Reference Frequency RAM: -7.5, Control Word: 0x0F}}
  - {at: 3.55 s, node: pump, write: {Serial Speed Reference: 1024, Serial Control Word: 0x17}}

  - {at: 3.95 s, node: belt, expect: {Actual Frequency: 5}}
  - {at: 3.95 s, node: lift, expect: {Actual Frequency: 5}}
  - {at: 3.95 s, node: fan, expect: {Actual Frequency: -7.5}}
  - {at: 3.95 s, node: pump, expect: {Output Frequency: 7.5, Status Word: 0x1700}}

  - {at: 3.95 s, node: master, write: {Control Word: 0}}
  - {at: 3.95 s, node: fan, write: {Control Word: 0}}
  - {at: 3.95 s, node: pump, write: {Serial Control Word: 0}}
  - {at: 4 s, node: lift, expect: {Actual Frequency: 0}}
