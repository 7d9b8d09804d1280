# A robot with four legs and twelve motors, on two CAN FD buses. docs/guides/robot.md explains it.
#
#   canbound analyze  examples/quadruped.yaml
#   canbound headroom examples/quadruped.yaml
#
# Every millisecond the host queues a command for each motor, and each motor answers its own.
version: 1
x-command: &command {fd: true, bytes: 8, sender: Host, period: 1ms, offset: 0, jitter: 200us}
x-reply: &reply {fd: true, bytes: 8}
buses:
  front:
    bitrate: 1M
    data_bitrate: 5M
    nodes:
      Host: {controller: mcp2518fd/linux}
    messages:
      FrontLeftHipCommand: {<<: *command, id: 0x101}
      FrontLeftThighCommand: {<<: *command, id: 0x102}
      FrontLeftKneeCommand: {<<: *command, id: 0x103}
      FrontRightHipCommand: {<<: *command, id: 0x104}
      FrontRightThighCommand: {<<: *command, id: 0x105}
      FrontRightKneeCommand: {<<: *command, id: 0x106}
      FrontLeftHipReply:
        {<<: *reply, id: 0x201, sender: LeftHip, after: {message: FrontLeftHipCommand, delay: 100us}}
      FrontLeftThighReply:
        {<<: *reply, id: 0x202, sender: LeftThigh, after: {message: FrontLeftThighCommand, delay: 100us}}
      FrontLeftKneeReply:
        {<<: *reply, id: 0x203, sender: LeftKnee, after: {message: FrontLeftKneeCommand, delay: 100us}}
      FrontRightHipReply:
        {<<: *reply, id: 0x204, sender: RightHip, after: {message: FrontRightHipCommand, delay: 100us}}
      FrontRightThighReply:
        {<<: *reply, id: 0x205, sender: RightThigh, after: {message: FrontRightThighCommand, delay: 100us}}
      FrontRightKneeReply:
        {<<: *reply, id: 0x206, sender: RightKnee, after: {message: FrontRightKneeCommand, delay: 100us}}
      Imu: {id: 0x080, fd: true, bytes: 24, sender: Imu, period: 2ms}
  rear:
    bitrate: 1M
    data_bitrate: 5M
    nodes:
      Host: {controller: mcp2518fd/linux}
    messages:
      RearLeftHipCommand: {<<: *command, id: 0x101}
      RearLeftThighCommand: {<<: *command, id: 0x102}
      RearLeftKneeCommand: {<<: *command, id: 0x103}
      RearRightHipCommand: {<<: *command, id: 0x104}
      RearRightThighCommand: {<<: *command, id: 0x105}
      RearRightKneeCommand: {<<: *command, id: 0x106}
      RearLeftHipReply:
        {<<: *reply, id: 0x201, sender: LeftHip, after: {message: RearLeftHipCommand, delay: 100us}}
      RearLeftThighReply:
        {<<: *reply, id: 0x202, sender: LeftThigh, after: {message: RearLeftThighCommand, delay: 100us}}
      RearLeftKneeReply:
        {<<: *reply, id: 0x203, sender: LeftKnee, after: {message: RearLeftKneeCommand, delay: 100us}}
      RearRightHipReply:
        {<<: *reply, id: 0x204, sender: RightHip, after: {message: RearRightHipCommand, delay: 100us}}
      RearRightThighReply:
        {<<: *reply, id: 0x205, sender: RightThigh, after: {message: RearRightThighCommand, delay: 100us}}
      RearRightKneeReply:
        {<<: *reply, id: 0x206, sender: RightKnee, after: {message: RearRightKneeCommand, delay: 100us}}
      Battery: {id: 0x400, bytes: 8, sender: Battery, period: 100ms}
