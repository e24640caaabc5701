# The largest bus there can be: 64 drives at 1000 kBaud, about 80 % full. Every 11 ms each drive sends
# its status word and its ramp's output, which the next drive follows. The first one ramps up for 500 s,
# so all of them are ramping all the time. The benchmark runs this file.
#
# The worst telegram waits for 63 others, so the timeouts are generous.
version: 1
name: Plant of 64 drives
bitrate: 1000k
length: 25 m

nodes:
  drive00:
    id: 0
    termination: passive
    inputs: &started {S2IND: on}
    parameters:
      Minimum Frequency: 0
      Fixed Frequency 1: 50
      Acceleration (Clockwise): 0.1
    txpdo1: &report {time: 11, word1: Status word, long2: Output frequency ramp}
    rxpdo1: {from: drive63.txpdo1, timeout: 100}   # closes the ring, so that any break is noticed

  drive01: &follower
    id: 1
    inputs: *started
    parameters:
      Minimum Frequency: 0
      Ramp Input Source: RxPDO1.Long2
    txpdo1: *report
    rxpdo1: {from: drive00.txpdo1, timeout: 100}

  drive02: {<<: *follower, id: 2, rxpdo1: {from: drive01.txpdo1, timeout: 100}}
  drive03: {<<: *follower, id: 3, rxpdo1: {from: drive02.txpdo1, timeout: 100}}
  drive04: {<<: *follower, id: 4, rxpdo1: {from: drive03.txpdo1, timeout: 100}}
  drive05: {<<: *follower, id: 5, rxpdo1: {from: drive04.txpdo1, timeout: 100}}
  drive06: {<<: *follower, id: 6, rxpdo1: {from: drive05.txpdo1, timeout: 100}}
  drive07: {<<: *follower, id: 7, rxpdo1: {from: drive06.txpdo1, timeout: 100}}
  drive08: {<<: *follower, id: 8, rxpdo1: {from: drive07.txpdo1, timeout: 100}}
  drive09: {<<: *follower, id: 9, rxpdo1: {from: drive08.txpdo1, timeout: 100}}
  drive10: {<<: *follower, id: 10, rxpdo1: {from: drive09.txpdo1, timeout: 100}}
  drive11: {<<: *follower, id: 11, rxpdo1: {from: drive10.txpdo1, timeout: 100}}
  drive12: {<<: *follower, id: 12, rxpdo1: {from: drive11.txpdo1, timeout: 100}}
  drive13: {<<: *follower, id: 13, rxpdo1: {from: drive12.txpdo1, timeout: 100}}
  drive14: {<<: *follower, id: 14, rxpdo1: {from: drive13.txpdo1, timeout: 100}}
  drive15: {<<: *follower, id: 15, rxpdo1: {from: drive14.txpdo1, timeout: 100}}
  drive16: {<<: *follower, id: 16, rxpdo1: {from: drive15.txpdo1, timeout: 100}}
  drive17: {<<: *follower, id: 17, rxpdo1: {from: drive16.txpdo1, timeout: 100}}
  drive18: {<<: *follower, id: 18, rxpdo1: {from: drive17.txpdo1, timeout: 100}}
  drive19: {<<: *follower, id: 19, rxpdo1: {from: drive18.txpdo1, timeout: 100}}
  drive20: {<<: *follower, id: 20, rxpdo1: {from: drive19.txpdo1, timeout: 100}}
  drive21: {<<: *follower, id: 21, rxpdo1: {from: drive20.txpdo1, timeout: 100}}
  drive22: {<<: *follower, id: 22, rxpdo1: {from: drive21.txpdo1, timeout: 100}}
  drive23: {<<: *follower, id: 23, rxpdo1: {from: drive22.txpdo1, timeout: 100}}
  drive24: {<<: *follower, id: 24, rxpdo1: {from: drive23.txpdo1, timeout: 100}}
  drive25: {<<: *follower, id: 25, rxpdo1: {from: drive24.txpdo1, timeout: 100}}
  drive26: {<<: *follower, id: 26, rxpdo1: {from: drive25.txpdo1, timeout: 100}}
  drive27: {<<: *follower, id: 27, rxpdo1: {from: drive26.txpdo1, timeout: 100}}
  drive28: {<<: *follower, id: 28, rxpdo1: {from: drive27.txpdo1, timeout: 100}}
  drive29: {<<: *follower, id: 29, rxpdo1: {from: drive28.txpdo1, timeout: 100}}
  drive30: {<<: *follower, id: 30, rxpdo1: {from: drive29.txpdo1, timeout: 100}}
  drive31: {<<: *follower, id: 31, rxpdo1: {from: drive30.txpdo1, timeout: 100}}
  drive32: {<<: *follower, id: 32, rxpdo1: {from: drive31.txpdo1, timeout: 100}}
  drive33: {<<: *follower, id: 33, rxpdo1: {from: drive32.txpdo1, timeout: 100}}
  drive34: {<<: *follower, id: 34, rxpdo1: {from: drive33.txpdo1, timeout: 100}}
  drive35: {<<: *follower, id: 35, rxpdo1: {from: drive34.txpdo1, timeout: 100}}
  drive36: {<<: *follower, id: 36, rxpdo1: {from: drive35.txpdo1, timeout: 100}}
  drive37: {<<: *follower, id: 37, rxpdo1: {from: drive36.txpdo1, timeout: 100}}
  drive38: {<<: *follower, id: 38, rxpdo1: {from: drive37.txpdo1, timeout: 100}}
  drive39: {<<: *follower, id: 39, rxpdo1: {from: drive38.txpdo1, timeout: 100}}
  drive40: {<<: *follower, id: 40, rxpdo1: {from: drive39.txpdo1, timeout: 100}}
  drive41: {<<: *follower, id: 41, rxpdo1: {from: drive40.txpdo1, timeout: 100}}
  drive42: {<<: *follower, id: 42, rxpdo1: {from: drive41.txpdo1, timeout: 100}}
  drive43: {<<: *follower, id: 43, rxpdo1: {from: drive42.txpdo1, timeout: 100}}
  drive44: {<<: *follower, id: 44, rxpdo1: {from: drive43.txpdo1, timeout: 100}}
  drive45: {<<: *follower, id: 45, rxpdo1: {from: drive44.txpdo1, timeout: 100}}
  drive46: {<<: *follower, id: 46, rxpdo1: {from: drive45.txpdo1, timeout: 100}}
  drive47: {<<: *follower, id: 47, rxpdo1: {from: drive46.txpdo1, timeout: 100}}
  drive48: {<<: *follower, id: 48, rxpdo1: {from: drive47.txpdo1, timeout: 100}}
  drive49: {<<: *follower, id: 49, rxpdo1: {from: drive48.txpdo1, timeout: 100}}
  drive50: {<<: *follower, id: 50, rxpdo1: {from: drive49.txpdo1, timeout: 100}}
  drive51: {<<: *follower, id: 51, rxpdo1: {from: drive50.txpdo1, timeout: 100}}
  drive52: {<<: *follower, id: 52, rxpdo1: {from: drive51.txpdo1, timeout: 100}}
  drive53: {<<: *follower, id: 53, rxpdo1: {from: drive52.txpdo1, timeout: 100}}
  drive54: {<<: *follower, id: 54, rxpdo1: {from: drive53.txpdo1, timeout: 100}}
  drive55: {<<: *follower, id: 55, rxpdo1: {from: drive54.txpdo1, timeout: 100}}
  drive56: {<<: *follower, id: 56, rxpdo1: {from: drive55.txpdo1, timeout: 100}}
  drive57: {<<: *follower, id: 57, rxpdo1: {from: drive56.txpdo1, timeout: 100}}
  drive58: {<<: *follower, id: 58, rxpdo1: {from: drive57.txpdo1, timeout: 100}}
  drive59: {<<: *follower, id: 59, rxpdo1: {from: drive58.txpdo1, timeout: 100}}
  drive60: {<<: *follower, id: 60, rxpdo1: {from: drive59.txpdo1, timeout: 100}}

  # At 11 ms these three would take the load over 80 %.
  drive61: {<<: *follower, id: 61, rxpdo1: {from: drive60.txpdo1, timeout: 100}, txpdo1: {<<: *report, time: 20}}
  drive62: {<<: *follower, id: 62, rxpdo1: {from: drive61.txpdo1, timeout: 100}, txpdo1: {<<: *report, time: 20}}
  drive63: {<<: *follower, id: 63, rxpdo1: {from: drive62.txpdo1, timeout: 100}, txpdo1: {<<: *report, time: 20}, termination: passive}

scenario:
  - {at: 10 s, node: drive00, expect: {Actual Frequency: 1.0}}
  - {at: 10 s, node: drive63, expect: {Actual Frequency: 0.95}, tolerance: 0.05}
