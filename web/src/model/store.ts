// The user's work, with undo. The browser keeps it across a reload.
import { del, entries, setMany } from "idb-keyval";
import { create } from "zustand";
import type { Failure, Options, Progress } from "../engine/protocol";
import type { Network } from "../engine/results";
import { applyEdits, type Edit } from "./networkFile";

/** A larger log is not copied into the browser's storage, nor read again after every edit. */
export const LARGE_LOG_BYTES = 20e6;
const MOST_UNDO_STEPS = 200;

export interface Design {
  /** Tells this network from any other that was opened, whatever is edited. */
  readonly openedAt: number;
  /** What the user opened. */
  readonly title: string;
  readonly fileName: string;
  readonly text: string;
  /** The files that the user gave, which the text may import. */
  readonly files: readonly File[];
  readonly assumptions: Options;
  /** What the library said on reading a file that is not read again. */
  readonly warnings: readonly string[];
}

export interface Recording {
  readonly file: File;
  readonly options: Options;
  /** It is not compared with the network. */
  readonly isAlone?: boolean;
}

export interface Work {
  readonly design: Design | null;
  readonly recording: Recording | null;
}

/** Work that the user has started, such as opening or saving a file. */
export interface Task {
  readonly title: string;
  readonly progress: Progress | null;
  readonly cancel: () => void;
}

/** Why files could not be opened, and what may be tried. */
export interface Refusal {
  readonly files: readonly File[];
  readonly answers: Options;
  readonly failure: Failure;
}

export interface Notice {
  readonly tone: "good" | "doubt" | "bad";
  readonly lines: readonly string[];
}

interface State {
  readonly work: Work;
  readonly past: readonly Work[];
  readonly future: readonly Work[];
  /** Changes with the same gesture, such as typing in one field, are one step to undo. */
  readonly gesture: unknown;
  /** The results that the present ones are shown beside, by a design's `openedAt`. */
  readonly before: Readonly<Record<number, Network>>;
  readonly calculators: Readonly<Record<string, Options>>;
  readonly task: Task | null;
  readonly refusal: Refusal | null;
  readonly notice: Notice | null;
}

export const useStore = create<State>(() => ({
  work: { design: null, recording: null },
  past: [],
  future: [],
  gesture: null,
  before: {},
  calculators: {},
  task: null,
  refusal: null,
  notice: null,
}));

export function change(part: Partial<Work>, gesture: unknown = null): void {
  useStore.setState((state) => ({
    work: { ...state.work, ...part },
    past:
      gesture !== null && gesture === state.gesture
        ? state.past
        : [...state.past.slice(-MOST_UNDO_STEPS), state.work],
    future: [],
    gesture,
  }));
}

export function changeDesign(part: Partial<Design>, gesture: unknown = null): void {
  const { design } = useStore.getState().work;
  if (design) change({ design: { ...design, ...part } }, gesture);
}

export function notify(tone: Notice["tone"], ...lines: string[]): void {
  useStore.setState({ notice: { tone, lines } });
}

export function networkText(): string {
  return useStore.getState().work.design?.text ?? "";
}

export function editNetwork(edits: readonly Edit[], gesture: unknown = null): void {
  try {
    changeDesign({ text: applyEdits(networkText(), edits) }, gesture);
  } catch (error) {
    notify("bad", `Make this change under “Network file”: ${(error as Error).message}.`);
  }
}

export function undo(): void {
  const { work, past, future } = useStore.getState();
  const last = past.at(-1);
  if (last)
    useStore.setState({
      work: last,
      past: past.slice(0, -1),
      future: [work, ...future],
      gesture: null,
    });
}

export function redo(): void {
  const { work, past, future } = useStore.getState();
  const [next, ...rest] = future;
  if (next) useStore.setState({ work: next, past: [...past, work], future: rest, gesture: null });
}

export function compareWith(design: Design, network: Network): void {
  useStore.setState((state) => ({ before: { ...state.before, [design.openedAt]: network } }));
}

/** What is kept, in records of their own, so that a keystroke does not write the files again. */
interface Records {
  readonly design: string | null;
  readonly files: readonly File[] | undefined;
  readonly before: Network | null | undefined;
  /** Of a large log, only the name. */
  readonly log: File | string | undefined;
  readonly logSettings: string | null;
  readonly calculators: State["calculators"];
}

function recordsOf({ work: { design, recording }, before, calculators }: State): Records {
  const log = recording?.file;
  return {
    design: design && JSON.stringify({ ...design, files: [] }),
    files: design?.files,
    before: design && before[design.openedAt],
    log: log && (log.size > LARGE_LOG_BYTES ? log.name : log),
    logSettings: recording && JSON.stringify({ ...recording, file: null }),
    calculators,
  };
}

function keepChanges(): void {
  let kept = recordsOf(useStore.getState());
  let hasWarned = false;
  useStore.subscribe((state) => {
    const records = recordsOf(state);
    const changed = Object.entries(records).filter(
      ([key, value]) => value !== kept[key as keyof Records],
    );
    kept = records;
    if (changed.length === 0) return;
    setMany(changed).catch(() => {
      if (hasWarned) return;
      hasWarned = true;
      notify("doubt", "This browser does not keep your work. Download it before you leave.");
    });
  });
}

/** Takes up the work of the last visit, and keeps it from now on. */
export async function restore(): Promise<void> {
  const stored = await entries().catch(() => []);
  const records = Object.fromEntries(stored) as Partial<Records>;
  const { files = [], before, log, logSettings, calculators = {} } = records;
  const design = records.design ? { ...(JSON.parse(records.design) as Design), files } : null;
  const recording =
    log instanceof File && logSettings
      ? { ...(JSON.parse(logSettings) as Recording), file: log }
      : null;
  useStore.setState({
    work: { design, recording },
    before: design && before ? { [design.openedAt]: before } : {},
    calculators,
  });
  if (typeof log === "string") {
    notify("doubt", `${log} was too large to keep. Open it again to go on with it.`);
    await del("log");
  }
  keepChanges();
}
