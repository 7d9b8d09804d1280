// What the page has to say about opening and saving files.
import { type ReactNode, useEffect, useState } from "react";
import { LOG_QUESTIONS, NETWORK_QUESTIONS, openFiles } from "../model/open";
import { type Refusal, useStore } from "../model/store";
import { Lines } from "../parts/Blocks";
import { Busy, Dialog, type OptionControl, OptionFields } from "../parts/controls";

const GOOD_NEWS_MS = 4000;

const QUESTIONS: Readonly<Record<string, Omit<OptionControl, "name">>> = {
  "id-base": { choices: ["hex", "decimal"], placeholder: "Choose…" },
  "time-unit": { choices: ["s", "ms", "us"], placeholder: "Choose…" },
  encoding: { suggestions: ["CP1250", "CP1251", "CP1252", "GBK", "SHIFT_JIS"] },
  columns: { suggestions: ["time(s),id,length,data", "time(ms),id,length,data"] },
};

function RefusalDialog({ refusal: { files, answers, failure } }: { refusal: Refusal }): ReactNode {
  const [options, setOptions] = useState(answers);
  const asked = [...NETWORK_QUESTIONS, ...LOG_QUESTIONS].filter(
    (name) => failure.mentions.includes(name) || name in answers,
  );
  const names = files.map(({ name }) => name).join(", ");
  return (
    <Dialog
      title={asked.length > 0 ? `How should ${names} be read?` : `${names} was not opened`}
      onClose={() => {
        useStore.setState({ refusal: null });
      }}
    >
      <p className={`problem ${asked.length > 0 ? "doubt" : "bad"}`} role="alert">
        {failure.message}
      </p>
      {asked.length > 0 && (
        <form
          className="fields"
          onSubmit={(event) => {
            event.preventDefault();
            void openFiles(files, options);
          }}
        >
          <OptionFields
            controls={asked.map((name) => ({ name, ...QUESTIONS[name] }))}
            options={options}
            onChange={setOptions}
          />
          <button className="primary">Open</button>
        </form>
      )}
    </Dialog>
  );
}

function dismiss(): void {
  useStore.setState({ notice: null });
}

export function Notices(): ReactNode {
  const task = useStore((state) => state.task);
  const notice = useStore((state) => state.notice);
  const refusal = useStore((state) => state.refusal);
  useEffect(() => {
    const timer = notice?.tone === "good" ? setTimeout(dismiss, GOOD_NEWS_MS) : undefined;
    return () => {
      clearTimeout(timer);
    };
  }, [notice]);
  return (
    <>
      <div className="toasts">
        {task && <Busy {...task} />}
        {notice && (
          <div className={`problem notice ${notice.tone}`} role="alert">
            <div>
              <Lines lines={notice.lines} />
            </div>
            <button onClick={dismiss}>Dismiss</button>
          </div>
        )}
      </div>
      {refusal && <RefusalDialog refusal={refusal} />}
    </>
  );
}
