import type { CachedRequest } from './cached-request';

/** Why the cache left a request alone. */
export type PassReason =
  'not-included' | 'write' | 'method' | 'body' | 'progress' | 'no-store' | 'credentials';

/** What the cache did with a request, and why. */
export type Handling =
  | { readonly outcome: 'hit'; readonly reason: 'fresh' | 'due' }
  | { readonly outcome: 'shared'; readonly reason: 'in-flight' }
  | { readonly outcome: 'sent'; readonly reason: 'missing' | 'due' | 'stale' | 'reload' | 'vary' }
  | { readonly outcome: 'passed'; readonly reason: PassReason };

/** What `requests$` says of one request; narrows on `outcome`. */
export type RequestReport = Handling & { readonly request: CachedRequest };

/** Why a response was delivered, but not kept. */
export type NotStoredReason = 'status' | 'no-store' | 'set-cookie' | 'vary' | 'identity-changed' | 'lifetime';

/** The calls that pick responses by tag or URL. */
export type SelectingCall = 'invalidateUrl' | 'invalidateTags' | 'revalidate' | 'invalidates';

/** What the devtools show besides the requests. */
export type Notice =
  | { readonly type: 'not-stored'; readonly request: CachedRequest; readonly reason: NotStoredReason }
  | { readonly type: 'unmatched'; readonly call: SelectingCall; readonly targets: readonly string[] };
