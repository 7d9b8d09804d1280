// Fields, and the signs of work in progress.
import { type InputHTMLAttributes, type ReactNode, useId, useState } from "react";
import type { Options, Progress } from "../engine/protocol";
import { LABELS } from "../engine/spelling";
import type { Job } from "../engine/useJob";
import { undo, useStore } from "../model/store";

export const BITRATES = ["125 kbit/s", "250 kbit/s", "500 kbit/s", "1 Mbit/s"];
export const DATA_BITRATES = ["2 Mbit/s", "4 Mbit/s", "5 Mbit/s", "8 Mbit/s"];

interface FieldProps extends Omit<InputHTMLAttributes<HTMLInputElement>, "value"> {
  readonly value: string;
  readonly suggestions?: readonly string[];
  /** Called at every key. `gesture` is the same until the field is left. */
  readonly onEdit: (text: string, gesture: object) => void;
}

/** Shows what is typed while it has the focus, and `value` otherwise. Escape takes the typing back. */
export function Field({ value, suggestions, onEdit, ...attributes }: FieldProps): ReactNode {
  const [typing, setTyping] = useState<{ text: string; gesture: { first: string } } | null>(null);
  const listId = useId();
  return (
    <>
      <input
        spellCheck={false}
        autoComplete="off"
        autoCapitalize="off"
        list={suggestions && listId}
        {...attributes}
        value={typing?.text ?? value}
        onChange={({ target: { value: text } }) => {
          const gesture = typing?.gesture ?? { first: value };
          setTyping({ text, gesture });
          onEdit(text.trim(), gesture);
        }}
        onBlur={() => {
          setTyping(null);
        }}
        onKeyDown={({ key, ctrlKey, metaKey }) => {
          if (key === "Escape" && typing) {
            if (useStore.getState().gesture === typing.gesture) undo();
            else onEdit(typing.gesture.first, typing.gesture);
          }
          const isUndo = (ctrlKey || metaKey) && /^[zy]$/i.test(key);
          if (key === "Escape" || key === "Enter" || isUndo) setTyping(null);
        }}
      />
      {suggestions && (
        <datalist id={listId}>
          {suggestions.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      )}
    </>
  );
}

export function Labelled({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <label className="labelled">
      <span>{label}</span>
      {children}
    </label>
  );
}

/** The control for one option of the library. */
export interface OptionControl {
  readonly name: string;
  readonly isFlag?: boolean;
  readonly choices?: readonly string[];
  readonly suggestions?: readonly string[];
  /** What holds while it is empty. */
  readonly placeholder?: string;
}

interface OptionFieldsProps {
  readonly controls: readonly OptionControl[];
  readonly options: Options;
  readonly onChange: (options: Options, gesture?: object) => void;
}

export function OptionFields({ controls, options, onChange }: OptionFieldsProps): ReactNode {
  return controls.map(({ name, isFlag, choices, suggestions, placeholder }) => {
    const label = LABELS[name] ?? name;
    const value = options[name] ?? "";
    const set = (next: string | boolean, gesture?: object): void => {
      onChange({ ...options, [name]: next }, gesture);
    };
    if (isFlag)
      return (
        <label key={name} className="check">
          <input
            type="checkbox"
            checked={value === true}
            onChange={({ target }) => {
              set(target.checked);
            }}
          />
          {label}
        </label>
      );
    return (
      <Labelled key={name} label={label}>
        {choices ? (
          <select
            aria-label={label}
            value={String(value)}
            onChange={({ target }) => {
              set(target.value);
            }}
          >
            {placeholder !== undefined && <option value="">{placeholder}</option>}
            {choices.map((choice) => (
              <option key={choice}>{choice}</option>
            ))}
          </select>
        ) : (
          <Field
            aria-label={label}
            value={String(value)}
            suggestions={suggestions}
            placeholder={placeholder}
            onEdit={set}
          />
        )}
      </Labelled>
    );
  });
}

interface BusyProps {
  readonly title: string;
  readonly progress: Progress | null;
  readonly cancel: () => void;
}

/** It fades in, so that short work does not flicker. */
export function Busy({ title, progress, cancel }: BusyProps): ReactNode {
  return (
    <div className="busy" role="status">
      <span>{title}…</span>
      <progress
        aria-label={progress?.activity ?? title}
        value={progress && progress.done >= 0 ? progress.done : undefined}
      />
      <button onClick={cancel}>Cancel</button>
    </div>
  );
}

/** All that there is to say of a job, but for its result. */
export function JobState({ title, job }: { title: string; job: Job<unknown> }): ReactNode {
  if (job.isCancelled)
    return (
      <div className="stopped" role="status">
        <span>{title} was cancelled.</span>
        <button onClick={job.restart}>Start again</button>
      </div>
    );
  return (
    <>
      {job.failure && (
        <p className="problem bad" role="alert">
          {job.failure.message}
        </p>
      )}
      {job.isRunning && <Busy title={title} progress={job.progress} cancel={job.cancel} />}
    </>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  onClose: () => void;
  children: ReactNode;
}): ReactNode {
  return (
    <dialog
      aria-label={title}
      onClose={onClose}
      ref={(dialog) => {
        if (dialog && !dialog.open) dialog.showModal();
      }}
    >
      <form method="dialog" className="dialog-head">
        <h2>{title}</h2>
        <button>Close</button>
      </form>
      {children}
    </dialog>
  );
}

export function Warnings({ warnings }: { warnings: readonly string[] }): ReactNode {
  if (warnings.length === 0) return null;
  return (
    <details className="warnings doubt" open={warnings.length <= 2}>
      <summary>
        {warnings.length === 1 ? "1 warning" : `${String(warnings.length)} warnings`}
      </summary>
      <ul>
        {warnings.map((warning, index) => (
          <li key={index}>{warning}</li>
        ))}
      </ul>
    </details>
  );
}
