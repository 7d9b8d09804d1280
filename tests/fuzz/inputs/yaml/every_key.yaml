version: 1
buses:
  powertrain:
    import: import.dbc
    ignore: ["RESERVED_*"]
    bitrate: 500k
    data_bitrate: 2M
    overload_frames: 1
    errors: {count: 1, per: 100ms, failed_nodes: 1, ber: 1e-7, fast_ber: 1e-6}
    nodes:
      Engine: {controller: sja1000/linux, position: 3m}
      Brake: &brake {queue: fifo, buffers: 3, pick: id, tie: index, abort: false, copy: 5us}
      Dash: {poll: 1ms, drift: 50ppm, depth: 8, split: 0x100, retransmit: false, recover: false}
      Door: *brake
    messages:
      Torque: {deadline: 5ms, jitter: 200us, offset: 2ms, fast_period: 5ms, comment: "a\tb"}
      Crash: {id: 0x18FF0010, extended: true, fd: true, brs: false, bytes: 12, min_gap: 50ms}
      Faults: {id: 0x18FECA00, extended: true, bytes: 20, period: 1s, transport: j1939, packet_gap: 50ms}
      Level: {id: 5, bytes: 2, sender: Door, buffer: 0, period: 1s, request: {from: Dash, delay: 1ms}}
  body:
    bitrate: 1M
    overclock: 5M
    fixed_length: true
    length_bits: 6
    sync: 100ms
    messages:
      TorqueCopy: {id: 0x220, bytes: 8, sender: Gateway, name: Copy, overclock: false}
      Slot:
        id: 1
        bytes: 2
        period: 10ms
        data: "11 22"
        observed: true
        window: {start: 500us, length: 300us}
        failure_rate: 1e-9/h
routes:
  - {from: powertrain/Torque, to: body/Copy, delay: 300us, deadline: 15ms}
tasks:
  Read: {node: Gateway, period: 5ms, offset: 1ms, wcet: 1ms, priority: 2, transmit: true}
  Act: {node: Motor, after: body/Copy, response: 50us}
chains:
  torque: {path: [powertrain/Torque, body/Copy, Act], deadline: 30ms}
