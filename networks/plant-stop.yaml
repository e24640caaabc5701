# One drive trips, and the whole line stops. A slave's emergency telegram sets source 730 in the
# master, which sends it to all. Each drive has it linked to External Error, and makes a quick stop.
#
#   sysbus run FILE --watch infeed.241 --watch washer.241 --watch outfeed.241 --plot stop.png
version: 1
name: Plant-wide stop
bitrate: 500k
length: 60 m

nodes:
  infeed:
    id: 0
    termination: passive
    inputs: {S2IND: on}              # each drive is started at its own terminal
    parameters:
      <<: &drive
        Fixed Frequency 1: 40
        Acceleration (Clockwise): 20
        Emergency Stop Clockwise: 40
        Op. Mode ext. Error: 3       # quick stop, then fault F1454
      Emergency Reaction: No Error   # do not coast at once; stop like the others
      External Error: SysbusEmergency
    txpdo1: {time: 10, boolean1: SysbusEmergency}

  washer: &slave
    id: 1
    inputs: {S2IND: on}
    parameters:
      <<: *drive
      External Error: RxPDO1.Boolean1
    rxpdo1: {from: infeed.txpdo1, timeout: 50}
  dryer: {<<: *slave, id: 2}
  outfeed: {<<: *slave, id: 3, termination: passive}

scenario:
  - {at: 4.5 s, node: outfeed, expect: {Actual Frequency: 40}}
  - {at: 5 s, node: washer, fault: F0400}
  - {at: 5.5 s, node: outfeed, expect: {Actual Frequency: 20}, tolerance: 0.5}
  - {at: 7.5 s, node: infeed, expect: {Current Error: 0x1454, Actual Frequency: 0}}
  - {at: 7.5 s, node: dryer, expect: {Current Error: 0x1454, Actual Frequency: 0}}
  - {at: 7.5 s, node: outfeed, expect: {Current Error: 0x1454, Actual Frequency: 0}}

  # The master first: that clears source 730, which would trip the others again.
  - {at: 8 s, node: infeed, acknowledge: true}
  - {at: 8.5 s, node: washer, acknowledge: true}
  - {at: 8.5 s, node: dryer, acknowledge: true}
  - {at: 8.5 s, node: outfeed, acknowledge: true}
  - {at: 12 s, node: outfeed, expect: {Current Error: 0, Actual Frequency: 40}}
  - {at: 12 s, node: infeed, expect: {Warnings: 0, Actual Frequency: 40}}
