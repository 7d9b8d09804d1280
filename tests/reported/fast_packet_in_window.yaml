version: 1
buses:
  b:
    bitrate: 250k
    sync: 100ms
    messages:
      P8: {id: 0x09F80001, extended: true, bytes: 8, transport: fast-packet, period: 100ms, sender: A,
           window: {start: 0, length: 700us}}
