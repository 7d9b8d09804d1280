// The verdict, its cause and the fix.
import { type ReactNode, useMemo, useState } from "react";
import type { Result } from "../../engine/protocol";
import type { Bus, Change, Headroom, Network, Optimized } from "../../engine/results";
import { type Job, useJob } from "../../engine/useJob";
import { formatBitrate, formatBound, formatBus, formatId, formatPercent } from "../../model/format";
import { idEdit } from "../../model/networkFile";
import { networkRequest } from "../../model/requests";
import { learnTiming } from "../../model/save";
import { changeDesign, type Design, editNetwork, useStore } from "../../model/store";
import { leadOf, Lines, Verdict } from "../../parts/Blocks";
import { JobState } from "../../parts/controls";
import { hasLate } from "./cells";
import { type Subject, subjectOf } from "./WorstCase";

const TYPING_PAUSE_MS = 350;
const MOST_CHANGES_SHOWN = 4;
const ASSUMED_GAP = "100 ms";

/** The message that is furthest past its deadline, or else the first late chain. */
function latestOf(network: Network): Subject | null {
  const late = network.buses.flatMap((bus) =>
    bus.messages.filter(({ status }) => status === "missed").map((message) => ({ bus, message })),
  );
  const [worst] = late.sort(
    (a, b) => (a.message.slack_us ?? -Number.MAX_VALUE) - (b.message.slack_us ?? -Number.MAX_VALUE),
  );
  if (worst) return subjectOf(worst.bus, worst.message);
  const chain = network.chains?.find(({ status }) => status === "missed");
  return chain ? { name: chain.name, operand: chain.name } : null;
}

function apply(design: Design, changes: readonly Change[]): void {
  editNetwork(
    changes.map((each) => idEdit(design.text, each.bus, { ...each, id: each.old_id }, each.id)),
  );
}

interface FixProps {
  readonly design: Design;
  /** What the analysis says to change in a driver. */
  readonly remedies: readonly string[];
  readonly network: Network;
}

/** What else helps a bus with late messages, from the result of `headroom`. */
function BusFix({ bus, room }: { bus: Bus; room: Headroom["buses"][number] }): ReactNode {
  const name = formatBus(bus.name);
  const bitrate = formatBitrate(room.min_common_bitrate);
  const growth = room.growth_factor;
  return (
    <>
      {bus.data_bitrate === null && bus.messages.some(({ fd }) => fd) && (
        <p>
          The CAN FD frames of {name} were counted at {formatBitrate(bus.bitrate)} throughout. If
          their data goes faster, give the “Data bit rate” below.
        </p>
      )}
      {growth !== null && growth > 0 && growth < 1 && (
        <p>
          At this bit rate, every message of {name} would have to be sent{" "}
          {formatPercent(1 - growth)} less often.
        </p>
      )}
      {(room.min_common_bitrate ?? 0) > (bus.bitrate ?? 0) && (
        <button
          onClick={() => {
            editNetwork([[["buses", bus.name, "bitrate"], bitrate]]);
          }}
        >
          Run {name} at {bitrate}
        </button>
      )}
    </>
  );
}

/** For misses that no ids mend. */
function RateFix({ design, network }: Omit<FixProps, "remedies">): ReactNode {
  const job = useJob<Headroom>(useMemo(() => networkRequest(design, "headroom"), [design]));
  const rooms = job.isCurrent ? (job.result?.data.buses ?? []) : [];
  return (
    <>
      <JobState title="The search for a bit rate" job={job} />
      {network.buses.filter(hasLate).map((bus) => {
        const room = rooms.find(({ name }) => name === bus.name);
        return room && <BusFix key={bus.name} bus={bus} room={room} />;
      })}
    </>
  );
}

