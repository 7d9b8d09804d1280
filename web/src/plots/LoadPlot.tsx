// The load of a recorded bus over time, with its error frames and incidents.
import { scaleLinear } from "d3-scale";
import { area, curveStepAfter } from "d3-shape";
import type { ReactNode } from "react";
import type { Incident, Slot, TracedBus } from "../engine/results";
import { formatBus, formatTime } from "../model/format";
import { Key, TimePlot, type TimeScale } from "./TimePlot";

const HEIGHT_PX = 210;
const TOP_PX = 22;
const BOTTOM_PX = HEIGHT_PX - 14;
const LABEL_ROOM_PX = 80;

interface LoadPlotProps {
  readonly bus: TracedBus;
  readonly incidents: readonly Incident[];
  readonly onNarrow: (fromUs: number, toUs: number) => void;
}

export function LoadPlot({ bus, incidents, onNarrow }: LoadPlotProps): ReactNode {
  const slots = bus.timeline ?? [];
  const [first, second] = slots;
  const last = slots.at(-1);
  if (!first || !second || !last) return null;
  const slotUs = second.start_us - first.start_us;
  const startUs = bus.timeline_start_us ?? 0;
  const endUs = startUs + last.start_us + slotUs;

  // Without a bit rate there is no load, but there are frames to count.
  const hasLoad = first.load !== null;
  const valueOf = (slot: Slot): number =>
    hasLoad ? 100 * (slot.load ?? 0) : (slot.frames * 1e6) / slotUs;
  const y = scaleLinear([0, Math.max(1, ...slots.map(valueOf))], [BOTTOM_PX, TOP_PX]).nice(4);
  const withErrors = slots.filter((slot) => slot.error_frames > 0);

  const marks = (x: TimeScale): ReactNode => {
    const shape = area<Slot>(
      (slot) => x(startUs + slot.start_us),
      BOTTOM_PX,
      (slot) => y(valueOf(slot)),
    ).curve(curveStepAfter);
    let freeFrom = -Infinity;
    return (
      <>
        <path
          className="load"
          d={shape([...slots, { ...last, start_us: last.start_us + slotUs }]) ?? ""}
        />
        {withErrors.map(({ start_us, error_frames }) => (
          <rect
            key={start_us}
            className="errors"
            x={x(startUs + start_us)}
            y={BOTTOM_PX + 3}
            width={Math.max(2, x(slotUs) - x(0))}
            height={8}
          >
            <title>{`${String(error_frames)} error frames from ${formatTime(startUs + start_us)}`}</title>
          </rect>
        ))}
        {incidents.map(({ kind, node, start_s, end_s }, index) => {
          const [left, right] = [x(start_s * 1e6), x(end_s === null ? endUs : end_s * 1e6)];
          const name = node ? `${kind}: ${node}` : kind;
          const isNamed = left >= freeFrom;
          if (isNamed) freeFrom = left + Math.max(LABEL_ROOM_PX, 7 * name.length);
          return (
            <g key={index}>
              <title>{`${name}, from ${formatTime(start_s * 1e6)}`}</title>
              <rect
                className="incident"
                x={left}
                y={TOP_PX - 4}
                width={Math.max(2, right - left)}
                height={BOTTOM_PX - TOP_PX + 4}
              />
              {isNamed && (
                <text className="alarm" x={left} y={12}>
                  {name}
                </text>
              )}
            </g>
          );
        })}
      </>
    );
  };

  return (
    <TimePlot
      label={`The load of ${formatBus(bus.name)} over time`}
      fromUs={startUs}
      toUs={endUs}
      height={HEIGHT_PX}
      marginFor={() => 54}
      labels={(margin) =>
        y.ticks(4).map((tick) => (
          <g key={tick}>
            <line className="grid" x1={margin} x2="100%" y1={y(tick)} y2={y(tick)} />
            <text x={margin - 8} y={y(tick) + 4} textAnchor="end">
              {hasLoad ? `${String(tick)} %` : tick}
            </text>
          </g>
        ))
      }
      marks={marks}
      legend={
        <>
          <Key mark="load">{`${hasLoad ? "Load" : "Frames a second"} on ${formatBus(bus.name)}, in steps of ${formatTime(slotUs)}`}</Key>
          {withErrors.length > 0 && <Key mark="errors">Error frames</Key>}
          {incidents.length > 0 && <Key mark="incident">Incident</Key>}
        </>
      }
      actions={(fromUs, toUs) => (
        <button
          onClick={() => {
            onNarrow(fromUs, toUs);
          }}
        >
          Read only this part
        </button>
      )}
    />
  );
}
