// The workbench: the answer first, then all that can be changed.
import { type ReactNode, type RefObject, useEffect, useRef, useState } from "react";
import { change, type Design, editNetwork, undo, useStore } from "../../model/store";
import type { Analysis } from "../../model/useAnalysis";
import { Blocks, leadOf } from "../../parts/Blocks";
import { JobState, Warnings } from "../../parts/controls";
import { Editor } from "../../parts/Editor";
import { BitrateQuestion } from "../BitrateQuestion";
import { BusSettings } from "./BusSettings";
import { hasLate } from "./cells";
import { Chains } from "./Chains";
import { Messages } from "./Messages";
import { Nodes } from "./Nodes";
import { Summary } from "./Summary";
import { type Subject, WorstCase } from "./WorstCase";

const MOMENT_MS = 200;
const TABS = ["Messages", "Nodes", "Chains", "Network file", "Full result"] as const;

/** Scrolls so that the field being typed in stays where it is when the answer above it grows or shrinks. */
function useSteadyField(): RefObject<HTMLDivElement | null> {
  const below = useRef<HTMLDivElement>(null);
  useEffect(() => {
    let top = below.current?.offsetTop ?? 0;
    const observer = new ResizeObserver(() => {
      const moved = (below.current?.offsetTop ?? 0) - top;
      top += moved;
      if (below.current?.matches(":has(:is(input, select, .cm-content):focus)")) scrollBy(0, moved);
    });
    observer.observe(document.body);
    return observer.disconnect.bind(observer);
  }, []);
  return below;
}

/** Whether the condition has held for a moment. Fading every row at each key would be slow. */
function useLasting(condition: boolean): boolean {
  const [hasLasted, setHasLasted] = useState(false);
  useEffect(() => {
    const timer = condition ? setTimeout(setHasLasted, MOMENT_MS, true) : undefined;
    return () => {
      clearTimeout(timer);
      setHasLasted(false);
    };
  }, [condition]);
  return condition && hasLasted;
}

export function NetworkView({
  design,
  analysis,
}: {
  design: Design;
  analysis: Analysis;
}): ReactNode {
  const { job, network, before, busWithoutBitrate } = analysis;
  const [chosenTab, setTab] = useState<(typeof TABS)[number]>("Messages");
  const [busName, setBusName] = useState<string | null>(null);
  const [subject, setSubject] = useState<Subject | null>(null);
  const workbench = useSteadyField();
  const isLongStale = useLasting(!job.isCurrent);
  const canUndo = useStore((state) => state.past.length > 0);

  // The first bus with a late message is shown, and stays in view once that is mended.
  const buses = network?.buses ?? [];
  if (busName === null && job.result) setBusName((buses.find(hasLate) ?? buses[0])?.name ?? "");
  const bus = buses.find(({ name }) => name === (busName ?? busWithoutBitrate)) ?? buses[0];
  const busBefore = before?.buses.find(({ name }) => name === bus?.name);
  const chains = network?.chains ?? [];
  const failure = busWithoutBitrate === null ? job.failure : null;
  const isAboutToAsk = !job.result && failure?.mentions.includes("bitrate");
  const tab = !network && failure && !isAboutToAsk ? "Network file" : chosenTab;

  return (
    <>
      <div className="title">
        <h1>{design.title}</h1>
        <button
          className="quiet"
          onClick={() => {
            change({ design: null });
          }}
        >
          Close
        </button>
      </div>
      {busWithoutBitrate !== null && (
        <BitrateQuestion
          subject={busWithoutBitrate}
          reason="The file does not say, and every time depends on it."
          onAnswer={(bitrate) => {
            editNetwork([[["buses", busWithoutBitrate, "bitrate"], bitrate]]);
          }}
        />
      )}
      {job.result && (
        <Summary design={design} job={job} result={job.result} onWorstCase={setSubject} />
      )}
      <Warnings warnings={[...design.warnings, ...(job.result?.warnings ?? [])]} />
      <div className="workbench" ref={workbench}>
        {network && bus && (
          <BusSettings
            design={design}
            buses={network.buses}
            bus={bus}
            isValid={!failure}
            onChoose={setBusName}
          />
        )}

        <div className="tabs" role="group" aria-label="Parts of the network">
          {TABS.filter((name) => name !== "Chains" || chains.length > 0).map((name) => (
            <button
              key={name}
              aria-pressed={name === tab}
              onClick={() => {
                setTab(name);
              }}
            >
              {name}
            </button>
          ))}
        </div>
        <div className={isLongStale ? "stale-results" : ""}>
          {tab === "Messages" && bus && (
            <Messages
              design={design}
              analysis={analysis}
              bus={bus}
              before={busBefore}
              onWorstCase={setSubject}
            />
          )}
          {tab === "Nodes" && bus && <Nodes bus={bus} />}
          {tab === "Chains" && (
            <Chains chains={chains} before={before?.chains ?? []} onWorstCase={setSubject} />
          )}
          {tab === "Network file" && (
            <>
              <p className="note">
                Every change is kept here. Write what the tables do not offer, such as{" "}
                <code>jitter: 200us</code> for a message, or <code>routes</code> and{" "}
                <code>chains</code>.
              </p>
              <Editor text={design.text} />
            </>
          )}
          {tab === "Full result" && job.result && (
            <Blocks blocks={leadOf(job.result.blocks).rest} />
          )}
        </div>
      </div>

      <div className={job.result ? "toasts" : "before-results"}>
        <JobState title="The analysis" job={{ ...job, failure: null }} />
        {failure && !isAboutToAsk && (
          <div className="problem notice bad" role="alert">
            <p>{failure.message}</p>
            {canUndo && <button onClick={undo}>Undo</button>}
          </div>
        )}
      </div>
      {subject && (
        <WorstCase
          design={design}
          subject={subject}
          onClose={() => {
            setSubject(null);
          }}
        />
      )}
    </>
  );
}
