import type { Clock } from '../expiry/clock';
import { Deadlines, timeFor } from '../expiry/deadlines';
import { checkFiniteAmount, checkTags } from '../internal/checks';
import type { EntryOptions, Settings } from '../options';
import type { Runtime } from '../runtime';
import type { SavedTerms } from '../tier';
import { ABSENT, type Maybe } from './absent';

/** The terms on which an entry is kept: its deadlines, and what only a keyed cache needs. */
export class Terms extends Deadlines {
  weight = 1;
  /** The price of a miss, for a policy that asks. */
  cost = 1;
  tags?: readonly string[];
  options?: EntryOptions;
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
    const { weigh } = settings;
    if (weigh) {
      terms.weight = weigh(value, key);
      checkFiniteAmount(terms.weight, 'the result of weigh');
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
    terms.start(clock, lifetime, refreshAge, settings);
    if (saved) applySavedTimes(terms, saved, clock);
    terms.options = options;
  }
  terms.tags = tags && [...tags];
  return terms;
}

/** The times that an entry was saved with replace those that the options would give it now. */
function applySavedTimes(terms: Terms, saved: SavedTerms, clock: Clock): void {
  // They are about to be compared with the clock's last reading, though no option may have needed one.
  clock.now();
  const savedOr = (savedTime: number | undefined, otherwise: number): number =>
    savedTime === undefined ? otherwise : savedTime + clock.offset;
  terms.writeDeadline = savedOr(saved.expiresAt, terms.writeDeadline);
  terms.accessDeadline = Math.min(savedOr(saved.idleAt, Infinity), terms.accessDeadline);
  terms.createDeadline = savedOr(saved.endsAt, terms.createDeadline);
  terms.refreshAt = savedOr(saved.refreshAt, terms.refreshAt);
}
