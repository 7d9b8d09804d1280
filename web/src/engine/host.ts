// The cb_host of <canbound/host.h>: it gives the library the user's files, and hears what it says.
import type { Library } from "canbound";
import { lastName, type Progress } from "./protocol";
import { type Argument, spellForPage, spellForShell } from "./spelling";

declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** Each read of a file is a round trip to the browser, so a log is fetched in large pieces. */
const PIECE_BYTES = 4 << 20;
const POINTER_BYTES = 4;

/** What belongs to one run of an operation. */
export interface Run {
  readonly operation: string;
  readonly files: readonly File[];
  readonly onProgress: (progress: Progress) => void;
  readonly warnings: string[];
  readonly written: File[];
  /** The options and operations that were spelt since the last warning. */
  readonly mentions: Set<string>;
}

interface OpenFile {
  readonly file: File;
  piece: Uint8Array;
  pieceStart: number;
}

export class Host {
  readonly pointer: number;
  run!: Run;
  private readonly openFiles = new Map<number, OpenFile>();
  private lastHandle = 0;

  constructor(private readonly library: Library) {
    // The functions in the order of the struct, each with its WebAssembly signature.
    const functions = [
      library.addFunction(this.warn.bind(this), "vii"),
      library.addFunction(this.progress.bind(this), "iiid"),
      library.addFunction(this.spell.bind(this), "iiiiiii"),
      library.addFunction(this.openFile.bind(this), "iiii"),
      library.addFunction(this.readFile.bind(this), "jiijii"),
      library.addFunction(this.closeFile.bind(this), "vii"),
      library.addFunction(this.writeFile.bind(this), "iiiii"),
    ];
    const size = (2 + functions.length) * POINTER_BYTES;
    this.pointer = library._malloc(size);
    library.HEAPU32.set([size, 0, ...functions], this.pointer / POINTER_BYTES);
  }

  private pointerAt(address: number): number {
    return this.library.HEAPU32[address / POINTER_BYTES] ?? 0;
  }

  private textOrNull(text: number): string | null {
    return text ? this.library.UTF8ToString(text) : null;
  }

  private warn(_context: number, message: number): void {
    this.run.warnings.push(this.library.UTF8ToString(message));
    this.run.mentions.clear();
  }

  /** It never stops the work: a busy worker hears nothing, so the page ends it instead. */
  private progress(_context: number, activity: number, done: number): boolean {
    this.run.onProgress({ kind: "progress", activity: this.library.UTF8ToString(activity), done });
    return true;
  }

  private spell(
    _context: number,
    operation: number,
    first: number,
    count: number,
    text: number,
    textSize: number,
  ): number {
    const name = this.textOrNull(operation);
    const given = Array.from({ length: count }, (_, index): Argument => {
      const argument = first + index * 2 * POINTER_BYTES;
      const option = this.pointerAt(argument);
      return {
        option: this.textOrNull(option && this.pointerAt(option)),
        value: this.textOrNull(this.pointerAt(argument + POINTER_BYTES)),
      };
    });
    this.run.mentions.add(name ?? given[0]?.option ?? "");
    const running = this.run.operation;
    const spelt =
      running === "report" ? spellForShell(name, given) : spellForPage(running, name, given);
    const bytes = new TextEncoder().encode(spelt);
    if (textSize > 0) this.library.HEAPU8.set([...bytes.subarray(0, textSize - 1), 0], text);
    return bytes.length;
  }

  private openFile(_context: number, path: number, sizeBytes: number): number {
    const name = lastName(this.library.UTF8ToString(path));
    const file = this.run.files.find((each) => each.name === name);
    if (!file) return 0;
    new DataView(this.library.HEAPU8.buffer).setBigInt64(sizeBytes, BigInt(file.size), true);
    this.openFiles.set(++this.lastHandle, { file, piece: new Uint8Array(), pieceStart: 0 });
    return this.lastHandle;
  }

  private readFile(
    _context: number,
    handle: number,
    offset: bigint,
    bytes: number,
    size: number,
  ): bigint {
    const open = this.openFiles.get(handle);
    const start = Number(offset);
    if (!open) return -1n;
    if (start < open.pieceStart || start >= open.pieceStart + open.piece.length) {
      try {
        const slice = open.file.slice(start, start + PIECE_BYTES);
        open.piece = new Uint8Array(new FileReaderSync().readAsArrayBuffer(slice));
        open.pieceStart = start;
      } catch {
        return -1n; // It was changed or removed since the user chose it. The library says so.
      }
    }
    const part = open.piece.subarray(start - open.pieceStart, start - open.pieceStart + size);
    this.library.HEAPU8.set(part, bytes);
    return BigInt(part.length);
  }

  private closeFile(_context: number, handle: number): void {
    this.openFiles.delete(handle);
  }

  private writeFile(_context: number, path: number, bytes: number, size: number): boolean {
    const content = this.library.HEAPU8.slice(bytes, bytes + size);
    this.run.written.push(new File([content], lastName(this.library.UTF8ToString(path))));
    return true;
  }
}
