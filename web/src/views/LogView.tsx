// What a recorded bus did.
import type { ReactNode } from "react";
import type { Options } from "../engine/protocol";
import type { TracedBus } from "../engine/results";
import { formatBitrate, formatTime } from "../model/format";
import { learnTiming } from "../model/save";
import { change, type Design, editNetwork, type Recording } from "../model/store";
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

function reasonFor({ apparent_bitrate, network_bus }: TracedBus, busCount: number): string {
  const sentences = ["The load depends on it, and a log does not hold it."];
  if (apparent_bitrate)
    sentences.push(`The frames are spaced as at ${formatBitrate(apparent_bitrate)}.`);
  if (busCount > 1 && !network_bus)
    sentences.push(
      "The answer counts for every bus of the log. If they differ, choose a “Channel” first.",
    );
  return sentences.join(" ");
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
  const allUnrated = buses.filter(({ bitrate }) => bitrate === null);
  const unrated = allUnrated.find(({ network_bus }) => network_bus) ?? allUnrated[0];
  /** The network lacks it too, and the log takes it from there. So it is asked for once. */
  const answerBitrate = (bitrate: string): void => {
    if (!unrated?.network_bus) {
      set({ bitrate });
      return;
    }
    const gesture = {};
    editNetwork([[["buses", unrated.network_bus, "bitrate"], bitrate]], gesture);
    set({}, gesture); // Even a large log is read again.
  };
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
          reason={reasonFor(unrated, buses.length)}
          onAnswer={answerBitrate}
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
