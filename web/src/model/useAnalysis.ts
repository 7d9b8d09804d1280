// The analysis of the network as it is edited.
import { useEffect, useMemo } from "react";
import type { Network } from "../engine/results";
import { type Job, useJob } from "../engine/useJob";
import { networkRequest } from "./requests";
import { compareWith, type Design, useStore } from "./store";

export interface Analysis {
  readonly job: Job<Network>;
  /** The latest bounds of this network; or what was understood of it, if it has had none. */
  readonly network: Network | null;
  /** The bounds to compare with. */
  readonly before: Network | null;
  /** A bus that cannot be analysed until the user gives its bit rate. */
  readonly busWithoutBitrate: string | null;
}

export function useAnalysis(design: Design | null): Analysis {
  const request = useMemo(
    () => design && { ...networkRequest(design, "analyze"), owner: design.openedAt },
    [design],
  );
  const analysed = useJob<Network>(request);
  const isOwn = (analysed.resultOf as typeof request)?.owner === design?.openedAt;
  const job = isOwn ? analysed : { ...analysed, result: null };

  const needsShow = job.failure !== null && !job.result;
  const shown = useJob<Network>(
    useMemo(
      () => (design && needsShow ? networkRequest(design, "show") : null),
      [design, needsShow],
    ),
  );
  const network = job.result?.data ?? shown.result?.data ?? null;

  const before = useStore((state) => (design && state.before[design.openedAt]) ?? null);
  useEffect(() => {
    if (design && !before && job.isCurrent && job.result) compareWith(design, job.result.data);
  }, [design, before, job.isCurrent, job.result]);

  const asksForBitrate = needsShow && job.failure.mentions.includes("bitrate");
  const bus = asksForBitrate ? network?.buses.find(({ bitrate }) => bitrate === null) : null;
  return { job, network, before, busWithoutBitrate: bus?.name ?? null };
}
