import type { LoadBar, Marble } from './history';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const count = (n: number): string => n.toLocaleString('en-US');

export const plural = (n: number, noun: string): string => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

export function duration(time: number): string {
  if (time < SECOND) return `${Math.round(time)} ms`;
  if (time < 10 * SECOND) return `${(time / SECOND).toFixed(1)} s`;
  return roughly(time);
}

function roughly(time: number): string {
  if (time < 100 * SECOND) return `${Math.round(time / SECOND)} s`;
  if (time < 100 * MINUTE) return `${Math.round(time / MINUTE)} min`;
  return time < 2 * DAY ? `${Math.round(time / HOUR)} h` : `${Math.round(time / DAY)} d`;
}

/** The time left until a deadline. */
export const countdown = (time: number): string =>
  time === Infinity ? '–' : time <= 0 ? 'now' : roughly(Math.max(time, SECOND));

export const ago = (time: number): string => (time < SECOND ? 'now' : `${roughly(time)} ago`);

export function marbleText({ kind, note, count: times }: Marble): string {
  return `${kind}${times > 1 ? ` ×${count(times)}` : ''}${note ? `: ${note}` : ''}`;
}

export function loadText({ from, refresh, end }: LoadBar): string {
  const name = refresh ? 'refresh' : 'load';
  if (!end) return `${name} under way`;
  return `${name} ${end.outcome === 'loaded' ? 'took' : `${end.outcome} after`} ${duration(end.at - from)}`;
}
