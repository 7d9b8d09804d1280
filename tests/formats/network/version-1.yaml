# Every key of version 1. This file never changes: each later canbound must read it alike.
version: 1
x-shared: &cyclic {bytes: 8, period: 10ms}
buses:
  drive:
    import: version-1.csv
    import_bus: Drive
    id_base: hex
    time_unit: ms
    sheet: Messages
    encoding: CP1252
    ignore: ["Spare*"]
    bitrate: 500k
    data_bitrate: 2M
    errors: {count: 2, per: 100ms, failed_nodes: 1, ber: 1e-7, fast_ber: 1e-6}
    overload_frames: 1
    nodes:
      Engine: {controller: sja1000/linux, drift: -50ppm, position: 3m}
      Brake: {queue: fifo, buffers: 3, pick: index, tie: index, abort: true, copy: 5us, poll: 1ms}
      Dash: {depth: 8, split: 0x100, retransmit: false, recover: false}
    messages:
      Torque: {deadline: 5ms, jitter: 200us, offset: 2ms, fast_period: 5ms, comment: At the crank}
      Crash: {id: 0x18FF0010, extended: true, fd: true, brs: false, bytes: 12, min_gap: 50ms}
      Faults: {id: 0x18FECA00, extended: true, bytes: 20, period: 1s, transport: j1939,
               packet_gap: 60ms}
      Level: {id: 5, bytes: 2, sender: Brake, buffer: 0, period: 1s,
              request: {from: Dash, delay: 1ms}}
      Second: {<<: *cyclic, name: Level, id: 6, fd: implied, bytes: 16, min_gap: unknown}
  rig:
    bitrate: 1M
    overclock: 5M
    fixed_length: true
    length_bits: 6
    sync: 100ms
    messages:
      Copy: {id: 0x220, bytes: 8, sender: Gateway, overclock: false}
      Slot: {id: 1, bytes: 2, period: 10ms, data: 11 22, observed: true, retransmit: false,
             window: {start: 500us, length: 300us}, failure_rate: 3.6e-9/h}
routes:
  - {from: drive/Torque, to: rig/Copy, delay: 300us, deadline: 15ms}
