# The capacity worksheet of the system-bus manual, 4.14.3: ten inverters at 1000 kBaud, of which
# two send five telegrams each millisecond. `sysbus load` gives the sheet's 70 %, OKAY.
version: 1
name: Capacity worksheet
bitrate: 1000k
length: 20 m

nodes:
  inverter1:
    id: 0
    parameters: {Ramp Input Source: RxPDO1.Long1}
    rxpdo1: {from: inverter8.txpdo1, timeout: 10}
  inverter2:
    id: 2
    parameters: {Ramp Input Source: RxPDO1.Long1}
    rxpdo1: {from: inverter8.txpdo2, timeout: 10}
  inverter3:
    id: 3
    parameters: {Ramp Input Source: RxPDO1.Long1}
    rxpdo1: {from: inverter8.txpdo3, timeout: 10}
  inverter4:
    id: 4
    parameters: {Ramp Input Source: RxPDO1.Long1}
    rxpdo1: {from: inverter9.txpdo1, timeout: 10}
  inverter5:
    id: 5
    parameters: {Ramp Input Source: RxPDO1.Long1}
    rxpdo1: {from: inverter9.txpdo2, timeout: 10}
  inverter6: {id: 6}
  inverter7: {id: 7}
  inverter8:
    id: 8
    txpdo1: {time: 1, long1: Output frequency ramp}
    txpdo2: {time: 1, long1: Fixed frequency 1}
    txpdo3: {time: 1, long1: Reference line value}
  inverter9:
    id: 9
    txpdo1: {time: 1, long1: Output frequency ramp}
    txpdo2: {time: 1, long1: Fixed frequency 1}
  inverter10: {id: 10}
