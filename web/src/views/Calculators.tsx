// The operations that need no file.
import { type ReactNode, useMemo } from "react";
import type { Options, Request } from "../engine/protocol";
import { useJob } from "../engine/useJob";
import { openWritten } from "../model/save";
import { useStore } from "../model/store";
import { usePresets } from "../model/usePresets";
import { Blocks, leadOf, Verdict } from "../parts/Blocks";
import {
  BITRATES,
  DATA_BITRATES,
  JobState,
  type OptionControl,
  OptionFields,
  Warnings,
} from "../parts/controls";

interface CalculatorProps {
  readonly operation: string;
  readonly title: string;
  readonly purpose: string;
  readonly controls: readonly OptionControl[];
  readonly defaults: Options;
  /** Groups of options that cannot be given together: filling in one empties the other. */
  readonly rivals: readonly (readonly [readonly string[], readonly string[]])[];
  readonly action?: (request: Request) => ReactNode;
}

function Calculator({
  operation,
  title,
  purpose,
  controls,
  defaults,
  rivals,
  action,
}: CalculatorProps): ReactNode {
  const options = useStore((state) => state.calculators[operation]) ?? defaults;
  const request = useMemo(
    () => ({ operation, operands: [], options, files: [] }),
    [operation, options],
  );
  const job = useJob(request);
  const lead = job.result && leadOf(job.result.blocks);

  const onChange = (next: Options): void => {
    const isFilled = (name: string): boolean => Boolean(next[name]) && next[name] !== options[name];
    const emptied = rivals.flatMap(([one, other]) =>
      one.some(isFilled) ? other : other.some(isFilled) ? one : [],
    );
    const kept = Object.fromEntries(
      Object.entries(next).filter(([name]) => !emptied.includes(name)),
    );
    useStore.setState(({ calculators }) => ({
      calculators: { ...calculators, [operation]: kept },
    }));
  };
  return (
    <div className="calculator">
      <div className="title">
        <h1>{title}</h1>
        <p className="note">{purpose}</p>
      </div>
      <div className="fields settings">
        <OptionFields controls={controls} options={options} onChange={onChange} />
      </div>
      <div>
        <JobState title="Calculating" job={job} />
        {job.result && lead && (
          <div className={job.isCurrent ? "" : "stale"}>
            <Verdict lead={lead} />
            <Warnings warnings={job.result.warnings} />
            <Blocks blocks={lead.rest} />
            {action?.(request)}
          </div>
        )}
      </div>
    </div>
  );
}

const LOOP_DEFAULTS = {
  bitrate: "1 Mbit/s",
  devices: "8",
  command: "8",
  reply: "8",
  "reply-delay": "100 us",
};

export function LoopView(): ReactNode {
  const presets = usePresets();
  return (
    <Calculator
      operation="loop"
      title="How fast can the control loop run?"
      purpose="A host sends a command to each device, and each answers. Give the devices to get the rate, the rate to get the devices, or both to check them."
      defaults={LOOP_DEFAULTS}
      rivals={[[["device"], ["command", "reply"]]]}
      controls={[
        { name: "bitrate", suggestions: BITRATES },
        { name: "data-bitrate", suggestions: DATA_BITRATES, placeholder: "no CAN FD" },
        { name: "devices", placeholder: "the most" },
        { name: "rate", suggestions: ["200 Hz", "500 Hz", "1 kHz"], placeholder: "the highest" },
        { name: "command", placeholder: "the usual" },
        { name: "reply", placeholder: "the usual" },
        { name: "reply-delay", placeholder: "0" },
        { name: "host-delay", placeholder: "0" },
        { name: "errors", suggestions: ["1/100ms", "1/10ms"], placeholder: "none" },
        {
          name: "device",
          choices: ["moteus", "mit", "odrive", "dji", "canopen"],
          placeholder: "my own",
        },
        { name: "feedback-rate", placeholder: "the usual" },
        {
          name: "controller",
          choices: presets.map(({ name }) => name),
          placeholder: "assumed ideal",
        },
      ]}
      action={(request) => (
        <button
          onClick={() =>
            void openWritten("Writing the network", {
              ...request,
              options: { ...request.options, output: "loop.yaml" },
            })
          }
        >
          Open as a network
        </button>
      )}
    />
  );
}

const CHIPS = [
  "bxcan",
  "fdcan",
  "mcan",
  "mcan-3.0",
  "sja1000",
  "esp32",
  "esp32-c3",
  "esp32-s2",
  "esp32-s3",
  "mcp2515",
  "mcp2518fd",
  "flexcan",
  "flexcan-fd",
  "ccan",
  "dcan",
];
const BIT_TIMING_DEFAULTS = { controller: "bxcan", clock: "36 MHz", bitrate: "500 kbit/s" };

export function BitTimingView(): ReactNode {
  return (
    <Calculator
      operation="bit-timing"
      title="Which registers give this bit rate?"
      purpose="The prescaler and segments for your chip, best first."
      defaults={BIT_TIMING_DEFAULTS}
      rivals={[
        [["clock"], ["crystal"]],
        [["registers"], ["bitrate", "data-bitrate", "sample-point"]],
      ]}
      controls={[
        { name: "controller", choices: CHIPS },
        { name: "clock", suggestions: ["8 MHz", "16 MHz", "36 MHz", "40 MHz", "42 MHz", "80 MHz"] },
        { name: "crystal", placeholder: "or the clock" },
        { name: "bitrate", suggestions: BITRATES },
        { name: "data-bitrate", suggestions: DATA_BITRATES, placeholder: "no CAN FD" },
        { name: "sample-point", suggestions: ["75%", "80%", "87.5%"], placeholder: "the usual" },
        { name: "length", placeholder: "such as 40 m" },
        { name: "registers", placeholder: "as 0x00,0x1C" },
      ]}
    />
  );
}
