# words only
version: 1
buses:
  main:  # the one bus
    bitrate: 500k
    errors: { count: 1, per: 100ms, }
    nodes:
      A: {}
      B:

    messages:
      M: {id: 0x1, bytes: 8, sender: null, request: {from: A}}
      N:
        id: 2
        bytes: 0
