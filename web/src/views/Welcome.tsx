import { type ReactNode, useRef } from "react";
import { EXAMPLES, openExample } from "../model/examples";
import { openFiles } from "../model/open";

export function OpenButton({
  className,
  children,
}: {
  className?: string;
  children: ReactNode;
}): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button className={className} onClick={() => input.current?.click()}>
        {children}
      </button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          void openFiles([...(target.files ?? [])]);
          target.value = ""; // The same file may be chosen again.
        }}
      />
    </>
  );
}

export function Welcome({ wantsLog }: { wantsLog: boolean }): ReactNode {
  return (
    <div className="welcome">
      <h1>{wantsLog ? "What did your CAN bus do?" : "Will your CAN bus cope?"}</h1>
      <p className="promise">
        {wantsLog
          ? "See a recording’s load, its errors, and which node dropped off when."
          : "Find the longest that each message can take, why a frame is late, and what to change."}
      </p>
      <div className="drop-zone">
        <strong>Drop a network, a log or both</strong>
        <OpenButton className="primary">Choose files</OpenButton>
        <dl>
          <dt>Networks</dt>
          <dd>DBC, ARXML, KCD, SYM, YAML, CSV, xlsx, EDS, DCF</dd>
          <dt>Logs</dt>
          <dd>candump, ASC, BLF, TRC, MDF, pcap, CSV</dd>
        </dl>
        <p className="note">Your files stay on this machine. Nothing is uploaded.</p>
      </div>
      <h2>Or try an example</h2>
      <div className="cards examples">
        {EXAMPLES.map((example) => (
          <button key={example.title} className="card" onClick={() => void openExample(example)}>
            <strong>{example.title}</strong>
            <span className="tag">{example.format}</span>
            <span className="note">{example.story}</span>
          </button>
        ))}
      </div>
    </div>
  );
}
