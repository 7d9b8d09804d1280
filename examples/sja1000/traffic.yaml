# The other nodes on the bus of main.c.
version: 1
buses:
  machine:
    bitrate: 1M
    messages:
      Speed: {id: 0x080, bytes: 8, sender: Drive, period: 1ms}
      Temperature: {id: 0x300, bytes: 2, sender: Drive, period: 10ms}
      Status: {id: 0x18FF0010, extended: true, bytes: 8, sender: Panel, period: 5ms}
