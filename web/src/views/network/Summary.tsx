// The verdict, its cause and the fix.
import { type ReactNode, useMemo } from "react";
import type { Result } from "../../engine/protocol";
import type { Change, Network, Optimized } from "../../engine/results";
import { type Job, useJob } from "../../engine/useJob";
import { formatBound, formatId } from "../../model/format";
import { idEdit } from "../../model/networkFile";
import { networkRequest } from "../../model/requests";
import { changeDesign, type Design, editNetwork } from "../../model/store";
import { leadOf, Lines, Verdict } from "../../parts/Blocks";
import { JobState } from "../../parts/controls";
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

/** `isEdited` while the analysis is behind, or has failed, which it says by itself. */
function IdFix({ design, isEdited }: { design: Design; isEdited: boolean }): ReactNode {
  const request = useMemo(() => networkRequest(design, "optimize"), [design]);
  const job = useJob<Optimized>(request, TYPING_PAUSE_MS);
  const { result, isCurrent } = job;
  const lead = result && leadOf(result.blocks);
  const works = result !== null && result.data.verdict !== "missed";
  const changes = works
    ? (result.data.changes ?? []).filter(({ id, old_id }) => id !== old_id)
    : [];
  const advice = lead?.rest.flatMap((block) => (block.kind === "line" ? block.text : [])) ?? [];
  return (
    <section className={`card fix ${works ? "good" : "plain"}`} aria-label="Fix">
      <b>Fix</b>
      <JobState
        title="The search for better ids"
        job={isEdited ? { ...job, failure: null, isRunning: false } : job}
      />
      <div className={isCurrent ? "" : "stale"}>
        {lead && <Lines lines={[lead.answer, ...lead.lines, ...(works ? [] : advice)]} />}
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
  const assume = (): void => {
    changeDesign({ assumptions: { ...design.assumptions, "assume-gap": ASSUMED_GAP } });
  };
  return (
    <section className="card fix plain" aria-label="Fix">
      <b>Fix</b>
      <p>
        Nothing says how often the untimed messages are sent. Type their periods below, or{" "}
        <a href="#log">measure them in a log</a>, or assume a least gap.
      </p>
      <button onClick={assume}>Assume at least {ASSUMED_GAP}</button>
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
  const hasUntimed = data.buses.some(({ messages }) =>
    messages.some(({ status }) => status === "untimed"),
  );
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
            <b>Cause</b>
            <Lines lines={lead.lines} />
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
          {data.verdict === "missed" ? (
            <IdFix design={design} isEdited={!job.isCurrent} />
          ) : (
            hasUntimed && <UntimedFix design={design} />
          )}
        </div>
      )}
    </>
  );
}
