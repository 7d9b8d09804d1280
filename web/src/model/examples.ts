// The files of examples/, which the build copies beside the page.
import arm from "../../../examples/arm.csv";
import linuxDriver from "../../../examples/linux-driver.yaml";
import pedal from "../../../examples/pedal.yaml";
import racecar from "../../../examples/racecar.dbc";
import roverNetwork from "../../../examples/rover.dbc";
import roverLog from "../../../examples/rover.log";
import tdma from "../../../examples/tdma.yaml";
import { openFiles } from "./open";
import { editNetwork, notify, useStore } from "./store";

export interface Example {
  readonly title: string;
  readonly format: string;
  readonly story: string;
  readonly urls: readonly string[];
  /** What its files do not say. */
  readonly bitrate?: readonly [bus: string, rate: string];
}

export const EXAMPLES: readonly Example[] = [
  {
    title: "Race car",
    format: "DBC",
    story: "The bus is far from full, yet two motor messages can be late. See why, and mend it.",
    urls: [racecar],
    bitrate: ["racecar", "500k"],
  },
  {
    title: "Linux node",
    format: "YAML",
    story: "All is in time on paper. Under Nodes, give Planner the driver sja1000/linux.",
    urls: [linuxDriver],
  },
  {
    title: "Pedal to inverter",
    format: "YAML + DBC",
    story: "How old is the pedal’s value when the motor gets it? Look under Chains.",
    urls: [pedal, racecar],
  },
  {
    title: "Rover",
    format: "DBC + log",
    story: "The DBC has no cycle times, but a recording of the bus tells them.",
    urls: [roverNetwork, roverLog],
    bitrate: ["rover", "250k"],
  },
  {
    title: "Robot arm",
    format: "Spreadsheet",
    story: "A message list as a team keeps it. Its ids are hex. Which bit rate is enough?",
    urls: [arm],
  },
  {
    title: "Brake by wire",
    format: "YAML",
    story: "Four fast messages. How many bus errors can they take?",
    urls: [tdma],
  },
];

async function fetchFile(url: string): Promise<File> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(response.statusText);
  return new File([await response.blob()], url.replace(/.*\//, ""));
}

export async function openExample({ title, urls, bitrate }: Example): Promise<void> {
  const before = useStore.getState().work;
  try {
    await openFiles(await Promise.all(urls.map(fetchFile)), {}, true);
  } catch (error) {
    notify("bad", `The example “${title}” did not load: ${(error as Error).message}`);
  }
  if (bitrate && useStore.getState().work !== before)
    editNetwork([[["buses", bitrate[0], "bitrate"], bitrate[1]]]);
}
