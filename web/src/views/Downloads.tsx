import { type ReactNode, useRef } from "react";
import { lastName } from "../engine/protocol";
import type { Job } from "../engine/useJob";
import { writtenValue } from "../model/networkFile";
import { stemOf } from "../model/open";
import { download, saveDbc, saveReport, saveYaml } from "../model/save";
import { type Design, notify, type Work } from "../model/store";
import type { Analysis } from "../model/useAnalysis";

type Item = readonly [title: string, note: string, action: () => unknown];

/** Each DBC that a bus comes from. */
function dbcItems(design: Design, analysis: Analysis): Item[] {
  const buses = analysis.network?.buses ?? [];
  return buses.flatMap(({ name }): Item[] => {
    const source = writtenValue(design.text, ["buses", name, "import"]) ?? design.title;
    const file = lastName(source);
    if (!/\.dbc$/i.test(file)) return [];
    const note = "Your file with the changes. Signals and comments stay.";
    return [[`DBC: ${file}`, note, () => saveDbc(design, file, buses.length > 1 ? name : null)]];
  });
}

function reportItem(work: Work, { busWithoutBitrate }: Analysis): Item {
  const action = async (): Promise<void> => {
    if (busWithoutBitrate === null) return saveReport(work);
    location.hash = "network";
    notify("doubt", `The report needs the bit rate of ${busWithoutBitrate}.`);
  };
  return ["Report", "One HTML file to send or print.", action];
}

function jsonItems(
  title: string,
  name: string | undefined,
  { isCurrent, result }: Job<unknown>,
): Item[] {
  if (!name || !isCurrent || !result) return [];
  const action = (): void => {
    download(new File([result.json], `${stemOf(name)}-result.json`));
  };
  return [[title, "Every figure, for a script.", action]];
}

export function Downloads({
  work,
  analysis,
  trace,
}: {
  work: Work;
  analysis: Analysis;
  trace: Job<unknown>;
}): ReactNode {
  const menu = useRef<HTMLDivElement>(null);
  const { design, recording } = work;
  const items: Item[] = [];
  if (design)
    items.push(...dbcItems(design, analysis), [
      "Network as YAML",
      "All of it, with deadlines and controllers.",
      () => saveYaml(design),
    ]);
  items.push(
    reportItem(work, analysis),
    ...jsonItems("Analysis as JSON", design?.fileName, analysis.job),
    ...jsonItems("Log’s findings as JSON", recording?.file.name, trace),
  );
  return (
    <>
      <button popoverTarget="downloads" disabled={!design && !recording}>
        Download
      </button>
      <div id="downloads" className="menu" popover="auto" ref={menu}>
        {items.map(([title, note, action]) => (
          <button
            key={title}
            onClick={() => {
              menu.current?.hidePopover();
              action();
            }}
          >
            <strong>{title}</strong>
            <span className="note">{note}</span>
          </button>
        ))}
      </div>
    </>
  );
}
