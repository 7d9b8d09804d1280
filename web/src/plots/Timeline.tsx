// The frames of a worst case, with a lane for each message. Time 0 is the message's event,
// or the change that a chain passes on.
import type { ReactNode } from "react";
import type { Replayed, TimelineFrame } from "../engine/results";
import { formatId, formatTime } from "../model/format";
import { Key, TimePlot, type TimeScale } from "./TimePlot";

const LANE_PX = 19;
const TOP_PX = 20;
const CHARACTER_PX = 6.6;

const EFFECTS: Readonly<Record<string, string>> = {
  prelude: "Earlier",
  blocks: "Already on the bus",
  wins: "More urgent",
  ahead: "Ahead in its node",
  overtakes: "Gets in between",
  error: "Hit by an error",
  own: "The message itself",
  task: "A task works on the value",
  message: "A message carries it",
};

/** A chain's steps are drawn as frames are, each waiting from when its input is there. */
function stepsAsFrames({ steps }: Replayed): TimelineFrame[] {
  return (steps ?? []).map(({ name, kind, bus, node, ready_us, start_us, end_us }, index) => ({
    message: `${String(index + 1)}. ${name}`,
    id: null,
    extended: false,
    sender: node,
    bus,
    queued_us: ready_us,
    start_us,
    end_us,
    effect: kind,
  }));
}

function laneOf({ bus, message, id }: TimelineFrame): string {
  return JSON.stringify([bus, message, id]);
}

/** Names of one network tend to differ at their ends, so both ends stay. */
function shortened(name: string, length: number): string {
  const tail = Math.floor(length / 3);
  return name.length <= length ? name : `${name.slice(0, length - tail - 1)}…${name.slice(-tail)}`;
}

function describe(frame: TimelineFrame, zeroUs: number): string {
  const at = (us: number): string => formatTime(us - zeroUs);
  const id = frame.id === null ? "" : ` (${formatId(frame.id, frame.extended)})`;
  return [
    `${frame.message}${id}${frame.sender ? ` from ${frame.sender}` : ""}`,
    EFFECTS[frame.effect] ?? frame.effect,
    `Ready at ${at(frame.queued_us)}; from ${at(frame.start_us)} to ${at(frame.end_us)}`,
  ].join("\n");
}

export function Timeline({ replayed }: { replayed: Replayed }): ReactNode {
  const steps = stepsAsFrames(replayed);
  const frames = [...steps, ...(replayed.timeline ?? [])];
  const isLeading = ({ effect }: TimelineFrame): boolean =>
    steps.length > 0 ? effect === "task" || effect === "message" : effect === "own";
  const last = frames.at(-1);
  if (!last || replayed.reached_us === null) return null;
  const reachedUs = replayed.reached_us;
  const zeroUs = replayed.change_us ?? last.end_us - reachedUs;

  // The lanes of the message or the steps come first, so that they are in view however many others there are.
  const ownFirst = [...frames.filter(isLeading), ...frames];
  const lanes = new Map<string, { frame: TimelineFrame; top: number }>();
  for (const frame of ownFirst)
    if (!lanes.has(laneOf(frame)))
      lanes.set(laneOf(frame), { frame, top: TOP_PX + lanes.size * LANE_PX });
  const height = TOP_PX + lanes.size * LANE_PX + 4;
  const longestName = [...lanes.values()].reduce(
    (most, { frame }) => Math.max(most, frame.message.length),
    6,
  );
  const fromUs = frames.reduce((least, frame) => Math.min(least, frame.start_us - zeroUs), 0);
  const deadlineUs =
    replayed.deadline_us !== null && replayed.deadline_us < 2 * reachedUs
      ? replayed.deadline_us
      : null;

  const marks = (x: TimeScale): ReactNode => (
    <>
      {deadlineUs !== null && deadlineUs < reachedUs && (
        <rect
          className="overdue"
          x={x(deadlineUs)}
          width={x(reachedUs) - x(deadlineUs)}
          height={height}
        />
      )}
      {frames.map((frame, index) => {
        const top = lanes.get(laneOf(frame))?.top ?? 0;
        const [queued, start, end] = [
          x(frame.queued_us - zeroUs),
          x(frame.start_us - zeroUs),
          x(frame.end_us - zeroUs),
        ];
        return (
          <g key={index}>
            <title>{describe(frame, zeroUs)}</title>
            <line
              className={isLeading(frame) ? "own-wait" : "wait"}
              x1={queued}
              x2={start}
              y1={top + LANE_PX / 2}
              y2={top + LANE_PX / 2}
            />
            <rect
              className={`frame ${frame.effect}`}
              x={start}
              y={top + 2}
              width={Math.max(1, end - start)}
              height={LANE_PX - 4}
              rx={2}
            />
          </g>
        );
      })}
      {deadlineUs !== null && (
        <>
          <line className="deadline" x1={x(deadlineUs)} x2={x(deadlineUs)} y2={height} />
          <text
            className="strong"
            x={x(deadlineUs) + (deadlineUs < reachedUs / 2 ? 5 : -5)}
            y={13}
            textAnchor={deadlineUs < reachedUs / 2 ? "start" : "end"}
          >
            Deadline
          </text>
        </>
      )}
    </>
  );

  return (
    <TimePlot
      label={`The frames in the worst case of ${replayed.name}`}
      fromUs={fromUs}
      toUs={Math.max(reachedUs, deadlineUs ?? 0)}
      height={height}
      marginFor={(width) => Math.min(width * 0.34, longestName * CHARACTER_PX + 24)}
      labels={(margin) =>
        [...lanes].map(([lane, { frame, top }], index) => (
          <g key={lane}>
            {index % 2 === 0 && <rect className="band" y={top} width="100%" height={LANE_PX} />}
            <text
              className={isLeading(frame) ? "strong" : ""}
              x={margin - 8}
              y={top + 14}
              textAnchor="end"
            >
              {shortened(frame.message, Math.floor((margin - 12) / CHARACTER_PX))}
            </text>
          </g>
        ))
      }
      marks={marks}
      legend={
        <>
          {Object.entries(EFFECTS)
            .filter(([effect]) => frames.some((frame) => frame.effect === effect))
            .map(([effect, text]) => (
              <Key key={effect} mark={`frame ${effect}`}>
                {text}
              </Key>
            ))}
          <li>
            <svg width={18} height={12}>
              <line className="wait" x2={18} y1={6} y2={6} />
            </svg>
            Waits
          </li>
        </>
      }
    />
  );
}
