# Three rollers under a PLC. The PLC starts the network and sends SYNC every 10 ms. Each drive takes
# its set points over at the same SYNC, and answers with its status word and frequency.
version: 1
name: SYNC line under a PLC
bitrate: 250k
length: 80 m

nodes:
  plc:
    model: external
    termination: passive
    master: true       # sends Start Remote Node 100 ms after power-on,
    repeat: 2 s        # and again for a drive that comes back later
    sync: 10           # ms
    sends:             # bytes 0..1: control word 0x000F; bytes 4..7: Hz / 4000 x 2^31, low byte first
      - {identifier: 513, function: sync, data: "0F 00 00 00 0A D7 A3 00"}   # 20 Hz
      - {identifier: 514, function: sync, data: "0F 00 00 00 CC CC CC 00"}   # 25 Hz
      - {identifier: 515, function: sync, data: "0F 00 00 00 8F C2 F5 00"}   # 30 Hz
    receives: [385, 386, 387]

  roller1: &roller     # without an identifier, a PDO has the predefined one: 512 + id in, 384 + id out
    id: 1
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
      SYNC Timeout: 50
    rxpdo1: {function: sync, timeout: 50}
    txpdo1: {function: sync, word1: Status word, long2: Output frequency ramp}
  roller2: {<<: *roller, id: 2}
  roller3: {<<: *roller, id: 3, termination: passive}

scenario:
  - {at: 7 s, node: roller1, expect: {Actual Frequency: 20}}
  - {at: 7 s, node: roller2, expect: {Actual Frequency: 25}}
  - {at: 7 s, node: roller3, expect: {Actual Frequency: 30}}
