// The chains of tasks and messages, from a change at one end to its effect at the other.
import type { ReactNode } from "react";
import type { Chain } from "../../engine/results";
import { exactTime } from "../../model/format";
import { editNetwork } from "../../model/store";
import { Field } from "../../parts/controls";
import { type Column, Table } from "../../parts/Table";
import { Bound, severityOf, ShareBar, shareOf, StatusPill } from "./cells";
import { type Subject, WorstCaseLink } from "./WorstCase";

interface ChainsProps {
  readonly chains: readonly Chain[];
  readonly before: readonly Chain[];
  readonly onWorstCase: (subject: Subject) => void;
}

export function Chains({ chains, before, onWorstCase }: ChainsProps): ReactNode {
  const share = (chain: Chain): number | undefined => shareOf(chain.latency_us, chain.deadline_us);
  const columns: Column<Chain>[] = [
    {
      title: "Chain",
      className: "name",
      sortBy: ({ name }) => name,
      cell: ({ name }) => <WorstCaseLink subject={{ name, operand: name }} onOpen={onWorstCase} />,
    },
    {
      title: "Steps",
      className: "prose steps",
      cell: ({ steps }) => steps.map(({ name }) => name).join(" → "),
    },
    {
      title: "Deadline",
      className: "number edit deadline",
      cell: ({ name, deadline_us }) => (
        <Field
          aria-label={`deadline of ${name}`}
          value={exactTime(deadline_us)}
          onEdit={(text, gesture) => {
            editNetwork([[["chains", name, "deadline"], text]], gesture);
          }}
        />
      ),
    },
    {
      title: "Worst case",
      className: "number bound",
      sortBy: (chain) => chain.latency_us ?? Infinity,
      cell: (chain) => (
        <Bound
          us={chain.latency_us}
          beforeUs={before.find(({ name }) => name === chain.name)?.latency_us}
        />
      ),
    },
    {
      title: "Share of the deadline",
      className: "share",
      sortBy: share,
      cell: (chain) => <ShareBar share={share(chain)} status={chain.status} />,
    },
    {
      title: "Status",
      className: "status",
      sortBy: severityOf,
      cell: (chain) => <StatusPill {...chain} />,
    },
  ];
  return (
    <Table
      label="Chains"
      className="bounds"
      columns={columns}
      rows={[...chains]}
      keyOf={({ name }) => name}
      classOf={({ status }) => (status === "missed" ? "late" : "")}
    />
  );
}
