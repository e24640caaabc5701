# A cable breaks and is mended. The pump gets its commands from the mixer. Its timeout is what stops
# it: without one it would run on with the last telegram's values.
#
#   sysbus run FILE --watch mixer.241 --watch pump.241 --watch mixer.979 --plot break.png
version: 1
name: Cable break and recovery
bitrate: 250k
length: 120 m

nodes:
  master:
    id: 0
    termination: passive
    parameters:
      Emergency Reaction: No Error   # a slave's fault is only a warning here
  pump:
    id: 2
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
      Acceleration (Clockwise): 10
    rxpdo1: {from: mixer.txpdo1, timeout: 100}
  mixer:
    id: 1
    termination: passive
    parameters:
      Local/Remote: 1
      Fixed Frequency 1: 30
      Acceleration (Clockwise): 10
    txpdo1: {time: 20, word1: Control word, long2: 62}

scenario:
  - {at: 4 s, node: mixer, write: {Control Word: 0x0F}}
  - {at: 7.5 s, node: pump, expect: {Actual Frequency: 30}}

  - {at: 8 s, node: mixer, cable: off}
  - {at: 8.2 s, node: pump, expect: {Current Error: 0x2201, Actual Frequency: 0}}
  - {at: 8.2 s, node: master, expect: {Warnings: 0x2000}}
  - {at: 8.2 s, node: mixer, expect: {CAN-State: WARNING, Actual Frequency: 30}}

  # The fault stays until it is acknowledged. The pump then starts at once, since its control word
  # still says "enable operation".
  - {at: 10 s, node: mixer, cable: on}
  - {at: 10.9 s, node: pump, expect: {Current Error: 0x2201}}
  - {at: 11 s, node: pump, acknowledge: true}
  - {at: 15 s, node: pump, expect: {Current Error: 0, Actual Frequency: 30}}
  - {at: 15 s, node: master, expect: {Warnings: 0}}
  - {at: 15 s, node: mixer, expect: {CAN-State: OKAY}}
