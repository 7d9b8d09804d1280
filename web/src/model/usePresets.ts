import type { Request } from "../engine/protocol";
import type { Controllers } from "../engine/results";
import { useJob } from "../engine/useJob";

const REQUEST: Request = { operation: "controllers", operands: [], options: {}, files: [] };

/** The chips and drivers that the library knows. */
export function usePresets(): Controllers["controllers"] {
  return useJob<Controllers>(REQUEST).result?.data.controllers ?? [];
}
