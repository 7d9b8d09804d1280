// The page's side of a worker that runs the library.
import type { FromWorker, Outcome, Progress, Request, ToWorker } from "./protocol";

/** A new worker starts in about this time, so younger work is waited for rather than ended. */
const PATIENCE_MS = 150;

async function fetchOwnFile(name: string): Promise<ArrayBuffer> {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name}: ${response.statusText}`);
  return response.arrayBuffer();
}

// Both are fetched once, so that the page goes on working without its server.
const parts = Promise.all([
  fetchOwnFile("canbound.wasm").then((bytes) => WebAssembly.compile(bytes)),
  fetchOwnFile("worker.js").then((bytes) =>
    URL.createObjectURL(new Blob([bytes], { type: "text/javascript" })),
  ),
]);

/** Runs one request at a time. A new one cancels the one before. */
export class Engine {
  private worker: Worker | null = null;
  private running: { done: Promise<unknown>; end: (outcome: Outcome) => void } | null = null;
  private latest: Request | null = null;

  /** `Data` is the caller's word for the operation's JSON. */
  async run<Data>(request: Request, onProgress?: (now: Progress) => void): Promise<Outcome<Data>> {
    this.latest = request;
    const loaded = await parts.catch((error: unknown) => String(error));
    if (typeof loaded === "string")
      return { kind: "failure", message: `The engine did not load: ${loaded}`, mentions: [] };
    if (this.running)
      await Promise.race([this.running.done, new Promise((go) => setTimeout(go, PATIENCE_MS))]);
    if (this.latest !== request) return { kind: "cancelled" };
    if (this.running) this.endWorker({ kind: "cancelled" });

    const [program, script] = loaded;
    const worker = (this.worker ??= new Worker(script));
    let end!: (outcome: Outcome) => void;
    const done = new Promise<Outcome>((resolve) => (end = resolve));
    this.running = { done, end };
    worker.onmessage = ({ data }: MessageEvent<FromWorker>): void => {
      if (data.kind === "progress") {
        onProgress?.(data);
      } else {
        this.running = null;
        end(data);
      }
    };
    worker.onerror = ({ message }): void => {
      this.endWorker({ kind: "failure", message: `The engine stopped: ${message}`, mentions: [] });
    };
    worker.postMessage({ program, request } satisfies ToWorker);
    return done as Promise<Outcome<Data>>;
  }

  /** Ends the work, and frees the worker's memory. The engine can run again. */
  cancel(): void {
    this.latest = null;
    this.endWorker({ kind: "cancelled" });
  }

  private endWorker(outcome: Outcome): void {
    if (this.worker) this.worker.onmessage = null;
    this.worker?.terminate();
    this.worker = null;
    this.running?.end(outcome);
    this.running = null;
  }
}
