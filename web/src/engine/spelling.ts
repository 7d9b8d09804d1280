// The page's words for the library's options and operations.

/** The options that have a control on the page, by that control's label. */
export const LABELS: Readonly<Record<string, string>> = {
  "assume-gap": "Untimed: least gap",
  bitrate: "Bit rate",
  bus: "Channel",
  clock: "CAN clock",
  columns: "Columns",
  command: "Command bytes",
  controller: "Controller",
  crystal: "Crystal",
  "data-bitrate": "Data bit rate",
  device: "Kind of device",
  devices: "Devices",
  encoding: "Code page",
  errors: "Bus errors",
  "fast-cycles": "Fast cycle times",
  "feedback-rate": "Feedback rate",
  from: "From",
  "host-delay": "Host delay",
  "id-base": "Ids are",
  length: "Bus length",
  "node-id": "Node id",
  "periodic-only": "Cyclic traffic only",
  rate: "Loop rate",
  registers: "Registers to explain",
  reply: "Reply bytes",
  "reply-delay": "Reply delay",
  "sample-point": "Sample point",
  sheet: "Sheet",
  "time-unit": "Times are in",
  to: "To",
};

const PLACES: Readonly<Record<string, string>> = {
  analyze: "Network",
  "bit-timing": "Bit timing",
  controllers: "Nodes",
  loop: "Loop rate",
  trace: "Log",
};

/** What a button does in place of an option that names a file, by operation and option. */
const BUTTONS: Readonly<Record<string, string>> = {
  "loop output": "Open as a network",
  "trace learn": "Analyse with this timing",
};

export interface Argument {
  /** Null for an operand. */
  readonly option: string | null;
  readonly value: string | null;
}

/** A whole call if there is an operation, and otherwise the one option that a sentence names. */
export function spellForPage(
  running: string,
  operation: string | null,
  given: readonly Argument[],
): string {
  if (operation !== null) return PLACES[operation] ?? `canbound ${operation}`;
  const { option, value } = given[0] ?? { option: null, value: null };
  const button = BUTTONS[`${running} ${option ?? ""}`];
  if (button) return `“${button}”`;
  const label = LABELS[option ?? ""];
  const setting = `“${label ?? option ?? ""}${value === null ? "" : `: ${value}`}”`;
  return label ? setting : `the installed program’s option ${setting}`;
}

/** For the report, which leaves the page and advises whoever has the program. */
export function spellForShell(operation: string | null, given: readonly Argument[]): string {
  const quoted = (word: string): string =>
    /^[\w./:=,+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const words = given.flatMap(({ option, value }) => [
    ...(option === null ? [] : [`--${option}`]),
    ...(value === null ? [] : [quoted(value)]),
  ]);
  return [...(operation === null ? [] : ["canbound", operation]), ...words].join(" ");
}
