# A deadline that is met on paper and missed with a common driver.
#
#   canbound analyze  examples/linux-driver.yaml
#   canbound simulate examples/linux-driver.yaml --runs 50 --controller sja1000/linux
#   canbound witness  examples/linux-driver.yaml SteerCommand --controller sja1000/linux
#
# SteerCommand has the most urgent id, so an ideal node sends it after one other frame at most.
# Linux sends frames in the order in which they were written. When the planner has just written
# its status frames, SteerCommand waits for them, and they wait for everyone else.
version: 1
buses:
  chassis:
    bitrate: 250k
    nodes:
      Steering: {controller: ideal, drift: 40ppm}
      Drive: {controller: ideal, drift: -70ppm}
      Battery: {controller: ideal, drift: 20ppm}
    messages:
      SteerCommand: {id: 0x080, bytes: 4, sender: Planner, period: 10ms, deadline: 1.5ms}
      SteerAngle: {id: 0x100, bytes: 6, sender: Steering, period: 10ms}
      WheelSpeeds: {id: 0x110, bytes: 8, sender: Drive, period: 10ms, offset: 0}
      MotorState: {id: 0x120, bytes: 8, sender: Drive, period: 10ms, offset: 0}
      PackCurrent: {id: 0x200, bytes: 8, sender: Battery, period: 20ms, offset: 0}
      CellVoltages: {id: 0x210, bytes: 8, sender: Battery, period: 20ms, offset: 0}
      PlannerStatus: {id: 0x600, bytes: 8, sender: Planner, period: 50ms, offset: 0}
      PlannerPose: {id: 0x610, bytes: 8, sender: Planner, period: 50ms, offset: 0}
      PlannerHealth: {id: 0x620, bytes: 8, sender: Planner, period: 50ms, offset: 0}
