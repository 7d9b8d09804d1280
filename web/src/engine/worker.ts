// Runs one operation of the library for each message from the page.
import load, { type Library } from "canbound";
import { Host, type Run } from "./host";
import type { Block, Failure, FromWorker, Request, Result, ToWorker } from "./protocol";

// From <canbound/error.h> and <canbound/result.h>.
const ERROR_BYTES = 1024;
const ERROR_MESSAGE_OFFSET = 4;
const FORMAT_JSON = 1;
const FORMAT_OUTLINE = 6;

function send(message: FromWorker): void {
  postMessage(message);
}

function runOperation(library: Library, host: Host, request: Request): Result | Failure {
  const { operation, operands, options, files } = request;
  const run: Run = {
    operation,
    files,
    onProgress: send,
    warnings: [],
    written: [],
    mentions: new Set(),
  };
  host.run = run;

  const error = library._malloc(ERROR_BYTES);
  const allocated = [error];
  const text = (value: string): number => {
    const pointer = library.allocateUTF8(value);
    allocated.push(pointer);
    return pointer;
  };
  const call = library._cb_call_new(text(operation), host.pointer, error);
  const isReady =
    call !== 0 &&
    operands.every((operand) => library._cb_call_add_operand(call, text(operand), error)) &&
    Object.entries(options).every(
      ([name, value]) =>
        !value || library._cb_call_set(call, text(name), value === true ? 0 : text(value), error),
    );
  const result = isReady ? library._cb_run(call, error) : 0;
  const render = (format: number): string =>
    result ? library.UTF8ToString(library._cb_result_render(result, format, error)) : "";
  const json = render(FORMAT_JSON);
  const outline = render(FORMAT_OUTLINE);

  const outcome: Result | Failure =
    json && outline
      ? {
          kind: "result",
          json,
          data: JSON.parse(json),
          blocks: JSON.parse(outline) as Block[],
          warnings: run.warnings,
          written: run.written,
        }
      : {
          kind: "failure",
          message: library.UTF8ToString(error + ERROR_MESSAGE_OFFSET),
          mentions: [...run.mentions],
        };
  library._cb_result_free(result);
  library._cb_call_free(call);
  for (const pointer of allocated) library._free(pointer);
  return outcome;
}

async function start(program: WebAssembly.Module): Promise<[Library, Host]> {
  const library = await load({
    instantiateWasm: (imports, done) => {
      done(new WebAssembly.Instance(program, imports));
    },
  });
  return [library, new Host(library)];
}

let started: Promise<[Library, Host]> | undefined;

onmessage = ({ data }: MessageEvent<ToWorker>): void => {
  started ??= start(data.program);
  started
    .then(([library, host]) => {
      send(runOperation(library, host, data.request));
    })
    .catch(reportError);
};
