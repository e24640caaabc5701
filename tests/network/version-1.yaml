# Every key of format version 1. Files like this one are in users' hands: never edit it, only add further files.
version: 1
name: Every key
bitrate: 250 kBaud
length: 120 m

x-ramps: &ramps {Acceleration (Clockwise): 7.5, P421: 12}
.pdo: &pdo {time: 20 ms, word1: Status word}
templates:
  slave: &slave
    model: ACT
    termination: none
    txpdo1: *pdo

declare:
  parameters:
    4200: {name: Winder Tension, type: int, decimals: 1, unit: N, min: -50, max: 250.5, default: 10, datasets: true}
    4201: {name: Tension Source, link: word}
    4202: {name: Recipe, type: string, max: 8, default: none}
  sources:
    800: {name: Dancer Position, type: word}

nodes:
  lead:
    id: 0
    model: ACU
    termination: active
    power_on: 250 ms
    inputs: {S2IND: on, STOB: off, MFI1A: 12.5 %}
    parameters:
      <<: *ramps
      421: 15
      Local/Remote: Control via Statemachine
      P.480: [5, 10.5, -20, 40 Hz]
      User Name: 007
      Winder Tension: 99.9
      Tension Source: Dancer Position
      4711: -1.25
    txpdo1: {identifier: 0x190, function: time, time: 8, boolean1: TRUE, boolean2: 161, boolean3: 163, boolean4: 730}
    txpdo2: {function: sync, word1: 740, word2: Status word, word3: 800, word4: Zero}
    txpdo3: {function: off, long1: Ramp output, long2: 62}
  Förderband 1:
    <<: *slave
    id: 1
    rxpdo1: {from: lead.txpdo1, timeout: 50}
    rxpdo2: {from: lead.txpdo2, function: sync, timeout: 1 s}
    rxpdo3: {identifier: 201h, function: time}
  spare:
    id: -1
    model: Agile
  plc:
    model: external
    id: 100
    termination: passive
    power_on: 1 s
    master: true
    start: 2 s
    repeat: 500 ms
    sync: 10
    sync_identifier: 0x7F
    sends:
      - {identifier: 0x201, time: 2.5, data: 0F 00 10 27}
      - {identifier: 0x202, function: sync}
    receives: [385, 0x190]

scenario:
  - {at: 0, noise: 1e-4}
  - {at: 1 s, node: lead, write: {410: 0x0F, 480: 25}, dataset: 5}
  - {at: 2 s, node: lead, expect: {Actual Frequency: 24.995}, tolerance: 0.1 Hz}
  - {at: 2 s, node: lead, expect: {411: 0x27}, mask: 0x6F, dataset: 0}
  - {at: 3 s, node: lead, inputs: {S3IND: true, MFI1A: 50}}
  - {at: 4 s, node: Förderband 1, fault: F0500}
  - {at: 5 s, node: Förderband 1, acknowledge: true}
  - {at: 6 s, node: plc, power: off}
  - {at: 7 s, node: lead, cable: on}
  - {at: 8 s, node: lead, corrupt: 32}
  - {at: 9 s, nmt: reset-communication}
  - {at: 9500 ms, node: Förderband 1, nmt: stop}
  - {at: 1 min, send: "601#4074010200000000"}
