// What the page asks of the library, and what comes back. It crosses to a worker and back.

/** A flag is `true`. An empty text or `false` leaves the option out. */
export type Options = Readonly<Record<string, string | boolean>>;

export interface Request {
  readonly operation: string;
  readonly operands: readonly string[];
  readonly options: Options;
  /** All that the operation may read. A path stands for the file of its last name. */
  readonly files: readonly File[];
}

export function lastName(path: string): string {
  return path.replace(/.*[/\\]/, "");
}

export type Tone = "plain" | "good" | "doubt" | "bad";

export interface Cell {
  readonly text: string;
  readonly tone?: Tone;
  readonly order?: number;
}

export interface TableBlock {
  readonly kind: "table";
  readonly columns: readonly { readonly title: string; readonly kind: "id" | "number" | "text" }[];
  readonly rows: readonly (readonly Cell[])[];
}

/** A part of CB_FORMAT_OUTLINE. */
export type Block =
  | TableBlock
  | { readonly kind: "gap" }
  | {
      readonly kind: "answer" | "line" | "heading" | "verbatim" | "hint";
      readonly tone: Tone;
      readonly text: string;
    };

export interface Result<Data = unknown> {
  readonly kind: "result";
  /** What the program prints with --format json, and the same parsed. */
  readonly json: string;
  readonly data: Data;
  readonly blocks: readonly Block[];
  readonly warnings: readonly string[];
  readonly written: readonly File[];
}

export interface Failure {
  readonly kind: "failure";
  readonly message: string;
  /** The options and operations that the message recommends. */
  readonly mentions: readonly string[];
}

export interface Progress {
  readonly kind: "progress";
  readonly activity: string;
  /** From 0 to 1, or negative if it is not known. */
  readonly done: number;
}

export interface Cancelled {
  readonly kind: "cancelled";
}

export type Outcome<Data = unknown> = Result<Data> | Failure | Cancelled;

export interface ToWorker {
  readonly program: WebAssembly.Module;
  readonly request: Request;
}

export type FromWorker = Result | Failure | Progress;
