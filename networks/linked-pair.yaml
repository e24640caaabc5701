# The virtual link of the system-bus manual, 4.11.5.3, in plain parameter numbers as VPlus shows them.
# Inverter 2 takes its control word and its reference from inverter 1.
version: 1
name: Linked pair
bitrate: 500k

nodes:
  inverter1:
    id: 0
    parameters:
      412: 1      # Local/Remote: by the control word
      480: 15.00  # Fixed Frequency 1
      925: 385    # TxPDO1 Identifier
      930: 1      # TxPDO1 Function: by time
      931: 8      # TxPDO1 Time
      950: 740    # TxPDO1 Word1: the control word
      955: 62     # TxPDO1 Long2: the reference frequency channel
  inverter2:
    id: 1
    parameters:
      412: 1
      924: 385    # RxPDO1 Identifier
      941: 50     # RxPDO1 Timeout
      99: 704     # the control word is RxPDO1 Word1
      137: 709    # the ramp's input is RxPDO1 Long2

scenario:
  - {at: 4 s, node: inverter1, write: {410: 0x0F}}
  - {at: 8 s, node: inverter2, expect: {241: 15.00, 411: 0x0637}}
