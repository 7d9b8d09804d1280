// What the log shows, compared with the network if there is one.
import { useMemo, useState } from "react";
import type { Trace } from "../engine/results";
import { type Job, useJob } from "../engine/useJob";
import { traceRequest } from "./requests";
import { type Design, LARGE_LOG_BYTES, type Recording } from "./store";

const TYPING_PAUSE_MS = 250;

export interface Tracing {
  readonly job: Job<Trace>;
  /** Set if the network has changed since a large log was read. It reads the log again. */
  readonly compareAgain: (() => void) | null;
}

/** Edits of the network count once the log is in view, and for a large log only when asked. */
export function useTrace(
  recording: Recording | null,
  design: Design | null,
  isInView: boolean,
): Tracing {
  const [read, setRead] = useState({ recording, design });
  const isLarge = (recording?.file.size ?? 0) > LARGE_LOG_BYTES;
  const update = (): void => {
    setRead({ recording, design });
  };
  if (read.recording !== recording || (read.design !== design && isInView && !isLarge)) update();

  const request = useMemo(
    () =>
      read.recording && traceRequest(read.recording, read.recording.isAlone ? null : read.design),
    [read],
  );
  const job = useJob<Trace>(request, TYPING_PAUSE_MS);
  const isOwn = job.resultOf?.files[0] === recording?.file;
  const isBehind = read.design !== design;
  return {
    job: { ...job, result: isOwn ? job.result : null, isCurrent: job.isCurrent && !isBehind },
    compareAgain: isBehind ? update : null,
  };
}
