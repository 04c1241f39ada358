import { EMPTY } from 'rxjs';
import type { Tier, TierLink } from '../tier';
import type { Scope } from './scope';

/** Keeps a scoped identity apart from that of a key which happens to be a pair. */
const MARK = 'rxjs-observable-cache:scope';

/** Makes the scope part of every identity. The rest of a link takes identities as given, and so needs no change. */
export function tierWithScope(tier: Tier, scope: () => Scope): Tier {
  return {
    attach(host) {
      const link = tier.attach(host) as TierLink;
      const scoped: Partial<TierLink> = {
        identify: (key) => link.identify([MARK, scope() ?? null, key]),
        restoreKey: (id) => (link.restoreKey(id) as unknown[])[2],
      };
      const get = (_link: TierLink, name: PropertyKey): unknown => {
        const member: unknown = Reflect.get(Object.hasOwn(scoped, name) ? scoped : link, name);
        // A link has private fields, which its methods cannot reach through a proxy.
        return typeof member === 'function' ? member.bind(link) : member;
      };
      return new Proxy(link, { get });
    },
  };
}

/** The link while nobody is signed in: no entry goes to the tier or comes from it, but what concerns all users does. */
export function anonymousLink(link: TierLink): TierLink {
  return {
    identify: (key) => link.identify(key),
    restoreKey: (id) => link.restoreKey(id),
    load: (_flight, origin) => origin ?? EMPTY,
    write: () => {},
    remove: () => {},
    removeTagged: (tags) => link.removeTagged(tags),
    removeAll: (cause) => link.removeAll(cause),
    revalidate: (target) => {
      if (target.id === undefined) link.revalidate(target);
    },
    setObserved: (observed) => link.setObserved?.(observed),
    flush: () => link.flush(),
    close: () => link.close(),
  };
}
