import type { SchedulerLike } from 'rxjs';
import { engineOf, step } from '../../engine-access';
import type { EvictionPolicy, PolicyLink } from '../../eviction/policy';
import type { ObservableCache } from '../../index';
import { checkTags } from '../../internal/checks';
import { injectCache } from '../inject-cache';
import type { CachedRequest } from './cached-request';
import type { AnsweredKey, AnyResponse, Key } from './key';
import type { Lifetimes } from './lifetimes';
import type { CoreOptions } from './options';
import type { Notice } from './reports';
import { tagsOfRequest, userTag } from './tags';

/**
 * The stored responses and the requests in flight: an `ObservableCache`, and the few looks into it that its public
 * methods do not give. The application's functions see only the public part of a key.
 */
export class Entries {
  readonly cache: ObservableCache<Key, AnyResponse>;
  readonly #fetchers = new WeakMap<AnyResponse, AnsweredKey>();

  constructor(options: CoreOptions, lifetimes: Lifetimes, notify: (notice: Notice) => void) {
    const { policy, refreshBackoff, tags, weigh } = options;
    this.cache = injectCache<Key, AnyResponse>({
      ...options,
      name: 'HTTP',
      keyOf: (key) => key.identity,
      policy: isPolicyObject(policy) ? withPublicKeys(policy) : policy,
      weigh: weigh && ((response, key) => weigh(response, key.request)),
      refreshBackoff:
        typeof refreshBackoff === 'function'
          ? (error, failures, key) => refreshBackoff(error, failures, key.request)
          : refreshBackoff,
      refreshAfterWrite: (response, key) => lifetimes.refreshAfterWrite(response, key as AnsweredKey),
      expireAfterWrite: (response, key) => {
        const answered = key as AnsweredKey;
        // Only here is it known which object the cache keeps: under `equals` it may be the old one.
        this.#fetchers.set(response, answered);
        const time = lifetimes.expireAfterWrite(response, answered);
        const reason = answered.arrival.unstorable ?? 'lifetime';
        if (time <= 0) notify({ type: 'not-stored', request: key.request, reason });
        return time;
      },
      tags: (response, key) => {
        const common = tags ? tags(response, key.request) : [];
        checkTags(common, 'the result of tags');
        return [...tagsOfRequest(key), ...common.map(userTag)];
      },
    });
  }

  /** Its timers wait outside Angular's zone. */
  get scheduler(): SchedulerLike {
    return engineOf(this.cache).settings.scheduler;
  }

  /** The request that last fetched or confirmed a response which came out of the cache. */
  fetcherOf(response: AnyResponse): AnsweredKey {
    return this.#fetchers.get(response)!;
  }

  /** The request, sent or queued, whose response is to be stored under this key's identity. */
  leaderOf(key: Key): Key | undefined {
    return engineOf(this.cache).flights.of(key.identity)?.key;
  }

  leaders(): Key[] {
    return Array.from(engineOf(this.cache).flights.current.values(), ({ key }) => key);
  }

  /** Whether a read of the key would start a refresh, or find one under way. */
  isDue(key: Key): boolean {
    return step(this.cache, ({ store }) => store.isDue(key.identity));
  }

  /** Whether a stored response has any of these tags, or a request in flight is known to. */
  hasTagged(tags: readonly string[]): boolean {
    if (engineOf(this.cache).store.terms.tagged.membersOf(tags).length) return true;
    return this.leaders().some((key) => tagsOfRequest(key).some((tag) => tags.includes(tag)));
  }

  /** Removes the stored response. Unlike `invalidate`, it lets the flight end as it will, so that a failure counts. */
  drop(key: Key): void {
    step(this.cache, ({ store }) => store.remove(store.find(key.identity), 'invalidated'));
  }

  /** Counts a read that found a response which it could not use. */
  countMiss(key: Key): void {
    step(this.cache, ({ reporter }) => reporter.missed(key));
  }
}

/** Anything else is a name, or is left for the core to refuse. */
const isPolicyObject = (
  policy: CoreOptions['policy'],
): policy is EvictionPolicy<CachedRequest, AnyResponse> =>
  typeof policy === 'object' && typeof policy?.attach === 'function';

function withPublicKeys(
  policy: EvictionPolicy<CachedRequest, AnyResponse>,
): EvictionPolicy<Key, AnyResponse> {
  return {
    attach(): PolicyLink<Key, AnyResponse> {
      const link = policy.attach() as PolicyLink<CachedRequest, AnyResponse>;
      return {
        ...link,
        costOf: (response, key, loadTime) => link.costOf(response, key.request, loadTime),
      };
    },
  };
}
