// A table that sorts, and draws only the rows that are in view.
import {
  type ColumnDef,
  getCoreRowModel,
  getSortedRowModel,
  useReactTable,
} from "@tanstack/react-table";
import { useVirtualizer } from "@tanstack/react-virtual";
import { memo, type ReactNode, useMemo, useRef, useState } from "react";

const ROW_PX = 33;

export interface Column<Row> {
  readonly title: string;
  readonly className: string;
  readonly cell: (row: Row) => ReactNode;
  /** Rows without a value come last, in either direction. */
  readonly sortBy?: (row: Row) => number | string | undefined;
  readonly help?: string;
}

interface TableProps<Row> {
  readonly label: string;
  readonly className?: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: Row[];
  readonly keyOf?: (row: Row) => string;
  readonly classOf?: (row: Row) => string;
  readonly isShown?: (row: Row) => boolean;
}

interface TableRowProps<Row> {
  readonly row: Row;
  readonly index: number;
  readonly columns: readonly Column<Row>[];
  readonly className: string | undefined;
  readonly measure: (element: Element | null) => void;
}

function PlainRow<Row>({ row, index, columns, className, measure }: TableRowProps<Row>): ReactNode {
  return (
    <tr className={className} aria-rowindex={index + 2} data-index={index} ref={measure}>
      {columns.map(({ title, className: kind, cell }, column) => (
        <td key={column} className={kind} data-title={title}>
          {cell(row)}
        </td>
      ))}
    </tr>
  );
}

/** Rows are plain data, and most stay equal from one result to the next. */
const TableRow = memo(
  PlainRow,
  (old, next) =>
    old.index === next.index &&
    old.columns === next.columns &&
    JSON.stringify(old.row) === JSON.stringify(next.row),
) as typeof PlainRow;

export function Table<Row>({
  label,
  className = "",
  columns,
  rows,
  keyOf,
  classOf,
  isShown,
}: TableProps<Row>): ReactNode {
  const definitions = useMemo(
    () =>
      columns.map(({ sortBy }, index): ColumnDef<Row> => ({
        id: String(index),
        accessorFn: sortBy,
        sortUndefined: "last",
        sortDescFirst: false,
      })),
    [columns],
  );
  const table = useReactTable({
    data: rows,
    columns: definitions,
    getRowId: keyOf,
    getCoreRowModel: getCoreRowModel(),
    getSortedRowModel: getSortedRowModel(),
    autoResetPageIndex: false,
  });

  // While the user types in a row, no row moves or vanishes.
  const [heldOrder, setHeldOrder] = useState<string[] | null>(null);
  const model = table.getRowModel();
  const shown = heldOrder
    ? heldOrder.flatMap((id) => model.rowsById[id] ?? [])
    : model.rows.filter((row) => isShown?.(row.original) ?? true);

  const box = useRef<HTMLDivElement>(null);
  const virtualizer = useVirtualizer({
    count: shown.length,
    getScrollElement: () => box.current,
    estimateSize: () => ROW_PX,
    initialRect: { width: 0, height: innerHeight },
    overscan: 8,
  });
  const items = virtualizer.getVirtualItems();
  const below = virtualizer.getTotalSize() - (items.at(-1)?.end ?? 0);

  return (
    <div className={`table ${className}`} ref={box} role="region" aria-label={label} tabIndex={0}>
      <table aria-rowcount={shown.length + 1}>
        <thead>
          <tr>
            {columns.map(({ title, className: kind, sortBy, help }, index) => {
              const column = table.getColumn(String(index));
              const order = column?.getIsSorted();
              return (
                <th
                  key={index}
                  className={kind}
                  title={help}
                  aria-sort={order ? `${order}ending` : undefined}
                >
                  {sortBy ? (
                    <button onClick={column?.getToggleSortingHandler()}>{title}</button>
                  ) : (
                    title
                  )}
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody
          onFocus={({ target }) => {
            setHeldOrder(target instanceof HTMLInputElement ? shown.map(({ id }) => id) : null);
          }}
          onBlur={({ currentTarget, relatedTarget }) => {
            if (!currentTarget.contains(relatedTarget)) setHeldOrder(null);
          }}
        >
          <tr aria-hidden className="spacer" style={{ height: items[0]?.start ?? 0 }} />
          {items.map(({ index }) => {
            const row = shown[index];
            return (
              row && (
                <TableRow
                  key={row.id}
                  row={row.original}
                  index={index}
                  columns={columns}
                  className={classOf?.(row.original)}
                  measure={virtualizer.measureElement}
                />
              )
            );
          })}
          <tr aria-hidden className="spacer" style={{ height: below }} />
        </tbody>
      </table>
      {shown.length === 0 && <p className="note empty">No row matches.</p>}
    </div>
  );
}
