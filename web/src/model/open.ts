// From the files that the user drops to a network and a log. The library tells which is which.
import type { Cancelled, Failure, Options, Outcome } from "../engine/protocol";
import type { Network } from "../engine/results";
import { importingFile, importsOf, type Source } from "./networkFile";
import { runTask } from "./requests";
import { change, type Design, LARGE_LOG_BYTES, notify, type Recording, useStore } from "./store";

/** What the library may ask about a file that it cannot read as it is. */
export const NETWORK_QUESTIONS = ["id-base", "time-unit", "sheet", "encoding", "node-id"];
export const LOG_QUESTIONS = ["columns"];

/** The endings that no log has. */
const NETWORK_ENDING = /\.(dbc|arxml|kcd|sym|eds|dcf)$/i;

/** Ends the opening of files. */
class Stopped extends Error {
  constructor(readonly outcome: Failure | Cancelled) {
    super(outcome.kind);
  }
}

function only(answers: Options, names: readonly string[]): Options {
  return Object.fromEntries(Object.entries(answers).filter(([name]) => names.includes(name)));
}

function ask<Data>(
  file: File,
  operation: string,
  options: Options,
  ...operands: string[]
): Promise<Outcome<Data>> {
  const request = { operation, operands: [file.name, ...operands], options, files: [file] };
  return runTask(`Opening ${file.name}`, request);
}

/** A copy that does not change when the file on the disk does. */
async function copyOf(file: File): Promise<File> {
  return new File([await file.arrayBuffer()], file.name);
}

export function stemOf(name: string): string {
  return name.replace(/\.[^.]*$/, "");
}

async function textOf(file: File): Promise<string | null> {
  const text = await file.text();
  return text.includes("\uFFFD") || text.includes("\0") ? null : text;
}

function isNetworkFile({ name }: File): boolean {
  return /\.(ya?ml|json)$/i.test(name);
}

async function allImportsOf(files: readonly File[]): Promise<string[]> {
  const texts = await Promise.all(files.filter(isNetworkFile).map((file) => file.text()));
  return texts.flatMap(importsOf);
}

/** A network, or null for a log. */
async function identify(file: File, answers: Options): Promise<Network | null> {
  const shown = await ask<Network>(file, "show", only(answers, NETWORK_QUESTIONS));
  if (shown.kind === "result") return shown.data;
  if (shown.kind === "cancelled") throw new Stopped(shown);
  // Trying it would take as long as reading it.
  if (file.size > LARGE_LOG_BYTES && shown.mentions.includes("trace")) return null;
  const traced = await ask(file, "trace", { ...only(answers, LOG_QUESTIONS), to: "1ms" });
  if (traced.kind === "result") return null;
  const isMoreLikeLog = shown.mentions.includes("trace") && !NETWORK_ENDING.test(file.name);
  throw new Stopped(isMoreLikeLog || traced.kind === "cancelled" ? traced : shown);
}

/** An import brings no routes, and an entry cannot change the id of a name that repeats. */
function canBeImported({ buses, routes }: Network): boolean {
  const hasUniqueNames = buses.every(
    ({ messages }) => new Set(messages.map(({ name }) => name)).size === messages.length,
  );
  return hasUniqueNames && routes.length === 0;
}

function newDesign(title: string, fileName: string, text: string, files: File[]): Design {
  return { openedAt: Date.now(), title, fileName, text, files, assumptions: {}, warnings: [] };
}

/** The network with every message spelt out. */
async function convertedDesign(file: File, reading: Options, files: File[]): Promise<Design> {
  const fileName = `${stemOf(file.name)}.yaml`;
  const request = {
    operation: "convert",
    operands: [file.name, `new/${fileName}`],
    options: reading,
    files,
  };
  const converted = await runTask(`Opening ${file.name}`, request);
  if (converted.kind !== "result") throw new Stopped(converted);
  const text = (await converted.written[0]?.text()) ?? "";
  return { ...newDesign(file.name, fileName, text, files), warnings: converted.warnings };
}

