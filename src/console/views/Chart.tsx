import type { VNode } from "preact";
import type { Series } from "../groups";

const figure = (value: number): string => value.toLocaleString(undefined, { maximumFractionDigits: 2 });
const percent = (share: number): string => `${share * 100}%`;

/** Where each bar starts and how long it is, as shares of a scale that includes zero. */
function scaleOf({ points }: Series): { low: number; high: number; place: (value: number) => [string, string] } {
  const low = points.reduce((least, { value }) => Math.min(least, value), 0);
  const high = points.reduce((most, { value }) => Math.max(most, value), 0);
  const span = high - low || 1;
  return { low, high, place: (value) => [percent((Math.min(value, 0) - low) / span), percent(Math.abs(value) / span)] };
}

function Bars({ series }: { series: Series }): VNode {
  const { place } = scaleOf(series);
  return (
    <ol class="bars">
      {series.points.map(({ label, value }) => {
        const [left, width] = place(value);
        return (
          <li>
            <span title={label}>{label}</span>
            <div>
              <i style={{ left, width }} />
            </div>
            <b class="figure">{figure(value)}</b>
          </li>
        );
      })}
    </ol>
  );
}

/** Each column stands at its date, so that a period with no rows is a gap. */
function Columns({ series }: { series: Series }): VNode {
  const { low, high, place } = scaleOf(series);
  const points = series.points
    .map((point) => ({ ...point, time: Date.parse(point.label) }))
    .sort((one, other) => one.time - other.time);
  const [first, last] = [points[0], points.at(-1)!];
  const step = points.slice(1).reduce((least, { time }, at) => Math.min(least, time - points[at].time), Infinity);
  const span = last.time - first.time + step;
  return (
    <div class="columns">
      <div class="scale" aria-hidden="true">
        {[high, (high + low) / 2, low].map((value) => (
          <span>{figure(value)}</span>
        ))}
      </div>
      <ol>
        {points.map(({ label, value, time }) => {
          const [bottom, height] = place(value);
          const [left, width] = [percent((time - first.time) / span), percent((step * 0.85) / span)];
          const text = `${label}: ${figure(value)}`;
          return <li title={text} aria-label={text} style={{ left, width, bottom, height }} />;
        })}
      </ol>
      <div class="dates" aria-hidden="true">
        <span>{first.label}</span>
        <span>{last.label}</span>
      </div>
    </div>
  );
}

export const Chart = ({ series, title = series.name }: { series: Series; title?: string }): VNode => (
  <figure class="chart" aria-label={title}>
    <figcaption>{title}</figcaption>
    {series.inTime && series.points.length > 1 ? <Columns series={series} /> : <Bars series={series} />}
  </figure>
);
