# Frozen: the keys of format version 1 for field buses and motion. Never edit this file.
version: 1
bitrate: 500k
nodes:
  table:
    id: 0
    parameters: {Configuration: 240, Protocol: Modbus RTU}
    switches:
      negative_limit: -80000
      home: {from: -60000, to: -50000}
      positive_limit: 600000
    motion_blocks:
      1: {position: 200000, speed: 400000, acceleration: 900000, deceleration: 800000, delay: 300 ms, next: 2}
      2: {mode: relative, 1202: -100, repetitions: 2, next: end}
  fan: {id: 1, model: Agile}
  mixer: {id: 2, model: ACT}
  pump: {model: CFW100, parameters: {Serial Address: 2, P100: 2.5 s}}
ports:
  - {modbus-tcp: 5020, node: table}
  - {serial: pty, nodes: [table, pump]}
  - {serial: "tcp:0", node: fan}
  - {serial: COM3, node: mixer}