/** Of network files that import each other, the one that none imports. */
async function ownDesign(networkFiles: File[], files: File[]): Promise<Design | null> {
  const texts = await Promise.all(networkFiles.map(textOf));
  const imported = texts.flatMap((text) => importsOf(text ?? ""));
  const index = Math.max(
    0,
    networkFiles.findIndex(({ name }) => !imported.includes(name)),
  );
  const [file, text] = [networkFiles[index], texts[index]];
  if (!file) return null;
  if (typeof text !== "string") return convertedDesign(file, {}, files);
  return newDesign(
    file.name,
    file.name,
    text,
    files.filter((other) => other !== file),
  );
}

async function importingDesign(
  found: Map<File, Network>,
  reading: Options,
): Promise<Design | null> {
  const files = [...found.keys()];
  const [first] = found;
  if (!first) return null;
  if (found.size === 1 && !canBeImported(first[1]))
    return convertedDesign(first[0], reading, files);
  const sources = [...found].map(([file, { buses }]): Source => ({ fileName: file.name, buses }));
  const title = files.map(({ name }) => name).join(", ");
  return newDesign(title, `${stemOf(first[0].name)}.yaml`, importingFile(sources, reading), files);
}

async function open(given: readonly File[], answers: Options, isFresh: boolean): Promise<void> {
  const present = isFresh ? null : useStore.getState().work.design;
  const wantedNow = present
    ? await allImportsOf([new File([present.text], present.fileName), ...present.files])
    : [];
  const networkFiles = given.filter(
    (file) => isNetworkFile(file) && !wantedNow.includes(file.name),
  );
  const wanted = networkFiles.length > 0 ? await allImportsOf(given) : wantedNow;
  const imports: File[] = [];
  const found = new Map<File, Network>();
  const logs: File[] = [];
  for (const file of given.filter((each) => !networkFiles.includes(each))) {
    const network = wanted.includes(file.name) ? "imported" : await identify(file, answers);
    if (network === "imported") imports.push(await copyOf(file));
    else if (network) found.set(await copyOf(file), network);
    else logs.push(file.size > LARGE_LOG_BYTES ? file : await copyOf(file));
  }

  const ownFiles = await Promise.all(networkFiles.map(copyOf));
  const stillWanted = present?.files.filter(({ name }) => wanted.includes(name)) ?? [];
  let design =
    (await ownDesign(ownFiles, [...ownFiles, ...imports, ...found.keys(), ...stillWanted])) ??
    (await importingDesign(found, only(answers, NETWORK_QUESTIONS)));
  if (!design && present && imports.length > 0) {
    // A file that was missing, or a new version of one: the edits stay.
    const others = present.files.filter(({ name }) => !imports.some((file) => file.name === name));
    design = { ...present, files: [...imports, ...others] };
  }
  const recording: Recording | undefined = logs[0] && {
    file: logs[0],
    options: only(answers, LOG_QUESTIONS),
  };
  change({
    ...(isFresh && { design: null, recording: null }),
    ...(design && { design }),
    ...(recording && { recording }),
  });
  const spareNetworks = ownFiles.length > 0 ? [...ownFiles, ...found.keys()] : [];
  const unused = [...spareNetworks, ...logs.slice(1)]
    .map(({ name }) => name)
    .filter((name) => name !== design?.title && !wanted.includes(name));
  if (unused.length > 0)
    notify(
      "doubt",
      `Not used: ${unused.join(", ")}. The page takes one log, and one network file with its imports.`,
    );
  else if (imports.length > 0 && design?.openedAt === present?.openedAt)
    notify(
      "good",
      `The network now imports this ${imports.map(({ name }) => name).join(", ")}. Your changes are kept.`,
    );
  location.hash = recording ? "log" : "network";
}

/** Changes nothing unless all files can be read. `isFresh` closes what is open. */
export async function openFiles(
  files: readonly File[],
  answers: Options = {},
  isFresh = false,
): Promise<void> {
  if (files.length === 0) return;
  useStore.setState({ refusal: null, notice: null });
  try {
    await open(files, answers, isFresh);
  } catch (error) {
    const outcome: Failure | Cancelled =
      error instanceof Stopped
        ? error.outcome
        : { kind: "failure", message: (error as Error).message, mentions: [] };
    if (outcome.kind === "failure")
      useStore.setState({ refusal: { files, answers, failure: outcome } });
  }
}
