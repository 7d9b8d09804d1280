// The calls of the library that the user's work stands for.
import { Engine } from "../engine/engine";
import type { Options, Outcome, Request } from "../engine/protocol";
import { type Design, type Recording, useStore } from "./store";

function filesOf(design: Design): File[] {
  return [new File([design.text], design.fileName), ...design.files];
}

export function networkRequest(
  design: Design,
  operation: string,
  options: Options = {},
  ...operands: string[]
): Request {
  return {
    operation,
    operands: [design.fileName, ...operands],
    options: { ...design.assumptions, ...options },
    files: filesOf(design),
  };
}

export function traceRequest(
  { file, options }: Recording,
  design: Design | null,
  more: Options = {},
): Request {
  return {
    operation: "trace",
    operands: [file.name],
    options: {
      ...(design && { ...design.assumptions, network: design.fileName }),
      ...options,
      ...more,
    },
    files: [file, ...(design ? filesOf(design) : [])],
  };
}

const taskEngine = new Engine();

/** Runs what the user has asked for, and shows its progress. It cancels any task before it. */
export async function runTask<Data>(title: string, request: Request): Promise<Outcome<Data>> {
  const cancel = (): void => {
    taskEngine.cancel();
  };
  useStore.setState({ task: { title, progress: null, cancel } });
  const outcome = await taskEngine.run<Data>(request, (progress) => {
    useStore.setState({ task: { title, progress, cancel } });
  });
  if (useStore.getState().task?.cancel === cancel) useStore.setState({ task: null });
  return outcome;
}
