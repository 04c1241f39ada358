import { learning, ObservableCache } from 'rxjs-observable-cache';
import { map, timer, VirtualTimeScheduler } from 'rxjs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { zipf } from '../../bench/workloads';
import { parseArguments, toReplayOptions } from '../../src/cli/arguments';
import { Source } from '../../src/cli/input/source';
import { Progress } from '../../src/cli/progress';
import { replay } from '../../src/cli/replay';
import { Simulation } from '../../src/cli/simulation';
import { save } from './support';

const optionsOf = (args) => toReplayOptions(parseArguments(args.split(' ')).values);

it('charges a miss the load time of its own row', async () => {
  const options = optionsOf('--key 1 --time 2 --size 1,2 --policy lru');
  const report = await replay(new Source(save('a,10\nb,20\na,40\na,80'), options.format), options);
  expect(report.replace(/[-:|\s]+/g, ' ')).toBe(
    'Hit rate in percent over 4 reads, from an empty cache size lru 1 25.00 2 50.00 ' +
      'Mean wait of a read in milliseconds, against 37.50 with no cache size lru 1 17.50 2 7.50 ',
  );
});

it('gives learning() the result that it has when the loads really take their time', () => {
  const reads = zipf({ length: 5000, keys: 500 }).map((n) => ({ key: `k${n}`, loadTime: n % 7 ? 2 : 300 }));
  const times = new Map(reads.map(({ key, loadTime }) => [key, loadTime]));
  const scheduler = new VirtualTimeScheduler();
  const load = (key) => timer(times.get(key), scheduler).pipe(map(() => key));
  const real = new ObservableCache({ maxSize: 50, policy: learning(), scheduler, load });
  for (const { key } of reads) {
    real.get(key).subscribe();
    scheduler.flush();
  }

  const [simulated, lru] = ['learning', 'lru'].map((policy) => new Simulation(policy, 50));
  simulated.replay(reads);
  lru.replay(reads);
  expect([simulated.hitRate, simulated.waiting]).toEqual([real.stats().hitRate, real.stats().loadTime]);
  expect(simulated.waiting).toBeLessThan(lru.waiting);
});

it.each([
  ['--policy lfu', '--policy takes names from adaptive'],
  ['--key 0', 'its number from 1'],
  ['--time ms', '--time needs --key'],
  ['--key k --lines', 'not both'],
  ['--key k --no-header', 'Give their numbers'],
  ['--key k --separator ;;', '--separator takes'],
  ['--key k --time t --unit days', '--unit takes'],
  ['--key k --time t --decimal dash', '--decimal takes'],
  ['--encoding klingon', '--encoding takes'],
  ['--skip some', '--skip takes'],
  ['--sizes 5', "Unknown option '--sizes'. See --help."],
])('refuses %s', (args, message) => expect(() => optionsOf(args)).toThrow(message));

describe('progress', () => {
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllEnvs();
  });

  it.each([
    ['rewrites one line of a terminal, and erases it', true, 0.5, '\r\x1b[K2,000 reads, 50%…\r\x1b[K'],
    ['adds plain lines to a log', false, undefined, '2,000 reads…\n'],
  ])('%s', (_title, isTTY, share, expected) => {
    vi.useFakeTimers();
    vi.stubEnv('TERM', 'xterm');
    let shown = '';
    const progress = new Progress({ isTTY, write: (text) => (shown += text) });
    progress.update(1000, share);
    vi.advanceTimersByTime(2000);
    progress.update(2000, share);
    progress.update(3000, share);
    progress.end();
    expect(shown).toBe(expected);
  });
});
