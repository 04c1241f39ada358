/** One trace: a hit rate, in percent, for each cache at each size, and lone figures of another cache. */
export interface Panel {
  title: string;
  sizes: number[];
  lines: Record<string, number[]>;
  marks: { size: number; rate: number }[];
}

const [WIDTH, HEIGHT, COLUMNS, TOP] = [300, 210, 3, 40];
const [LEFT, RIGHT, ABOVE, BELOW] = [42, 18, 30, 38];
const COLOURS = ['#0b62d6', '#8a8f98', '#e08a00'];

const text = (x: number, y: number, content: string, extra = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${extra}>${content.replace(/[<&]/g, (c) => `&#${c.charCodeAt(0)};`)}</text>`;
const mark = (x: number, y: number): string =>
  `<circle cx="${x.toFixed(1)}" cy="${y.toFixed(1)}" r="3.5" fill="#fff" stroke="#c01c48" stroke-width="1.8"/>`;

function drawPanel({ title, sizes, lines, marks }: Panel): string[] {
  const [least, most] = [sizes[0], sizes[sizes.length - 1]];
  const x = (size: number): number =>
    LEFT + ((WIDTH - LEFT - RIGHT) * Math.log(size / least)) / Math.log(most / least);
  const y = (rate: number): number => HEIGHT - BELOW - ((HEIGHT - ABOVE - BELOW) * rate) / 100;
  const ticks = [100, 300, 1000, 3000, 10_000, 30_000].filter((size) => size >= least && size <= most);
  const points = (rates: number[]): string =>
    rates.map((rate, i) => `${x(sizes[i]).toFixed(1)},${y(rate).toFixed(1)}`).join(' ');
  return [
    text(LEFT, 18, title, 'font-weight="600" font-size="13"'),
    ...[0, 25, 50, 75, 100].flatMap((rate) => [
      `<path d="M${LEFT} ${y(rate)}H${WIDTH - RIGHT}" stroke="#e4e6ea"/>`,
      text(LEFT - 6, y(rate) + 4, `${rate}%`, 'text-anchor="end"'),
    ]),
    ...ticks.map((size) => text(x(size), y(0) + 16, size.toLocaleString('en'), 'text-anchor="middle"')),
    // The first line is ours, and is drawn last, on top.
    ...Object.values(lines)
      .map(
        (rates, i) =>
          `<polyline points="${points(rates)}" fill="none" stroke="${COLOURS[i]}" stroke-width="${i ? 1.5 : 2.2}"/>`,
      )
      .reverse(),
    ...marks.map(({ size, rate }) => mark(x(size), y(rate))),
  ];
}

/** Draws hit rate against size, one panel a trace, as SVG. */
export function drawChart(panels: Panel[], marked: string): string {
  const [width, height] = [WIDTH * COLUMNS, TOP + HEIGHT * Math.ceil(panels.length / COLUMNS)];
  const legend = Object.keys(panels[0].lines).flatMap((name, i) => [
    `<path d="M${420 + 120 * i} 20h22" stroke="${COLOURS[i]}" stroke-width="2.2"/>`,
    text(448 + 120 * i, 24, name, 'font-size="13"'),
  ]);
  if (panels.some(({ marks }) => marks.length))
    legend.push(mark(790, 20), text(800, 24, marked, 'font-size="13"'));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="11" fill="#30343b">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(LEFT, 24, 'Hit rate by cache size, in entries (log scale)', 'font-weight="600" font-size="14"'),
    ...legend,
    ...panels.map((panel, i) => {
      const offset = `${WIDTH * (i % COLUMNS)} ${TOP + HEIGHT * Math.floor(i / COLUMNS)}`;
      return `<g transform="translate(${offset})">${drawPanel(panel).join('')}</g>`;
    }),
    '</svg>\n',
  ].join('\n');
}
