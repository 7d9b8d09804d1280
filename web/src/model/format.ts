// Quantities as people read them. The library reads each of these spellings too.
import type { Tone } from "../engine/protocol";
import type { Message, Status } from "../engine/results";

function trimmed(value: number, decimals: number): string {
  return String(Number(value.toFixed(decimals)));
}

export function formatTime(us: number, decimals = 3): string {
  const size = Math.abs(us);
  if (size === 0) return "0";
  if (size >= 1e6) return `${trimmed(us / 1e6, decimals)} s`;
  return size >= 1e3 ? `${trimmed(us / 1e3, decimals)} ms` : `${trimmed(us, decimals)} us`;
}

/** Not rounded, for a field that is edited. */
export function exactTime(us: number | null): string {
  return us === null ? "" : formatTime(us, 9);
}

export function formatBound(us: number | null): string {
  return us === null ? "unbounded" : formatTime(us);
}

export function formatId(id: number, extended: boolean): string {
  const digits = id.toString(16).toUpperCase();
  return `0x${digits.padStart(extended ? 8 : 3, "0")}`;
}

export function formatBitrate(bitrate: number | null): string {
  if (bitrate === null) return "";
  return bitrate >= 1e6 ? `${String(bitrate / 1e6)} Mbit/s` : `${String(bitrate / 1e3)} kbit/s`;
}

export function formatPercent(fraction: number): string {
  return `${(100 * fraction).toFixed(1)} %`;
}

export function toneOf(status: Status | undefined): Tone {
  if (status === "met") return "good";
  return status === "missed" ? "bad" : status === "unproven" ? "doubt" : "plain";
}

/** A bound past its deadline is a miss only if a replay shows one. */
export function statusText({ status, confirmed }: Pick<Message, "status" | "confirmed">): string {
  if (status === "missed") return confirmed ? "can be late" : "not proven";
  return status ?? "";
}

/** Many logs only number their buses, and a bare number reads badly in a sentence. */
export function formatBus(name: string): string {
  return /^\d+$/.test(name) ? `bus ${name}` : name;
}
