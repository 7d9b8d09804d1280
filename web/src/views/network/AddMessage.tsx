import { type ReactNode, useState } from "react";
import type { Bus } from "../../engine/results";
import { applyEdits, type Edit } from "../../model/networkFile";
import { networkRequest, runTask } from "../../model/requests";
import { type Design, editNetwork } from "../../model/store";
import { Dialog, Labelled } from "../../parts/controls";

/** Adds the message unless the library refuses it. Returns what is wrong, or null. */
async function add(design: Design, bus: Bus, form: FormData): Promise<string | null> {
  const entries = [...form].map(([key, value]) => [key, (value as string).trim()] as const);
  const { name = "", ...values } = Object.fromEntries(entries.filter(([, value]) => value));
  if (bus.messages.some((message) => message.name === name))
    return `There is already a message ${name}.`;
  const edits: Edit[] = [[["buses", bus.name, "messages", name], values]];
  const tried = { ...design, text: applyEdits(design.text, edits) };
  const outcome = await runTask(
    "Checking the message",
    networkRequest(tried, bus.bitrate ? "analyze" : "show"),
  );
  if (outcome.kind !== "result")
    return outcome.kind === "failure" ? outcome.message : "It was not added.";
  editNetwork(edits);
  return null;
}

export function AddMessage({
  design,
  bus,
  onClose,
}: {
  design: Design;
  bus: Bus;
  onClose: () => void;
}): ReactNode {
  const [problem, setProblem] = useState<string | null>(null);
  return (
    <Dialog title="Add a message" onClose={onClose}>
      <form
        className="fields new-message"
        autoComplete="off"
        onSubmit={(event) => {
          event.preventDefault();
          void add(design, bus, new FormData(event.currentTarget))
            .catch((error: unknown) => `Add it under “Network file”: ${(error as Error).message}.`)
            .then((wrong) => {
              setProblem(wrong);
              if (wrong === null) onClose();
            });
        }}
      >
        <Labelled label="Name">
          <input name="name" required pattern=".*\S.*" />
        </Labelled>
        <Labelled label="ID">
          <input name="id" required placeholder="such as 0x120" />
        </Labelled>
        <Labelled label="Sender">
          <input name="sender" list="senders" />
        </Labelled>
        <Labelled label="Bytes">
          <input name="bytes" required defaultValue="8" inputMode="numeric" />
        </Labelled>
        <Labelled label="Period">
          <input name="period" placeholder="such as 10 ms" />
        </Labelled>
        <Labelled label="Deadline">
          <input name="deadline" placeholder="the period" />
        </Labelled>
        <label className="check">
          <input type="checkbox" name="extended" value="true" />
          29-bit id
        </label>
        <label className="check">
          <input type="checkbox" name="fd" value="true" />
          CAN FD
        </label>
        <button className="primary">Add</button>
        <datalist id="senders">
          {bus.nodes.map(({ name }) => (
            <option key={name} value={name} />
          ))}
        </datalist>
      </form>
      {problem && (
        <p className="problem bad" role="alert">
          {problem}
        </p>
      )}
    </Dialog>
  );
}