/** `isEdited` while the analysis is behind or has failed. No search competes with it then. */
function IdFix({
  design,
  remedies,
  network,
  said,
  isEdited,
}: FixProps & { said: readonly string[]; isEdited: boolean }): ReactNode {
  const request = useMemo(
    () => (isEdited ? null : networkRequest(design, "optimize")),
    [design, isEdited],
  );
  const job = useJob<Optimized>(request, TYPING_PAUSE_MS);
  const { isCurrent } = job;
  // The last fix stays in view, faded, so that the card keeps its size.
  const [result, setResult] = useState(job.result);
  if (job.result && job.result !== result) setResult(job.result);
  const works = result !== null && result.data.verdict !== "missed";
  const changes = works
    ? (result.data.changes ?? []).filter(({ id, old_id }) => id !== old_id)
    : [];
  // From its last heading on, the result repeats a verdict.
  const blocks =
    result?.blocks.slice(
      0,
      result.blocks.findLastIndex(({ kind }) => kind === "heading"),
    ) ?? [];
  const sentences = blocks.flatMap((block) =>
    block.kind === "answer" || block.kind === "line" ? block.text : [],
  );
  return (
    <section className={`card fix ${works ? "good" : "plain"}`} aria-label="Fix">
      <b>Fix</b>
      <Lines lines={remedies} />
      <JobState title="The search for better ids" job={job} />
      <div className={isCurrent ? "" : "stale"}>
        <Lines lines={sentences.filter((sentence) => !said.includes(sentence))} />
        {isCurrent && !works && network.buses.some(hasLate) && (
          <RateFix design={design} network={network} />
        )}
        {changes.length > 0 && (
          <>
            <ul className="changes">
              {changes.slice(0, MOST_CHANGES_SHOWN).map((each, index) => (
                <li key={index}>
                  <span>{each.name}</span>
                  <span className="id">
                    {formatId(each.old_id, each.extended)} →{" "}
                    <strong>{formatId(each.id, each.extended)}</strong>
                  </span>
                  <span className="note">
                    {formatBound(each.old_wcrt_us)} → {formatBound(each.wcrt_us)}
                  </span>
                </li>
              ))}
            </ul>
            {changes.length > MOST_CHANGES_SHOWN && (
              <p className="note">and {changes.length - MOST_CHANGES_SHOWN} more</p>
            )}
            <button
              className="primary"
              disabled={!isCurrent}
              onClick={() => {
                apply(design, changes);
              }}
            >
              Apply the fix
            </button>
          </>
        )}
      </div>
    </section>
  );
}

function UntimedFix({ design }: { design: Design }): ReactNode {
  const recording = useStore((state) => state.work.recording);
  const assume = (): void => {
    changeDesign({ assumptions: { ...design.assumptions, "assume-gap": ASSUMED_GAP } });
  };
  return (
    <>
      <p>
        Nothing says how often the untimed messages are sent. Type their periods below, or{" "}
        <a href="#log">measure them in a log</a>, or assume a least gap.
      </p>
      {recording && (
        <button className="primary" onClick={() => void learnTiming(recording, design)}>
          Take the timing from {recording.file.name}
        </button>
      )}
      <button onClick={assume}>Assume at least {ASSUMED_GAP}</button>
    </>
  );
}

/** For what is not late, but unproven. */
function ProofFix({ design, remedies, network }: FixProps): ReactNode {
  const messages = network.buses.flatMap((bus) => bus.messages);
  const restsOnUntimed =
    messages.some(({ status }) => status === "untimed") &&
    (messages.some(({ status, cause }) => status === "unproven" && cause === "untimed") ||
      messages.every(({ status }) => status === "untimed"));
  if (!restsOnUntimed && remedies.length === 0) return null;
  return (
    <section className="card fix plain" aria-label="Fix">
      <b>Fix</b>
      <Lines lines={remedies} />
      {restsOnUntimed && <UntimedFix design={design} />}
    </section>
  );
}

interface SummaryProps {
  readonly design: Design;
  readonly job: Job<Network>;
  readonly result: Result<Network>;
  readonly onWorstCase: (subject: Subject) => void;
}

export function Summary({
  design,
  job,
  result: { data, blocks },
  onWorstCase,
}: SummaryProps): ReactNode {
  const lead = leadOf(blocks);
  const latest = latestOf(data);
  const isMet = data.verdict === "met";
  const isMissed = data.verdict === "missed";
  // A sentence that names a key of the network file says what to change.
  const remedies = lead.lines.filter(
    (line) =>
      /`\w+(: \w+)?`/.test(line) || data.remedies?.some(({ remedy }) => line.includes(remedy)),
  );
  const causes = lead.lines.filter((line) => !remedies.includes(line));
  return (
    <>
      <div className="headline">
        <div className={job.isCurrent ? "" : "stale"}>
          <Verdict lead={{ ...lead, lines: isMet ? lead.lines : [] }} />
        </div>
      </div>
      {!isMet && (
        <div className={job.isCurrent ? "cards summary" : "cards summary stale"}>
          <section className={`card ${lead.tone}`} aria-label="Cause">
            <b>{isMissed ? "Cause" : "What this rests on"}</b>
            <Lines lines={causes} />
            {latest && (
              <button
                onClick={() => {
                  onWorstCase(latest);
                }}
              >
                See it happen to {latest.name}
              </button>
            )}
          </section>
          {isMissed ? (
            <IdFix
              design={design}
              remedies={remedies}
              network={data}
              said={lead.lines}
              isEdited={!job.isCurrent}
            />
          ) : (
            <ProofFix design={design} remedies={remedies} network={data} />
          )}
        </div>
      )}
    </>
  );
}
