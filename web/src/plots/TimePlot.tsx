// A plot over time that zooms and pans by buttons, keys, wheel and fingers.
import { type ScaleLinear, scaleLinear } from "d3-scale";
import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity } from "d3-zoom";
import { type ReactNode, useEffect, useId, useMemo, useRef, useState } from "react";
import { formatTime } from "../model/format";

const MOST_ZOOM = 2000;
const AXIS_PX = 24;
const RIGHT_PX = 26;
const TICK_PX = 90;

/** From microseconds to pixels. */
export type TimeScale = ScaleLinear<number, number>;

interface TimePlotProps {
  readonly label: string;
  readonly fromUs: number;
  readonly toUs: number;
  readonly height: number;
  /** The room for `labels`, in a plot of this width. */
  readonly marginFor: (width: number) => number;
  readonly labels: (margin: number) => ReactNode;
  readonly marks: (x: TimeScale) => ReactNode;
  readonly legend: ReactNode;
  /** More buttons, for the part that is in view. */
  readonly actions?: (fromUs: number, toUs: number) => ReactNode;
}

export function TimePlot({
  label,
  fromUs,
  toUs,
  height,
  marginFor,
  labels,
  marks,
  legend,
  actions,
}: TimePlotProps): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  const clipId = useId();
  const [width, setWidth] = useState(600);
  const [transform, setTransform] = useState(zoomIdentity);
  const margin = marginFor(width);

  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry?.contentRect.width) setWidth(entry.contentRect.width);
    });
    if (box.current) observer.observe(box.current);
    return observer.disconnect.bind(observer);
  }, []);

  const behaviour = useMemo(() => {
    const extent: [[number, number], [number, number]] = [
      [margin, 0],
      [width - RIGHT_PX, 1],
    ];
    return (
      zoom<HTMLDivElement, unknown>()
        .scaleExtent([1, MOST_ZOOM])
        .extent(extent)
        .translateExtent(extent)
        // A plain wheel scrolls the page.
        .filter((event: MouseEvent) =>
          event.type === "wheel" ? event.ctrlKey || event.metaKey : !event.button,
        )
        .wheelDelta((event: WheelEvent) => -Math.max(-0.5, Math.min(0.5, event.deltaY / 50)))
        .on("zoom", (event: D3ZoomEvent<HTMLDivElement, unknown>) => {
          setTransform(event.transform);
        })
    );
  }, [margin, width]);

  useEffect(() => {
    if (!box.current) return;
    behaviour(select(box.current));
    behaviour.transform(select(box.current), zoomIdentity);
  }, [behaviour, fromUs, toUs]);

  const move = (factor: number, pixels = 0): void => {
    if (!box.current) return;
    behaviour.scaleBy(select(box.current), factor);
    behaviour.translateBy(select(box.current), pixels / transform.k, 0);
  };
  const keys: Record<string, [factor: number, pixels: number] | undefined> = {
    "+": [2, 0],
    "=": [2, 0],
    "-": [0.5, 0],
    "0": [1 / MOST_ZOOM, 0],
    ArrowLeft: [1, width / 8],
    ArrowRight: [1, -width / 8],
  };

  const x = transform.rescaleX(scaleLinear([fromUs, toUs], [margin, width - RIGHT_PX]));
  const ticks = x.ticks((width - margin) / TICK_PX);
  const [viewFromUs = fromUs, viewToUs = toUs] = x.domain();
  const isWhole = transform.k === 1;
  return (
    <figure className="plot">
      <div className="plot-head">
        <ul className="legend">{legend}</ul>
        {!isWhole && actions?.(viewFromUs, viewToUs)}
        <div className="joined">
          <button
            aria-label="Zoom out"
            disabled={isWhole}
            onClick={() => {
              move(0.5);
            }}
          >
            −
          </button>
          <button
            aria-label="Zoom in"
            onClick={() => {
              move(2);
            }}
          >
            +
          </button>
          <button
            disabled={isWhole}
            onClick={() => {
              move(1 / MOST_ZOOM);
            }}
          >
            All
          </button>
        </div>
      </div>
      <div
        className="plot-area"
        ref={box}
        tabIndex={0}
        role="img"
        aria-label={`${label}. Plus and minus zoom, and the arrow keys move.`}
        onKeyDown={(event) => {
          const step = event.ctrlKey || event.metaKey ? undefined : keys[event.key];
          if (!step) return;
          event.preventDefault();
          move(...step);
        }}
      >
        <svg className="axis" height={AXIS_PX}>
          {ticks.map((tick) => (
            <text key={tick} x={x(tick)} y={AXIS_PX - 8} textAnchor="middle">
              {formatTime(tick, 6)}
            </text>
          ))}
        </svg>
        <svg height={height}>
          <clipPath id={clipId}>
            <rect x={margin - 1} width={width} height={height} />
          </clipPath>
          {labels(margin)}
          <g clipPath={`url(#${clipId})`}>
            {ticks.map((tick) => (
              <line key={tick} className="grid" x1={x(tick)} x2={x(tick)} y2={height} />
            ))}
            {marks(x)}
          </g>
        </svg>
      </div>
    </figure>
  );
}

export function Key({ mark, children }: { mark: string; children: ReactNode }): ReactNode {
  return (
    <li>
      <svg width={14} height={12}>
        <rect className={mark} x={1} y={1} width={12} height={10} rx={2} />
      </svg>
      {children}
    </li>
  );
}
