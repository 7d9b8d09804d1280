// The nodes of a bus, each with its share of the load and its controller.
import type { ReactNode } from "react";
import type { Bus, BusNode } from "../../engine/results";
import { formatPercent } from "../../model/format";
import { editNetwork } from "../../model/store";
import { usePresets } from "../../model/usePresets";
import { type Column, Table } from "../../parts/Table";

export function Nodes({ bus }: { bus: Bus }): ReactNode {
  const presets = usePresets();
  const choose = (nodes: readonly BusNode[], preset: string): void => {
    editNetwork(
      nodes.map(({ name }) => [["buses", bus.name, "nodes", name, "controller"], preset]),
    );
  };
  const choices = presets.map(({ name }) => <option key={name}>{name}</option>);
  const mostLoad = bus.nodes.reduce((most, { load }) => Math.max(most, load ?? 0), 1e-9);
  const columns: Column<BusNode>[] = [
    { title: "Node", className: "name", sortBy: ({ name }) => name, cell: ({ name }) => name },
    {
      title: "Messages",
      className: "number wide-only",
      sortBy: (node) => node.message_count,
      cell: (node) => node.message_count,
    },
    {
      title: "Load",
      className: "number",
      sortBy: ({ load }) => load ?? undefined,
      cell: ({ load }) => (load ? formatPercent(load) : "–"),
    },
    {
      title: "",
      className: "share wide-only",
      cell: ({ load }) => (
        <div className="bar good">
          <i style={{ width: `${String((100 * (load ?? 0)) / mostLoad)}%` }} />
        </div>
      ),
    },
    {
      title: "Controller",
      className: "text",
      cell: (node) => (
        <select
          aria-label={`controller of ${node.name}`}
          value={node.controller ?? ""}
          onChange={({ target }) => {
            choose([node], target.value);
          }}
        >
          <option value="">
            {node.assumed_ideal === false && !node.controller ? "as in the file" : "assumed ideal"}
          </option>
          {choices}
        </select>
      ),
    },
    {
      title: "What it does",
      className: "prose wide-only",
      cell: ({ controller }) => presets.find(({ name }) => name === controller)?.behaviour,
    },
  ];
  return (
    <>
      <div className="fields toolbar">
        <span className="note">
          An ideal node always offers its most urgent frame. Most real drivers send in the order of
          writing, so an urgent frame can wait behind another.
        </span>
        <select
          className="last"
          aria-label="Controller of all nodes"
          value=""
          onChange={({ target }) => {
            choose(bus.nodes, target.value);
          }}
        >
          <option value="">Set all nodes to…</option>
          {choices}
        </select>
      </div>
      <Table
        label="Nodes"
        className="nodes"
        columns={columns}
        rows={[...bus.nodes]}
        keyOf={({ name }) => name}
      />
    </>
  );
}
