// What a recorded bus did.
import type { ReactNode } from "react";
import type { Options } from "../engine/protocol";
import { formatBitrate, formatTime } from "../model/format";
import { learnTiming } from "../model/save";
import { change, type Design, type Recording } from "../model/store";
import type { Tracing } from "../model/useTrace";
import { Blocks, leadOf, Verdict } from "../parts/Blocks";
import { BITRATES, DATA_BITRATES, JobState, OptionFields, Warnings } from "../parts/controls";
import { LoadPlot } from "../plots/LoadPlot";
import { BitrateQuestion } from "./BitrateQuestion";

interface LogViewProps {
  readonly recording: Recording;
  readonly design: Design | null;
  readonly trace: Tracing;
}

export function LogView({
  recording,
  design,
  trace: { job, compareAgain },
}: LogViewProps): ReactNode {
  const { file, options, isAlone = false } = recording;
  const set = (more: Options, gesture?: object): void => {
    change({ recording: { ...recording, options: { ...options, ...more } } }, gesture);
  };
  const { result } = job;
  const lead = result && leadOf(result.blocks);
  const buses = result?.data.buses ?? [];
  const unrated = buses.find(({ bitrate }) => bitrate === null);
  const controls = [
    {
      name: "bitrate",
      suggestions: BITRATES,
      placeholder: formatBitrate(buses[0]?.bitrate ?? null) || "unknown",
    },
    { name: "data-bitrate", suggestions: DATA_BITRATES, placeholder: "none" },
    { name: "bus", suggestions: buses.map(({ name }) => name), placeholder: "all" },
    { name: "from", placeholder: "the start" },
    { name: "to", placeholder: "the end" },
    ...("columns" in options || job.failure?.mentions.includes("columns")
      ? [{ name: "columns" }]
      : []),
  ];
  return (
    <>
      <div className="title">
        <h1>{file.name}</h1>
        <button
          className="quiet"
          onClick={() => {
            change({ recording: null });
          }}
        >
          Close
        </button>
      </div>
      <JobState title="Reading the log" job={job} />
      <div className={job.isCurrent ? "" : "stale"}>{lead && <Verdict lead={lead} />}</div>
      {compareAgain && (
        <div className="stopped">
          <span>The network has changed since this log was read.</span>
          <button onClick={compareAgain}>Compare again</button>
        </div>
      )}
      {unrated && job.isCurrent && (
        <BitrateQuestion
          subject={unrated.name}
          reason={`The load depends on it, and a log does not hold it.${unrated.apparent_bitrate ? ` The frames are spaced as at ${formatBitrate(unrated.apparent_bitrate)}.` : ""}`}
          onAnswer={(bitrate) => {
            set({ bitrate });
          }}
        />
      )}
      <div className="fields settings">
        <OptionFields controls={controls} options={options} onChange={set} />
        {design && (
          <label className="check">
            <input
              type="checkbox"
              checked={!isAlone}
              onChange={() => {
                change({ recording: { ...recording, isAlone: !isAlone } });
              }}
            />
            Compare with {design.title}
          </label>
        )}
        <button
          className="last"
          onClick={() => void learnTiming(recording, isAlone ? null : design)}
        >
          Analyse with this timing
        </button>
      </div>
      {result && lead && (
        <div className={job.isCurrent ? "" : "stale"}>
          <Warnings warnings={result.warnings} />
          {buses.map((bus) => (
            <LoadPlot
              key={bus.name}
              bus={bus}
              incidents={(result.data.incidents ?? []).filter(
                (incident) => (incident.bus ?? bus.name) === bus.name,
              )}
              onNarrow={(fromUs, toUs) => {
                set({ from: formatTime(fromUs), to: formatTime(toUs) });
              }}
            />
          ))}
          <Blocks blocks={lead.rest} />
        </div>
      )}
    </>
  );
}
