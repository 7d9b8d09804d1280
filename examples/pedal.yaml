# How old is the pedal value when the inverter acts on it? docs/guides/pedal-to-inverter.md goes with this.
version: 1
buses:
  car:
    import: racecar.dbc
    bitrate: 1M
    errors: {count: 1, per: 100ms}
    nodes:
      # STM32s with ST's HAL, AutoRetransmission and AutoBusOff on, and a queue sorted by id.
      Front: &stm32 {controller: bxcan/hal, queue: priority, retransmit: true, recover: true}
      VCU: *stm32
    messages:
      Pedals: {task: ReadPedals}
      ShutdownState: {task: Safety}
      TorqueRequestLeft: {task: Torque}
      TorqueRequestRight: {task: Torque}
tasks:
  CountTeeth: {node: Front, period: 1ms, wcet: 100us, priority: 1}
  ReadPedals: {node: Front, period: 10ms, wcet: 300us, priority: 2}
  Safety: {node: VCU, period: 10ms, wcet: 400us, priority: 1}
  Torque: {node: VCU, period: 5ms, wcet: 800us, priority: 2}
  # Bought in, so its data sheet gives the time.
  SetCurrent: {node: InverterLeft, period: 1ms, response: 200us}
chains:
  pedal: {path: [ReadPedals, Pedals, Torque, TorqueRequestLeft, SetCurrent], deadline: 18ms}
