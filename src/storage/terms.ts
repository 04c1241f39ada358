import { Appointment } from '../expiry/agenda';
import { checkTags, numeric } from '../internal/checks';
import type { EntryOptions, Settings } from '../options';
import type { Runtime } from '../runtime';
import type { SavedTerms } from '../tier';
import { ABSENT, type Maybe } from './absent';

const checkWeight = numeric('a finite number, 0 or more', (weight) => weight >= 0 && weight < Infinity);
const checkLifetime = numeric('a number', (time) => !Number.isNaN(time));

/** The terms on which an entry is kept. An entry with no deadline, weight or tag has none, and pays nothing. */
export class Terms extends Appointment {
  slot = 0;
  /** When it expires unless it is read. Reads move this alone: its place in the agenda catches up later. */
  deadline = Infinity;
  /** When it expires, however it is used. */
  expiresAt = Infinity;
  /** The deadline of `expireAfterCreate`, which overwrites inherit. */
  endsAt = Infinity;
  refreshAt = Infinity;
  /** Whether a read has to look at these terms: for an absence, a refresh or a sliding deadline. */
  heeded = false;
  /** Background loads that have failed in a row. */
  failures = 0;
  weight = 1;
  tags?: readonly string[];
  options?: EntryOptions;
}

/** Whether the options give every entry terms. */
export function needsTerms<K, V>(settings: Settings<K, V>): boolean {
  const { expireAfterWrite, expireAfterAccess, expireAfterCreate, refreshAfterWrite } = settings;
  const times = [expireAfterWrite, expireAfterAccess, expireAfterCreate, refreshAfterWrite];
  return !!(settings.weigh ?? settings.tags) || times.some((time) => time !== Infinity);
}

/** Runs the user's functions for a value that is about to be stored. It may throw, and changes nothing. */
export function draftTerms<K, V>(
  { settings, clock }: Runtime<K, V>,
  key: K,
  value: Maybe<V>,
  options?: EntryOptions,
  saved?: SavedTerms,
): Terms {
  const terms = new Terms();
  let tags = saved?.tags ?? options?.tags;
  if (value === ABSENT) {
    terms.deadline = terms.expiresAt = clock.now() + settings.expireAbsentAfter;
    terms.heeded = true;
  } else {
    const { weigh, expireAfterAccess, expireAfterCreate } = settings;
    if (weigh) checkWeight((terms.weight = weigh(value, key)), 'the result of weigh');
    if (!tags && settings.tags) checkTags((tags = settings.tags(value, key)), 'the result of tags');
    let lifetime = options?.expireAfterWrite ?? settings.expireAfterWrite;
    if (typeof lifetime === 'function') {
      checkLifetime((lifetime = lifetime(value, key)), 'the result of expireAfterWrite');
    }
    const refresh = options?.refreshAfterWrite ?? settings.refreshAfterWrite;
    if (saved || Math.min(lifetime, refresh, expireAfterAccess, expireAfterCreate) < Infinity) {
      const now = clock.now();
      const at = (time: number | undefined, delay: number): number =>
        time === undefined ? now + delay : time + clock.offset;
      terms.endsAt = at(saved?.endsAt, expireAfterCreate);
      terms.expiresAt = Math.min(at(saved?.expiresAt, lifetime), terms.endsAt);
      terms.deadline = Math.min(at(saved?.idleAt, Infinity), now + expireAfterAccess, terms.expiresAt);
      terms.refreshAt = at(saved?.refreshAt, refresh);
      terms.heeded = Math.min(terms.refreshAt, saved?.idleAt ?? expireAfterAccess) < Infinity;
    }
    terms.options = options;
  }
  terms.tags = tags && [...tags];
  return terms;
}
