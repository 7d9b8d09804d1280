// The files that the user can take away. The library writes each.
import type { Request } from "../engine/protocol";
import { openFiles, stemOf } from "./open";
import { networkRequest, runTask, traceRequest } from "./requests";
import { type Design, notify, type Recording, type Work } from "./store";

export function download(file: File): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = file.name;
  link.click();
  URL.revokeObjectURL(link.href);
}

async function write(title: string, request: Request): Promise<[File, readonly string[]] | null> {
  const outcome = await runTask(title, request);
  if (outcome.kind === "failure") notify("bad", outcome.message);
  return outcome.kind === "result" && outcome.written[0]
    ? [outcome.written[0], outcome.warnings]
    : null;
}

export async function save(request: Request): Promise<void> {
  const written = await write("Writing the file", request);
  if (!written) return;
  const [file, warnings] = written;
  download(file);
  notify(warnings.length > 0 ? "doubt" : "good", `Downloaded ${file.name}.`, ...warnings);
}

export function saveYaml(design: Design): Promise<void> {
  return save(networkRequest(design, "convert", {}, `${stemOf(design.fileName)}-edited.yaml`));
}

/** `bus` says which one the DBC holds, if the network has several. */
export function saveDbc(design: Design, dbc: string, bus: string | null): Promise<void> {
  const options = { onto: dbc, bus: bus ?? "" };
  const withoutAssumptions = { ...design, assumptions: {} };
  return save(networkRequest(withoutAssumptions, "convert", options, `${stemOf(dbc)}-edited.dbc`));
}

export function saveReport({ design, recording }: Work): Promise<void> {
  const output = `${stemOf(design?.fileName ?? recording?.file.name ?? "report")}.html`;
  const {
    bus: channel = "",
    columns = "",
    bitrate = "",
    "data-bitrate": dataBitrate = "",
  } = recording?.options ?? {};
  const log = recording ? [recording.file] : [];
  const options = { output, channel, columns };
  if (design) {
    const request = networkRequest(design, "report", { ...options, log: log[0]?.name ?? "" });
    return save({ ...request, files: [...request.files, ...log] });
  }
  return save({
    operation: "report",
    operands: log.map(({ name }) => name),
    options: { ...options, bitrate, "data-bitrate": dataBitrate },
    files: log,
  });
}

/** Opens the network that a request writes. */
export async function openWritten(title: string, request: Request): Promise<void> {
  const written = await write(title, request);
  if (written) await openFiles([written[0]]);
}

export function learnTiming(recording: Recording, design: Design | null): Promise<void> {
  const learn = `${stemOf(recording.file.name)}-observed.yaml`;
  return openWritten("Measuring the timing", traceRequest(recording, design, { learn }));
}
