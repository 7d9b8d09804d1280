// Keeps an operation's result up to date with its request.
import { useEffect, useState } from "react";
import { Engine } from "./engine";
import type { Failure, Outcome, Progress, Request, Result } from "./protocol";

export interface Job<Data> {
  /** The latest result. It may belong to an earlier request: see `isCurrent`. */
  readonly result: Result<Data> | null;
  /** The request that gave `result`. */
  readonly resultOf: Request | null;
  readonly isCurrent: boolean;
  readonly isRunning: boolean;
  readonly isCancelled: boolean;
  /** Why the latest finished request has no result. */
  readonly failure: Failure | null;
  readonly progress: Progress | null;
  readonly cancel: () => void;
  readonly restart: () => void;
}

interface Finished<Data> {
  readonly request: Request | null;
  readonly outcome: Outcome<Data> | null;
  readonly result: Result<Data> | null;
  readonly resultOf: Request | null;
}

/** Runs `request` whenever it is a new object, `delayMs` after it has stopped changing. */
export function useJob<Data>(request: Request | null, delayMs = 0): Job<Data> {
  const [engine] = useState(() => new Engine());
  const [attempt, setAttempt] = useState(0);
  const [progress, setProgress] = useState<Progress | null>(null);
  const [finished, setFinished] = useState<Finished<Data>>({
    request: null,
    outcome: null,
    result: null,
    resultOf: null,
  });

  useEffect(() => {
    if (!request) {
      engine.cancel();
      return;
    }
    let isWanted = true;
    const run = async (): Promise<void> => {
      const outcome = await engine.run<Data>(request, setProgress);
      if (!isWanted) return;
      setProgress(null);
      setFinished((before) =>
        outcome.kind === "result"
          ? { request, outcome, result: outcome, resultOf: request }
          : { ...before, request, outcome },
      );
    };
    const timer = delayMs ? setTimeout(() => void run(), delayMs) : void run();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [engine, request, delayMs, attempt]);

  useEffect(() => engine.cancel.bind(engine), [engine]);

  const isFinished = finished.request === request;
  const isRunning = request !== null && !isFinished;
  return {
    result: request && finished.result,
    resultOf: request && finished.resultOf,
    isCurrent: request !== null && finished.resultOf === request,
    isRunning,
    isCancelled: isFinished && finished.outcome?.kind === "cancelled",
    failure: request && finished.outcome?.kind === "failure" ? finished.outcome : null,
    progress: isRunning ? progress : null,
    cancel: engine.cancel.bind(engine),
    restart: () => {
      setFinished((before) => ({ ...before, request: null }));
      setAttempt(attempt + 1);
    },
  };
}
