// The messages of a bus: what the user may change, beside the bounds that follow from it.
import { type ReactNode, useMemo, useRef, useState } from "react";
import type { Bus, Message } from "../../engine/results";
import { exactTime, formatId } from "../../model/format";
import { messagePath, type Path, writtenValue } from "../../model/networkFile";
import { matchesSearch } from "../../model/search";
import { compareWith, type Design, editNetwork, networkText, useStore } from "../../model/store";
import type { Analysis } from "../../model/useAnalysis";
import { SearchBox } from "../../parts/Blocks";
import { Field } from "../../parts/controls";
import { type Column, Table } from "../../parts/Table";
import { AddMessage } from "./AddMessage";
import { Bound, severityOf, ShareBar, shareOf, StatusPill } from "./cells";
import { type Subject, subjectOf, WorstCaseLink } from "./WorstCase";

interface Row {
  readonly key: string;
  readonly bus: string;
  readonly subject: Subject;
  readonly message: Message;
  readonly before: Message | undefined;
  readonly isValid: boolean;
}

const VALUES = {
  id: (message: Message): string => formatId(message.id, message.extended),
  bytes: (message: Message): string => String(message.bytes),
  period: (message: Message): string => exactTime(message.period_us),
  deadline: (message: Message): string => exactTime(message.deadline_us),
};

/** By name, and by their order where a name repeats. */
function byKey(messages: readonly Message[]): Map<string, Message> {
  const counts = new Map<string, number>();
  return new Map(
    messages.map((message) => {
      const count = (counts.get(message.name) ?? 0) + 1;
      counts.set(message.name, count);
      return [`${String(count)} ${message.name}`, message];
    }),
  );
}

function ValueField({
  row: { bus, message, before, isValid },
  name,
}: {
  row: Row;
  name: keyof typeof VALUES;
}): ReactNode {
  // A half-typed id no longer finds its entry, so a gesture keeps the one that it began with.
  const editing = useRef<{ gesture: object; path: Path }>(null);
  const pathIn = (text: string): Path => [...messagePath(text, bus, message), name];
  const written = useStore(({ work: { design } }) =>
    design && !isValid ? writtenValue(design.text, pathIn(design.text)) : undefined,
  );
  const value = written ?? VALUES[name](message);
  const old = before && VALUES[name](before);
  const isChanged = old !== undefined && old !== VALUES[name](message);
  return (
    <Field
      aria-label={`${name} of ${message.name}`}
      className={isChanged ? "changed" : ""}
      title={isChanged ? `Before: ${old || "none"}` : undefined}
      placeholder={
        name === "period" && message.min_gap_us !== null
          ? `≥ ${exactTime(message.min_gap_us)}`
          : "–"
      }
      value={value}
      onEdit={(text, gesture) => {
        if (editing.current?.gesture !== gesture)
          editing.current = { gesture, path: pathIn(networkText()) };
        editNetwork([[editing.current.path, text]], gesture);
      }}
    />
  );
}

