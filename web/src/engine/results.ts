// The parts of the operations' JSON that the page uses.

export type Status = "met" | "missed" | "unproven" | "untimed";

/** From `show`, which gives no bounds, or from `analyze`. */
export interface Message {
  readonly name: string;
  readonly id: number;
  readonly extended: boolean;
  readonly fd: boolean;
  readonly bytes: number;
  readonly sender: string | null;
  readonly period_us: number | null;
  readonly min_gap_us: number | null;
  readonly deadline_us: number | null;
  readonly wcrt_us?: number | null;
  readonly slack_us?: number | null;
  readonly status?: Status;
  readonly confirmed?: boolean | null;
  readonly cause?: string | null;
}

export interface BusNode {
  readonly name: string;
  readonly controller: string | null;
  readonly message_count?: number;
  readonly load?: number | null;
  readonly assumed_ideal?: boolean;
}

export interface Bus {
  readonly name: string;
  readonly bitrate: number | null;
  readonly data_bitrate: number | null;
  readonly load?: number | null;
  readonly messages: readonly Message[];
  readonly nodes: readonly BusNode[];
}

export interface Chain {
  readonly name: string;
  readonly latency_us: number | null;
  readonly deadline_us: number | null;
  readonly status: Status;
  readonly steps: readonly { readonly name: string }[];
}

export interface Network {
  readonly verdict?: Status;
  readonly buses: readonly Bus[];
  readonly routes: readonly unknown[];
  readonly chains?: readonly Chain[];
  readonly remedies?: readonly { readonly remedy: string }[];
}

export interface Change {
  readonly bus: string;
  readonly name: string;
  readonly old_id: number;
  readonly id: number;
  readonly extended: boolean;
  readonly old_wcrt_us: number | null;
  readonly wcrt_us: number | null;
}

export interface Optimized extends Network {
  readonly changes?: readonly Change[];
}

export interface Headroom {
  readonly buses: readonly {
    readonly name: string;
    readonly min_common_bitrate: number | null;
    readonly growth_factor: number | null;
  }[];
}

export interface TimelineFrame {
  readonly message: string;
  readonly id: number | null;
  readonly extended: boolean;
  readonly sender: string | null;
  readonly bus: string | null;
  readonly queued_us: number;
  readonly start_us: number;
  readonly end_us: number;
  readonly effect: string;
}

export interface ReplayedStep {
  readonly name: string;
  readonly kind: "task" | "message";
  readonly bus: string | null;
  readonly node: string | null;
  readonly ready_us: number;
  readonly start_us: number;
  readonly end_us: number;
}

export interface Replayed {
  readonly name: string;
  readonly reached_us: number | null;
  readonly deadline_us: number | null;
  readonly timeline?: readonly TimelineFrame[] | null;
  /** Of a chain: when the change came, and how each step passed it on. */
  readonly change_us?: number | null;
  readonly steps?: readonly ReplayedStep[] | null;
}

export interface Witness {
  readonly buses: readonly { readonly messages: readonly Replayed[] }[];
  readonly chains?: readonly Replayed[];
}

export interface Incident {
  readonly kind: string;
  readonly bus: string | null;
  readonly start_s: number;
  readonly end_s: number | null;
  readonly node: string | null;
  readonly ids: readonly number[];
}

export interface Slot {
  readonly start_us: number;
  readonly load: number | null;
  readonly frames: number;
  readonly error_frames: number;
}

export interface TracedBus {
  readonly name: string;
  /** The bus of the network that it was compared with. */
  readonly network_bus?: string | null;
  readonly bitrate: number | null;
  readonly apparent_bitrate: number | null;
  readonly timeline_start_us: number | null;
  /** Null if the log has no times. */
  readonly timeline: readonly Slot[] | null;
}

export interface Trace {
  readonly incidents: readonly Incident[] | null;
  readonly buses: readonly TracedBus[];
}

export interface Controllers {
  readonly controllers: readonly { readonly name: string; readonly behaviour: string }[];
}
