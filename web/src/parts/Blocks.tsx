// The library's own sentences and tables.
import { type ReactNode, useMemo, useState } from "react";
import type { Block, Cell, TableBlock, Tone } from "../engine/protocol";
import { idsIn, matchesSearch } from "../model/search";
import { type Column, Table } from "./Table";

const LEAST_ROWS_TO_SEARCH = 16;

/** A result's first paragraph, and the rest. */
export interface Lead {
  readonly tone: Tone;
  readonly answer: string;
  readonly lines: readonly string[];
  readonly rest: readonly Block[];
}

export function leadOf(blocks: readonly Block[]): Lead {
  const [first] = blocks;
  if (first?.kind !== "answer") return { tone: "plain", answer: "", lines: [], rest: blocks };
  const end = blocks.findIndex(({ kind }, index) => index > 0 && kind !== "line");
  const count = end < 0 ? blocks.length : end;
  const lines = blocks
    .slice(1, count)
    .flatMap((block) => (block.kind === "line" ? block.text : []));
  return { tone: first.tone, answer: first.text, lines, rest: blocks.slice(count) };
}

/** The library puts the keys of a network file in backticks. */
function withCode(sentence: string): ReactNode {
  return sentence
    .split(/`([a-z_]+(?:: [\w./]+)?)`/)
    .map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}

export function Lines({ lines }: { lines: readonly string[] }): ReactNode {
  return lines.map((line, index) => <p key={index}>{withCode(line)}</p>);
}

export function Verdict({ lead }: { lead: Omit<Lead, "rest"> }): ReactNode {
  return (
    <div className={`verdict ${lead.tone}`} role="status">
      <p className="lead">{lead.answer}</p>
      <Lines lines={lead.lines} />
    </div>
  );
}

function BlockTable({ block }: { block: TableBlock }): ReactNode {
  const [search, setSearch] = useState("");
  const rows = useMemo(() => [...block.rows], [block]);
  const columns = useMemo(
    () =>
      block.columns.map(({ title, kind }, index): Column<readonly Cell[]> => ({
        title,
        className: kind,
        sortBy: (row) => (kind === "text" ? row[index]?.text : row[index]?.order),
        cell: (row) => (
          <span className={row[index]?.tone && `toned ${row[index].tone}`}>{row[index]?.text}</span>
        ),
      })),
    [block],
  );
  const isShown = (row: readonly Cell[]): boolean => {
    const text = row
      .filter((_, index) => block.columns[index]?.kind !== "number")
      .map((cell) => cell.text)
      .join(" ");
    return matchesSearch(search, idsIn(text), text);
  };
  return (
    <>
      {rows.length >= LEAST_ROWS_TO_SEARCH && <SearchBox value={search} onChange={setSearch} />}
      <Table
        label={block.columns.map(({ title }) => title).join(", ")}
        columns={columns}
        rows={rows}
        isShown={search ? isShown : undefined}
      />
    </>
  );
}

export function SearchBox({
  value,
  onChange,
}: {
  value: string;
  onChange: (value: string) => void;
}): ReactNode {
  return (
    <input
      type="search"
      aria-label="Find a name or id"
      placeholder="Find a name or id"
      value={value}
      onChange={({ target }) => {
        onChange(target.value);
      }}
    />
  );
}

/** Hints and drawings in characters are left out: the page has buttons and plots for those. */
export function Blocks({ blocks }: { blocks: readonly Block[] }): ReactNode {
  return (
    <div className="blocks">
      {blocks.map((block, index) => {
        switch (block.kind) {
          case "answer":
            return (
              <p key={index} className={`answer ${block.tone}`}>
                {block.text}
              </p>
            );
          case "line":
            return <p key={index}>{withCode(block.text)}</p>;
          case "heading":
            return <h3 key={index}>{block.text}</h3>;
          case "gap":
            return <div key={index} className="gap" />;
          case "table":
            return <BlockTable key={index} block={block} />;
          default:
            return null;
        }
      })}
    </div>
  );
}
