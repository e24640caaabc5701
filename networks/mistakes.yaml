# A network with typical mistakes. `sysbus check` finds each one, and `sysbus run` shows what they do.
version: 1
name: Typical mistakes
bitrate: 500k
length: 150 m                  # too long for 500 kBaud

nodes:
  unwinder:
    id: 0
    termination: passive
    parameters: {Local/Remote: 1, Fixed Frequency 1: 20}
    txpdo1: {identifier: 385, time: 20, word1: Control word, long2: 62}
    txpdo2:
      identifier: 641
      word1: Status word
      long1: Output frequency ramp   # takes bytes 0..3, where word1 is too

  printer:
    id: 1
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Ramp Input Source: RxPDO1.Long2
    rxpdo1: {from: unwinder.txpdo1, timeout: 20}   # no longer than the period
    rxpdo2: {from: unwinder.txpdo2, timeout: 100}

  cutter:
    id: 2
    parameters:
      Local/Remote: 1
      Control Word Source: RxPDO1.Word1
      Start Clockwise: RxPDO1.Boolean2   # the unwinder leaves these bytes unused
    rxpdo1: {from: unwinder.txpdo1}      # no timeout: it would run on after a cable break

  winder:                      # the end of the cable, without termination
    id: 3
    parameters:
      Ramp Input Source: RxPDO1.Long2
    rxpdo1: {identifier: 358, timeout: 100}   # 385, mistyped
