# A canbound network. A message can take a deadline (by default its period) and jitter,
# as in "deadline: 5ms, jitter: 200us". A node can take a preset from `canbound controllers`,
# as in "controller: sja1000/linux".
version: 1
buses:
  racecar:
    bitrate: 500k
    nodes:
      VCU: {}
      Front: {}
      BMS: {}
      InverterLeft: {}
      InverterRight: {}
      IMU: {}
      Dash: {}
    messages:
      ShutdownState: {id: 0x020, bytes: 2, sender: VCU, period: 10ms}
      TorqueRequestLeft: {id: 0x040, bytes: 6, sender: VCU, period: 5ms}
      TorqueRequestRight: {id: 0x041, bytes: 6, sender: VCU, period: 5ms}
      Pedals: {id: 0x080, bytes: 8, sender: Front, period: 10ms}
      Steering: {id: 0x090, bytes: 4, sender: Front, period: 10ms}
      PackState: {id: 0x100, bytes: 6, sender: BMS, period: 10ms}
      PackLimits: {id: 0x101, bytes: 4, sender: BMS, period: 50ms}
      Insulation: {id: 0x102, bytes: 3, sender: BMS, period: 100ms}
      MotorSpeedLeft: {id: 0x11E, bytes: 8, sender: InverterLeft, period: 5ms}
      MotorSpeedRight: {id: 0x11F, bytes: 8, sender: InverterRight, period: 5ms}
      CellVoltages1: {id: 0x120, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages2: {id: 0x121, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages3: {id: 0x122, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages4: {id: 0x123, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages5: {id: 0x124, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages6: {id: 0x125, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages7: {id: 0x126, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages8: {id: 0x127, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages9: {id: 0x128, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages10: {id: 0x129, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages11: {id: 0x12A, bytes: 8, sender: BMS, period: 100ms}
      CellVoltages12: {id: 0x12B, bytes: 8, sender: BMS, period: 100ms}
      CellTemperatures1: {id: 0x140, bytes: 8, sender: BMS, period: 500ms}
      CellTemperatures2: {id: 0x141, bytes: 8, sender: BMS, period: 500ms}
      CellTemperatures3: {id: 0x142, bytes: 8, sender: BMS, period: 500ms}
      WheelSpeedsFront: {id: 0x200, bytes: 4, sender: Front, period: 10ms}
      Acceleration: {id: 0x210, bytes: 6, sender: IMU, period: 20ms}
      TurnRates: {id: 0x211, bytes: 6, sender: IMU, period: 20ms}
      InverterTemperaturesLeft: {id: 0x280, bytes: 6, sender: InverterLeft, period: 100ms}
      InverterTemperaturesRight: {id: 0x281, bytes: 6, sender: InverterRight, period: 100ms}
      Dampers: {id: 0x300, bytes: 4, sender: Front, period: 20ms}
      Position: {id: 0x310, bytes: 8, sender: IMU, period: 100ms}
      DriverControls: {id: 0x400, bytes: 2, sender: Dash, period: 50ms}
      VehicleState: {id: 0x410, bytes: 5, sender: VCU, period: 50ms}
      Cooling: {id: 0x420, bytes: 2, sender: VCU, period: 200ms}
      LowVoltage: {id: 0x430, bytes: 4, sender: VCU, period: 500ms}
      LapTime: {id: 0x500, bytes: 4, sender: Dash, period: 1s}
      CalibrationRequest: {id: 0x7E0, bytes: 6, sender: Dash, comment: "Sent from the pit laptop, through the dashboard."}  # untimed: add period or min_gap
