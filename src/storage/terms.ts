import { checkTags, numeric } from '../internal/checks';
import type { EntryOptions, Settings } from '../options';
import type { Runtime } from '../runtime';
import type { SavedTerms } from '../tier';
import { ABSENT, type Maybe } from './absent';

const checkWeight = numeric('a finite number, 0 or more', (weight) => weight >= 0 && weight < Infinity);
const checkTime = numeric('a number', (time) => !Number.isNaN(time));

/** The terms on which an entry is kept. Each deadline is named after its option, and the earliest applies. */
export class Terms {
  /** From `expireAfterWrite`, or for an absence from `expireAbsentAfter`. */
  writeDeadline = Infinity;
  /** From `expireAfterAccess`. Each read moves it. */
  accessDeadline = Infinity;
  /** From `expireAfterCreate`. Overwrites inherit it. */
  createDeadline = Infinity;
  refreshAt = Infinity;
  /** Whether its age for a refresh is 0, which as a watcher's schedule would be a busy loop. */
  refreshesAtEachRead = false;
  weight = 1;
  /** The price of a miss, for a policy that asks. */
  cost = 1;
  tags?: readonly string[];
  options?: EntryOptions;

  get expiresAt(): number {
    return Math.min(this.writeDeadline, this.accessDeadline, this.createDeadline);
  }
}

/** Makes these terms run out, so that a value stored on them reaches its watchers but is not kept. */
export function expired(terms: Terms = new Terms()): Terms {
  terms.writeDeadline = -Infinity;
  return terms;
}

/** Makes these terms due for a refresh from `now` on. */
export function due(now: number, terms: Terms = new Terms()): Terms {
  terms.refreshAt = Math.min(terms.refreshAt, now);
  return terms;
}

/** Whether the options give every entry terms. */
export function needsTerms<K, V>(settings: Settings<K, V>): boolean {
  const { expireAfterWrite, expireAfterAccess, expireAfterCreate, refreshAfterWrite } = settings;
  const times = [expireAfterWrite, expireAfterAccess, expireAfterCreate, refreshAfterWrite];
  return (
    !!(settings.weigh ?? settings.tags ?? typeof settings.policy === 'object') ||
    times.some((time) => time !== Infinity)
  );
}

/** The time that an option gives for a value. A function's result below 0 counts as 0. */
function timeFor<K, V>(
  option: number | ((value: V, key: K) => number),
  value: V,
  key: K,
  name: string,
): number {
  if (typeof option === 'number') return option;
  const time = option(value, key);
  checkTime(time, `the result of ${name}`);
  return Math.max(0, time);
}

/** Runs the user's functions for a value that is about to be stored. It may throw, and changes nothing. */
export function draftTerms<K, V>(
  { settings, clock }: Pick<Runtime<K, V>, 'settings' | 'clock'>,
  key: K,
  value: Maybe<V>,
  options?: EntryOptions,
  saved?: SavedTerms,
): Terms {
  const terms = new Terms();
  let tags = saved?.tags ?? options?.tags;
  if (value === ABSENT) {
    terms.writeDeadline = clock.now() + settings.expireAbsentAfter;
  } else {
    const { weigh, expireAfterAccess, expireAfterCreate } = settings;
    if (weigh) {
      terms.weight = weigh(value, key);
      checkWeight(terms.weight, 'the result of weigh');
    }
    if (!tags && settings.tags) {
      tags = settings.tags(value, key);
      checkTags(tags, 'the result of tags');
    }
    const lifetime = timeFor(
      options?.expireAfterWrite ?? settings.expireAfterWrite,
      value,
      key,
      'expireAfterWrite',
    );
    const refreshAge = timeFor(
      options?.refreshAfterWrite ?? settings.refreshAfterWrite,
      value,
      key,
      'refreshAfterWrite',
    );
    terms.refreshesAtEachRead = refreshAge === 0;
    if (saved || Math.min(lifetime, refreshAge, expireAfterAccess, expireAfterCreate) < Infinity) {
      const now = clock.now();
      const savedOr = (savedTime: number | undefined, delay: number): number =>
        savedTime === undefined ? now + delay : savedTime + clock.offset;
      terms.writeDeadline = savedOr(saved?.expiresAt, lifetime);
      terms.accessDeadline = Math.min(savedOr(saved?.idleAt, Infinity), now + expireAfterAccess);
      terms.createDeadline = savedOr(saved?.endsAt, expireAfterCreate);
      terms.refreshAt = savedOr(saved?.refreshAt, refreshAge);
    }
    terms.options = options;
  }
  terms.tags = tags && [...tags];
  return terms;
}
