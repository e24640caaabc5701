# The communication relationships of the system-bus manual, 4.11.4: identifier 385 goes from one
# inverter to two, 641 and 642 each to one. The manual gives the identifiers; the contents are ours.
version: 1
name: Three inverters
bitrate: 500k

nodes:
  inverter1:
    id: 0
    termination: passive
    parameters: {Local/Remote: 1, Fixed Frequency 1: 20}
    txpdo1: {identifier: 385, word1: Control word, long2: 62}
    txpdo2: {identifier: 641, boolean1: Running message}
  inverter2:
    id: 1
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
      Start Clockwise: RxPDO2.Boolean1   # only while inverter 1 runs
      External Error: RxPDO3.Boolean1    # a guard switch that is wired to inverter 3
      Op. Mode ext. Error: 1
    rxpdo1: {identifier: 385, timeout: 50}
    rxpdo2: {identifier: 641, timeout: 50}
    rxpdo3: {identifier: 642, timeout: 50}
  inverter3:
    id: 2
    termination: passive
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
    rxpdo1: {identifier: 385, timeout: 50}
    txpdo2: {identifier: 642, boolean1: S6IND}

scenario:
  - {at: 4 s, node: inverter1, write: {Control Word: 0x0F}}
  - {at: 9 s, node: inverter2, expect: {Actual Frequency: 20}}
  - {at: 9 s, node: inverter3, expect: {Actual Frequency: 20}}
