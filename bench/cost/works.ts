import { of } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { readTrace } from '../support/traces';
import { zipf } from '../workloads';
import { BULK_LOADS, OPERATORS, PLAIN, PROMISES, STREAMS } from './contenders';
import { CROWDS } from './crowds';
import { inTurn } from './turns';

/** What a process is to measure. */
export interface Job {
  work: keyof typeof WORKS;
  contender: string;
  size: number;
  /** A file of keys to replay, instead of a generated workload. */
  trace?: string;
}

/** Joining makes a flat string, where `+` would leave a rope for the first lookup to flatten. */
const nameOf = (key: number): string => ['user', key].join(':');

function named(trace: number[]): [keys: string[], distinct: string[]] {
  const names = new Map<number, string>();
  const keys = trace.map((key) => names.get(key) ?? names.set(key, nameOf(key)).get(key)!);
  return [keys, [...names.values()]];
}

const hits = (size: number): [string[], string[]] => {
  const [keys] = named([...Array(size).keys(), ...zipf({ length: 1_000_000, keys: size })]);
  return [keys.slice(size), keys.slice(0, size)];
};

const traceOf = async ({ trace, size }: Job): Promise<string[]> =>
  named(trace ? await readTrace(trace) : zipf({ length: 1_000_000, keys: 10 * size }))[0];

/** Keys, or members of crowds, in one turn. */
const SLICE = 100_000;

/** Nanoseconds a key, over some 3 million after a pass to warm up. A very slow peer has that pass alone. */
async function time(keys: string[], prepare: () => (keys: string[]) => unknown): Promise<number> {
  const slices = Array.from({ length: Math.ceil(keys.length / SLICE) }, (_, i) =>
    keys.slice(i * SLICE, (i + 1) * SLICE),
  );
  const pass = async (): Promise<number> => {
    const run = prepare();
    let elapsed = 0;
    for (const slice of slices) elapsed += await inTurn(() => run(slice));
    return (1e6 * elapsed) / keys.length;
  };
  const first = await pass();
  if (first > 5000) return first;
  const passes = Math.ceil(3e6 / keys.length);
  let sum = 0;
  for (let i = 0; i < passes; i++) sum += await pass();
  return sum / passes;
}

let answers = 0;
const count = (): void => void answers++;

function reader(contender: string, size: number, held: string[]): (keys: string[]) => unknown {
  if (contender in PROMISES) {
    const get = PROMISES[contender](size);
    return async (keys) => {
      for (const key of keys) await get(key);
    };
  }
  const get = STREAMS[contender](size, held);
  return (keys) => {
    answers = 0;
    for (let i = 0; i < keys.length; i++) get(keys[i]).subscribe(count);
    if (answers !== keys.length)
      throw new Error(`${contender} gave ${answers} answers to ${keys.length} reads`);
  };
}

function plainReader(contender: string, size: number): (keys: string[]) => void {
  const cache = PLAIN[contender](size);
  return (keys) => {
    for (let i = 0; i < keys.length; i++) if (!cache.get(keys[i])) cache.set(keys[i], 1);
  };
}

/** The bytes that what `build` returns keeps alive, typed arrays included. */
function retained(build: () => unknown): number {
  const used = (): number => {
    for (let i = 0; i < 4; i++) gc!();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  const before = used();
  Object.assign(globalThis, { kept: build() });
  return used() - before;
}

export const WORKS = {
  async streamHit({ contender, size }: Job): Promise<number> {
    const [keys, held] = hits(size);
    const read = reader(contender, size, held);
    await read(held);
    // ts-cacheable searches all its entries at each call.
    return time(contender === 'ts-cacheable' ? keys.slice(0, 1000) : keys, () => read);
  },

  plainHit({ contender, size }: Job): Promise<number> {
    const [keys, held] = hits(size);
    const read = plainReader(contender, size);
    read(held);
    return time(keys, () => read);
  },

  async streamTrace(job: Job): Promise<number> {
    return time(await traceOf(job), () => reader(job.contender, job.size, []));
  },

  async plainTrace(job: Job): Promise<number> {
    return time(await traceOf(job), () => plainReader(job.contender, job.size));
  },

  /** Nanoseconds a key, with all of them in flight at once: the mean of three rounds, after one to warm up. */
  async bulkLoad({ contender, size }: Job): Promise<number> {
    const keys = Array.from({ length: size }, (_, i) => nameOf(i));
    const round = async (): Promise<void> => {
      if ((await BULK_LOADS[contender](keys)) !== size) throw new Error(`${contender}: wrong result`);
    };
    const times: number[] = [];
    while (times.length < 4) times.push(await inTurn(round));
    return (1e6 * times.slice(1).reduce((sum, time) => sum + time)) / (3 * size);
  },

  /** One application of an operator that holds a value, with its source. */
  bytesOfOperator({ contender, size }: Job): number {
    const apply = (_: unknown, value: number): unknown => {
      const shared = OPERATORS[contender](of(value));
      shared.subscribe();
      return shared;
    };
    apply(undefined, 0);
    return retained(() => Array.from({ length: size }, apply)) / size;
  },

  /** The keys are made beforehand, and do not count. */
  bytesFilled({ contender, size }: Job): number {
    const keys = Array.from({ length: size }, (_, i) => nameOf(i));
    Object.assign(globalThis, { keys });
    const build = (): unknown => {
      const read = contender in PLAIN ? plainReader(contender, size) : reader(contender, size, []);
      read(keys);
      return read;
    };
    return retained(build) / size;
  },

  /** The most at ten moments of a long run of new keys. The keys that it keeps alive count. */
  bytesChurned({ contender, size }: Job): number {
    const samples = Array.from({ length: 10 }, (_, i) => {
      Object.assign(globalThis, { kept: undefined });
      return retained(() => {
        const cache = PLAIN[contender](size);
        for (let key = 0; key < size * (10 + i / 10); key++) cache.set(nameOf(key), 1);
        return cache;
      });
    });
    return Math.max(...samples) / size;
  },

  /** Milliseconds for the whole crowd: the mean over 500,000 members, so that collections count at any size. */
  async crowd({ contender, size }: Job): Promise<number> {
    const slice = (): void => {
      for (let done = 0; done < SLICE; done += size) {
        if (CROWDS[contender](size) !== size) throw new Error(`${contender}: wrong result`);
      }
    };
    const times: number[] = [];
    while (times.length < 8) times.push(await inTurn(slice));
    // The first three warm up.
    return (times.slice(3).reduce((sum, time) => sum + time) * size) / (5 * SLICE);
  },

  bytesEmpty({ contender, size }: Job): number {
    const make: () => unknown =
      contender === 'ours' ? () => new ObservableCache({ maxSize: size }) : () => PLAIN[contender](size);
    make();
    return retained(() => Array.from({ length: 1000 }, make)) / 1000;
  },
};
