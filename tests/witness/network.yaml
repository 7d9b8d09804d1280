# The network of version-1.yaml, which uses every key of a witness.
version: 1
buses:
  front:
    bitrate: 1M
    errors: {count: 1, per: 10ms}
    nodes:
      Sensor: {poll: 100us, drift: 100ppm}
    messages:
      Speed: {id: 0x100, bytes: 8, sender: Sensor, period: 10ms, jitter: 50us}
      Noise: {id: 0x200, bytes: 8, sender: Other, min_gap: 10ms}
  rear:
    bitrate: 500k
    messages:
      SpeedCopy: {id: 0x100, bytes: 8, sender: Gateway}
routes:
  - {from: front/Speed, to: rear/SpeedCopy, delay: 300us}
