// Which bus is shown, its rates, and what is assumed of it.
import type { ReactNode } from "react";
import type { Bus } from "../../engine/results";
import { formatBitrate, formatPercent } from "../../model/format";
import { writtenValue } from "../../model/networkFile";
import { changeDesign, type Design, editNetwork } from "../../model/store";
import { BITRATES, DATA_BITRATES, Field, Labelled, OptionFields } from "../../parts/controls";
import { hasLate } from "./cells";

const ERROR_INTERVALS = ["1s", "100ms", "10ms"];
const ASSUMPTIONS = [
  { name: "assume-gap", suggestions: ["10 ms", "100 ms", "1 s"], placeholder: "unknown" },
  { name: "periodic-only", isFlag: true },
  { name: "fast-cycles", isFlag: true },
];

function BusErrors({ design, bus }: { design: Design; bus: Bus }): ReactNode {
  const path = ["buses", bus.name, "errors"];
  const [count = "", per = ""] = ["count", "per"].map((key) =>
    writtenValue(design.text, [...path, key]),
  );
  const value = Number(count) > 0 ? `${count} in ${per}` : "none";
  const choices = new Set([
    "none",
    ...ERROR_INTERVALS.map((interval) => `1 in ${interval}`),
    value,
  ]);
  return (
    <Labelled label="Bus errors">
      <select
        aria-label="Bus errors"
        value={value}
        onChange={({ target }) => {
          const [newCount = "", newPer = ""] =
            target.value === "none" ? [] : target.value.split(" in ");
          editNetwork([
            [[...path, "count"], newCount],
            [[...path, "per"], newPer],
          ]);
        }}
      >
        {[...choices].map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    </Labelled>
  );
}

interface BusSettingsProps {
  readonly design: Design;
  readonly buses: readonly Bus[];
  readonly bus: Bus;
  readonly isValid: boolean;
  readonly onChoose: (name: string) => void;
}

export function BusSettings({
  design,
  buses,
  bus,
  isValid,
  onChoose,
}: BusSettingsProps): ReactNode {
  const rateField = (
    label: string,
    key: "bitrate" | "data_bitrate",
    suggestions: readonly string[],
  ): ReactNode => {
    const path = ["buses", bus.name, key];
    const written = isValid ? undefined : writtenValue(design.text, path);
    return (
      <Labelled label={label}>
        <Field
          aria-label={label}
          placeholder={key === "bitrate" ? "unknown" : "none"}
          value={written ?? formatBitrate(bus[key])}
          suggestions={suggestions}
          onEdit={(text, gesture) => {
            editNetwork([[path, text]], gesture);
          }}
        />
      </Labelled>
    );
  };
  const hasFd = bus.data_bitrate !== null || bus.messages.some(({ fd }) => fd);
  return (
    <div className="fields settings">
      {buses.length > 1 && (
        <Labelled label="Bus">
          <select
            aria-label="Bus"
            value={bus.name}
            onChange={({ target }) => {
              onChoose(target.value);
            }}
          >
            {buses.map((each) => (
              <option key={each.name} value={each.name}>
                {hasLate(each) ? `✕ ${each.name}` : each.name}
              </option>
            ))}
          </select>
        </Labelled>
      )}
      {rateField("Bit rate", "bitrate", BITRATES)}
      {hasFd && rateField("Data bit rate", "data_bitrate", DATA_BITRATES)}
      <BusErrors design={design} bus={bus} />
      <OptionFields
        controls={ASSUMPTIONS}
        options={design.assumptions}
        onChange={(assumptions, gesture) => {
          changeDesign({ assumptions }, gesture);
        }}
      />
      {typeof bus.load === "number" && bus.load > 0 && (
        <div className="labelled last load-figure">
          <span>
            Load <strong>{formatPercent(bus.load)}</strong>
          </span>
          <div className={`bar ${bus.load >= 1 ? "bad" : "good"}`}>
            <i style={{ width: `${String(100 * Math.min(1, bus.load))}%` }} />
          </div>
        </div>
      )}
    </div>
  );
}
