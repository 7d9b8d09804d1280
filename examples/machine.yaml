# A gantry with three CANopen drives. Its operator panel gets new firmware while the axes move.
version: 1
buses:
  gantry:
    bitrate: 500k
    nodes:
      X: {import: drive.eds, node_id: 1, sync_delay: 200us}
      Y: {import: drive.eds, node_id: 2, sync_delay: 200us}
      Z: {import: drive.eds, node_id: 3, sync_delay: 200us}
    messages:
      # What the EDS leaves open: the master's cycle and delay, and the inhibit times that it sets.
      SYNC: {period: 4ms, sender: PLC}
      X_RPDO1: {jitter: 300us}
      Y_RPDO1: {jitter: 300us}
      Z_RPDO1: {jitter: 300us}
      X_TPDO2: {period: null, min_gap: 20ms}
      Y_TPDO2: {period: null, min_gap: 20ms}
      Z_TPDO2: {period: null, min_gap: 20ms}
      # The bootloader takes blocks of 4 KB over ISO-TP, on ids that no device uses.
      Flash: {id: 0x6A0, bytes: 4095, sender: Laptop, min_gap: 1s, deadline: none, transport: isotp,
              packet_gap: 0us, block_size: 16, flow_control: {id: 0x6A8, sender: Panel, delay: 500us}}
