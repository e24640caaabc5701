# A master and two slaves that follow its position: a roller at 3:2 and a knife at 1:2. The master moves
# 40 revolutions, and on the way the knife is shifted by a quarter of a revolution. It then makes the move twice
# more with fewer telegrams, which shows what the PDO period costs. 65536 u are one revolution.
#
#   sysbus run FILE --watch master.1108 --watch roller.1108 --watch knife.1108 --plot positions.png
#   sysbus run FILE --watch roller.1109 --plot error.png
version: 1
name: Electronic gear
bitrate: 500k

templates:
  slave: &slave
    Configuration: 240
    Local/Remote: 1
    Override Modes Of Operation: Electronic gear
    Master Position Source: RxPDO1.Long1 extrapolated
    System Bus Synchronization: RxPDO1
    Maximum Frequency: 100
    Error Threshold: 16384             # a quarter of a revolution behind, then fault F0404
    Contouring Error Reaction: Emergency-Stop, Error

nodes:
  master:
    id: 0
    termination: passive
    parameters:
      Configuration: 240
      Local/Remote: 1
      Override Modes Of Operation: Profile position
      Override Profile Velocity: 1310720       # u/s: 1200 rpm
      Override Profile Acceleration: 1310720   # u/s2; 1458 is not set, so it brakes at this rate too
    txpdo1: {identifier: 385, time: 4, long1: Internal act. position}

  roller:
    id: 1
    parameters: {<<: *slave, Gear Factor Numerator: 3, Gear Factor Denominator: 2}
    rxpdo1: {from: master.txpdo1, timeout: 100}

  knife:
    id: 2
    termination: passive
    parameters: {<<: *slave, Gear Factor Numerator: 1, Gear Factor Denominator: 2, "Phasing: Offset": 16384}
    rxpdo1: {from: master.txpdo1, timeout: 100}

scenario:                              # the master starts the bus 3.5 s after power-on
  - {at: 3.6 s, node: master, write: {Control Word: 0x0006}}
  - {at: 3.6 s, node: roller, write: {Control Word: 0x0006}}
  - {at: 3.6 s, node: knife, write: {Control Word: 0x0006}}
  - {at: 3.7 s, node: roller, write: {Control Word: 0x001F}}   # bit 4 starts the gear
  - {at: 3.7 s, node: knife, write: {Control Word: 0x001F}}
  - {at: 3.9 s, node: roller, expect: {Status Word: 0x0637}}   # bit 10: in gear
  - {at: 4 s, node: master, write: {Override Target Position: 2621440, Control Word: 0x001F}}
  - {at: 5.2 s, node: knife, write: {Control Word: 0x021F}}    # bit 9 starts phasing
  - {at: 5.5 s, node: roller, expect: {Actual Speed: 1800}, tolerance: 2}
  - {at: 8 s, node: master, expect: {Act. Position: 2621440}}
  - {at: 8 s, node: roller, expect: {Act. Position: 3932160, Current Error: 0}}
  - {at: 8 s, node: knife, expect: {Act. Position: 1327104, Status Word: 0x0737}}   # bit 8: phasing done

  - {at: 8 s, node: master, write: {TxPDO1 Time: 8, Override Target Position: 0, Control Word: 0x000F}}
  - {at: 8.1 s, node: master, write: {Control Word: 0x001F}}
  - {at: 12 s, node: master, write: {TxPDO1 Time: 16, Override Target Position: 2621440, Control Word: 0x000F}}
  - {at: 12.1 s, node: master, write: {Control Word: 0x001F}}
  - {at: 16 s, node: roller, expect: {Act. Position: 3932160, Current Error: 0}}