function columnsFor(onWorstCase: (subject: Subject) => void): Column<Row>[] {
  const share = ({ message }: Row): number | undefined =>
    shareOf(message.wcrt_us, message.deadline_us);
  return [
    {
      title: "ID",
      className: "id edit",
      help: "The lower id wins arbitration. Write hex as 0x120.",
      sortBy: ({ message: { id, extended } }) => (extended ? id + 0.5 : id * 2 ** 18),
      cell: (row) => <ValueField row={row} name="id" />,
    },
    {
      title: "Message",
      className: "name",
      sortBy: ({ message }) => message.name,
      cell: ({ subject }) => <WorstCaseLink subject={subject} onOpen={onWorstCase} />,
    },
    {
      title: "Sender",
      className: "sender",
      sortBy: ({ message }) => message.sender ?? undefined,
      cell: ({ message }) => message.sender,
    },
    {
      title: "Bytes",
      className: "number edit bytes",
      sortBy: ({ message }) => message.bytes,
      cell: (row) => <ValueField row={row} name="bytes" />,
    },
    {
      title: "Period",
      className: "number edit period",
      sortBy: ({ message }) => message.period_us ?? undefined,
      cell: (row) => <ValueField row={row} name="period" />,
    },
    {
      title: "Deadline",
      className: "number edit deadline",
      help: "Unless you give one, it is the period.",
      sortBy: ({ message }) => message.deadline_us ?? undefined,
      cell: (row) => <ValueField row={row} name="deadline" />,
    },
    {
      title: "Worst case",
      className: "number bound",
      help: "The longest time from the message’s event to the end of its frame.",
      sortBy: ({ message }) => (message.wcrt_us === null ? Infinity : message.wcrt_us),
      cell: ({ message, before }) => <Bound us={message.wcrt_us} beforeUs={before?.wcrt_us} />,
    },
    {
      title: "Share of the deadline",
      className: "share",
      sortBy: share,
      cell: (row) => <ShareBar share={share(row)} status={row.message.status} />,
    },
    {
      title: "Status",
      className: "status",
      sortBy: ({ message }) => severityOf(message),
      cell: ({ message }) => <StatusPill {...message} />,
    },
  ];
}

interface MessagesProps {
  readonly design: Design;
  readonly analysis: Analysis;
  readonly bus: Bus;
  readonly before: Bus | undefined;
  readonly onWorstCase: (subject: Subject) => void;
}

export function Messages({
  design,
  analysis: { job },
  bus,
  before,
  onWorstCase,
}: MessagesProps): ReactNode {
  const [search, setSearch] = useState("");
  const [onlyProblems, setOnlyProblems] = useState(false);
  const [isAdding, setIsAdding] = useState(false);
  const isValid = !job.failure;
  const columns = useMemo(() => columnsFor(onWorstCase), [onWorstCase]);
  const rows = useMemo(() => {
    const old = byKey(before?.messages ?? []);
    const messages = byKey(bus.messages);
    return [...messages].map(([key, message]): Row => ({
      key,
      bus: bus.name,
      subject: subjectOf(bus, message, messages.has(`2 ${message.name}`)),
      message,
      before: old.get(key),
      isValid,
    }));
  }, [bus, before, isValid]);
  const hasChanged = before && rows.some((row) => row.before?.wcrt_us !== row.message.wcrt_us);
  const isShown = ({ message: { id, name, sender, status } }: Row): boolean =>
    !(onlyProblems && status === "met") &&
    (!search || matchesSearch(search, [id], `${name} ${sender ?? ""}`));

  return (
    <>
      <div className="fields toolbar">
        <SearchBox value={search} onChange={setSearch} />
        <label className="check">
          <input
            type="checkbox"
            checked={onlyProblems}
            onChange={() => {
              setOnlyProblems(!onlyProblems);
            }}
          />
          Only problems
        </label>
        <span className="note last">
          Type in a field to try a change. A name opens its worst case.
        </span>
        {hasChanged && job.result && (
          <button
            title="Make the present values the ones to compare with"
            onClick={() => {
              if (job.result) compareWith(design, job.result.data);
            }}
          >
            Compare from here
          </button>
        )}
        <button
          onClick={() => {
            setIsAdding(true);
          }}
        >
          Add a message
        </button>
      </div>
      <Table
        key={bus.name}
        label="Messages"
        className={`bounds messages ${bus.messages.some(({ extended }) => extended) ? "long-ids" : ""}`}
        columns={columns}
        rows={rows}
        keyOf={({ key }) => key}
        classOf={({ message }) => (message.status === "missed" ? "late" : "")}
        isShown={isShown}
      />
      {isAdding && (
        <AddMessage
          design={design}
          bus={bus}
          onClose={() => {
            setIsAdding(false);
          }}
        />
      )}
    </>
  );
}
