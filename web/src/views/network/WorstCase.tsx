// The worst case of one message or chain: its replay as a timeline, and its bound taken apart.
import { type ReactNode, useMemo } from "react";
import type { Bus, Message, Witness } from "../../engine/results";
import { useJob } from "../../engine/useJob";
import { formatId } from "../../model/format";
import { networkRequest } from "../../model/requests";
import type { Design } from "../../model/store";
import { Blocks, leadOf, Verdict } from "../../parts/Blocks";
import { Dialog, JobState } from "../../parts/controls";
import { Timeline } from "../../plots/Timeline";

export interface Subject {
  readonly name: string;
  /** How the library is told which one. */
  readonly operand: string;
}

export function subjectOf(
  bus: Bus,
  { name, id, extended }: Message,
  repeats = bus.messages.filter((other) => other.name === name).length > 1,
): Subject {
  return { name, operand: `${bus.name}/${repeats ? formatId(id, extended) : name}` };
}

export function WorstCaseLink({
  subject,
  onOpen,
}: {
  subject: Subject;
  onOpen: (subject: Subject) => void;
}): ReactNode {
  return (
    <button
      className="link"
      title={`Show the worst case of ${subject.name}`}
      onClick={() => {
        onOpen(subject);
      }}
    >
      {subject.name}
    </button>
  );
}

export function WorstCase({
  design,
  subject: { name, operand },
  onClose,
}: {
  design: Design;
  subject: Subject;
  onClose: () => void;
}): ReactNode {
  const witness = useJob<Witness>(
    useMemo(() => networkRequest(design, "witness", {}, operand), [design, operand]),
  );
  const explained = useJob(
    useMemo(() => networkRequest(design, "analyze", { explain: operand }), [design, operand]),
  );
  const data = witness.result?.data;
  const replayed = [
    ...(data?.chains ?? []),
    ...(data?.buses ?? []).flatMap(({ messages }) => messages),
  ].find(({ timeline }) => timeline);
  return (
    <Dialog title={`The worst case of ${name}`} onClose={onClose}>
      <div className="worst-case">
        <JobState title="The search for the worst case" job={witness} />
        {witness.result && <Verdict lead={leadOf(witness.result.blocks)} />}
        {replayed && <Timeline replayed={replayed} />}
        {explained.result && (
          <>
            <h3>How its bound adds up</h3>
            <Blocks blocks={explained.result.blocks} />
          </>
        )}
      </div>
    </Dialog>
  );
}
