# Four cyclic messages with failure-rate targets: canbound schedule tdma.yaml -o table.yaml
version: 1
buses:
  chassis:
    bitrate: 1M
    sync: 100ms
    errors: {ber: 1e-7}
    nodes:
      Brake: {drift: 50ppm}
      Steering: {drift: -50ppm}
    messages:
      BrakeForce: {id: 0x100, bytes: 8, sender: Brake, period: 2ms, failure_rate: 1e-9/h}
      WheelAngle: {id: 0x110, bytes: 4, sender: Steering, period: 4ms, failure_rate: 1e-9/h}
      WheelSpeed: {id: 0x120, bytes: 8, sender: Brake, period: 4ms, failure_rate: 1e-6/h}
      Diagnosis: {id: 0x700, bytes: 8, sender: Steering, period: 8ms}
