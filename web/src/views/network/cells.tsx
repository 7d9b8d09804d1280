// The cells that messages and chains have in common.
import type { ReactNode } from "react";
import type { Bus, Message } from "../../engine/results";
import { formatBound, statusText, toneOf } from "../../model/format";

/** The deadline stands this far along a bar, which leaves room to show by how much it is missed. */
const DEADLINE_PERCENT = 70;

/** Null is unbounded, and undefined is not known. */
export function Bound({
  us,
  beforeUs,
}: {
  us: number | null | undefined;
  beforeUs: number | null | undefined;
}): ReactNode {
  if (us === undefined) return null;
  const isBetter = (us ?? Infinity) < (beforeUs ?? Infinity);
  return (
    <>
      {beforeUs !== undefined && beforeUs !== us && (
        <span className={`was ${isBetter ? "good" : "bad"}`} title="Before your changes">
          <del>{formatBound(beforeUs)}</del> {isBetter ? "↓" : "↑"}
        </span>
      )}
      <span className="now">{formatBound(us)}</span>
    </>
  );
}

export function shareOf(
  us: number | null | undefined,
  deadlineUs: number | null,
): number | undefined {
  return us === undefined || !deadlineUs ? undefined : (us ?? Number.MAX_VALUE) / deadlineUs;
}

export function ShareBar({
  share,
  status,
}: {
  share: number | undefined;
  status: Message["status"];
}): ReactNode {
  if (share === undefined) return null;
  const label = share > 1e9 ? "unbounded" : `${(100 * share).toFixed(0)} % of the deadline`;
  return (
    <div className={`bar ${toneOf(status)}`} role="img" aria-label={label} title={label}>
      <i style={{ width: `${String(Math.min(100, share * DEADLINE_PERCENT))}%` }} />
      <b style={{ left: `${String(DEADLINE_PERCENT)}%` }} />
    </div>
  );
}

export function StatusPill(subject: Pick<Message, "status" | "confirmed">): ReactNode {
  const isUnconfirmed = subject.status === "missed" && !subject.confirmed;
  return (
    subject.status && (
      <span
        className={`pill ${toneOf(subject.status)}`}
        title={
          isUnconfirmed
            ? "The bound is past the deadline, but no replay has shown a miss."
            : undefined
        }
      >
        {statusText(subject)}
      </span>
    )
  );
}

export function severityOf({ status }: Pick<Message, "status">): number | undefined {
  return status && ["missed", "unproven", "untimed", "met"].indexOf(status);
}

export function hasLate({ messages }: Bus): boolean {
  return messages.some(({ status }) => status === "missed");
}
