# Frozen: every later version must replay this file as the first did.
# Speed misses the tick at 49 us, waits for Noise until 283 us, is destroyed once (135 + 31 us) and
# ends at 584 us. Its copy is queued 200 us later and takes 270 us.
witness: 1
message: rear/SpeedCopy
reached: 1054us
clocks:
  - {node: front/Sensor, first_tick: 49us, drift: -100ppm}
delays:
  - {message: rear/SpeedCopy, delay: 200us}
  - {message: rear/SpeedCopy, from_instance: 1, delay: 0}
errors:
  - {bus: front, message: front/Speed, from: 10us}
releases:
  - {message: front/Speed, event: 0, queued: 50us}
  - {message: front/Noise, event: 148us, queued: 148us}
