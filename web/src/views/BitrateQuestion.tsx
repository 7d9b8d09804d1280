import { type ReactNode, useState } from "react";
import { formatBus } from "../model/format";
import { BITRATES } from "../parts/controls";

interface BitrateQuestionProps {
  readonly subject: string;
  readonly reason: string;
  readonly onAnswer: (bitrate: string) => void;
}

export function BitrateQuestion({ subject, reason, onAnswer }: BitrateQuestionProps): ReactNode {
  const [other, setOther] = useState("");
  return (
    <form
      className="verdict question"
      onSubmit={(event) => {
        event.preventDefault();
        onAnswer(other);
      }}
    >
      <p className="lead">What is the bit rate of {formatBus(subject)}?</p>
      <p>{reason}</p>
      <div className="fields">
        {BITRATES.map((bitrate) => (
          <button
            key={bitrate}
            type="button"
            onClick={() => {
              onAnswer(bitrate);
            }}
          >
            {bitrate}
          </button>
        ))}
        <div className="joined">
          <input
            aria-label="Another bit rate"
            placeholder="Another, as 800k"
            required
            value={other}
            onChange={({ target }) => {
              setOther(target.value);
            }}
          />
          <button>Use</button>
        </div>
      </div>
    </form>
  );
}
