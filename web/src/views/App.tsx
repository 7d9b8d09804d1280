// The frame of the page: its header, the view that the address names, and dropping files on it.
import { type ReactNode, useEffect, useState, useSyncExternalStore } from "react";
import { openFiles } from "../model/open";
import { redo, undo, useStore } from "../model/store";
import { useAnalysis } from "../model/useAnalysis";
import { useTrace } from "../model/useTrace";
import { Guard } from "../parts/Guard";
import { BitTimingView, LoopView } from "./Calculators";
import { Downloads } from "./Downloads";
import { LogView } from "./LogView";
import { Notices } from "./Notices";
import { NetworkView } from "./network/NetworkView";
import { OpenButton, Welcome } from "./Welcome";

const VIEWS = { network: "Network", log: "Log", loop: "Loop rate", "bit-timing": "Bit timing" };

function useView(): string {
  const name = useSyncExternalStore(
    (onChange) => {
      addEventListener("hashchange", onChange);
      return () => {
        removeEventListener("hashchange", onChange);
      };
    },
    () => location.hash.slice(1),
  );
  return name in VIEWS || name === "start" ? name : "network";
}

/** The page's undo also serves the fields that edit the work. Any other field keeps its own. */
function onUndoKey(event: KeyboardEvent): void {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
  if ((event.target as Element).closest("form, [type=search], .calculator")) return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) redo();
  else undo();
}

/** Takes files that are dropped anywhere, and says whether some are over the page. */
function useDropping(): boolean {
  const [isOver, setIsOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      setIsOver(event.type === "dragover");
      if (event.type === "drop") void openFiles([...event.dataTransfer.files]);
    };
    for (const type of ["dragover", "dragleave", "drop"] as const)
      addEventListener(type, onDrag, { capture: true, signal: listening.signal });
    addEventListener("keydown", onUndoKey, { signal: listening.signal });
    return () => {
      listening.abort();
    };
  }, []);
  return isOver;
}

export function App(): ReactNode {
  const view = useView();
  const isDropping = useDropping();
  const work = useStore((state) => state.work);
  const canUndo = useStore((state) => state.past.length > 0);
  const canRedo = useStore((state) => state.future.length > 0);
  const { design, recording } = work;
  const analysis = useAnalysis(design);
  const trace = useTrace(recording, design, view === "log");

  let content = <Welcome wantsLog={view === "log"} />;
  if (view === "network" && design)
    content = <NetworkView key={design.openedAt} design={design} analysis={analysis} />;
  if (view === "log" && recording)
    content = <LogView recording={recording} design={design} trace={trace} />;
  if (view === "loop") content = <LoopView />;
  if (view === "bit-timing") content = <BitTimingView />;

  return (
    <>
      <header>
        <a className="brand" href="#start" title="Start page and examples">
          <img src="icon.svg" alt="" width={26} height={26} />
          <span>canbound</span>
        </a>
        <nav aria-label="Views">
          {Object.entries(VIEWS).map(([name, title]) => (
            <a key={name} href={`#${name}`} aria-current={name === view ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <div className="actions">
          <div className="joined">
            <button aria-label="Undo" title="Undo (Ctrl+Z)" disabled={!canUndo} onClick={undo}>
              ↶
            </button>
            <button aria-label="Redo" title="Redo (Ctrl+Y)" disabled={!canRedo} onClick={redo}>
              ↷
            </button>
          </div>
          <OpenButton>Open</OpenButton>
          <Downloads work={work} analysis={analysis} trace={trace.job} />
        </div>
      </header>
      <main>
        <Guard subject={work} key={view}>
          {content}
        </Guard>
      </main>
      <footer>
        Your files stay on this machine. canbound runs in your browser, and sends nothing.
      </footer>
      <Notices />
      {isDropping && <div className="drop-here">Drop a network, a log or both</div>}
    </>
  );
}
