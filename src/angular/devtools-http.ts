// An HTTP cache in the words of the devtools.
import { merge, type Subscription, tap } from 'rxjs';
import type { AnyCache } from '../devtools/engine-facts';
import { PLAIN, type Presenter } from '../devtools/model/presenter';
import { RequestLog } from '../devtools/model/request-log';
import type { Session } from '../devtools/model/session';
import { preview } from '../devtools/model/values';
import { maskCredentials } from './devtools-masking';
import type { InspectedHttpCache } from './devtools-registry';
import type { CachedRequest } from './http/cached-request';
import type { AnyResponse, Key } from './http/key';
import type { Handling, Notice, NotStoredReason, RequestReport } from './http/reports';
import { userTag } from './http/tags';

type Explanations = { [H in Handling as H['outcome']]: Record<H['reason'], string> };

const WHY: Explanations = {
  hit: {
    fresh: 'Answered from the cache.',
    due: 'Answered from the cache, and due for a refresh in the background.',
  },
  shared: { 'in-flight': 'Joined the same request, already under way.' },
  sent: {
    missing: 'The cache had no response for it.',
    due: 'The stored response was due, and waitForRefresh is set.',
    stale: 'The stored response was too old for this request.',
    reload: 'The request asked to bypass what is stored.',
    vary: 'The stored response varies by a header that differs.',
  },
  passed: {
    'not-included': 'Not cached: it has no withCache(), and include does not pick it.',
    write: 'Not cached: it is a write.',
    method: 'Not cached: only GET and HEAD are.',
    body: 'Not cached: it has a body.',
    progress: 'Not cached: it reports progress.',
    'no-store': 'Not cached: the request says no-store.',
    credentials: 'Not cached: it carries credentials, and no scope names a user.',
  },
};

const WHY_NOT_STORED: Record<NotStoredReason, string> = {
  status: 'Its response was not stored, because of its status.',
  'no-store': 'Its response was not stored: the server says no-store.',
  'set-cookie': 'Its response was not stored: it sets a cookie.',
  vary: 'Its response was not stored, because of its Vary header.',
  'identity-changed':
    'Its response was not stored: the result of key, or what a context token holds, changed meanwhile.',
  lifetime: 'Its response was not stored: its lifetime is 0.',
};

const USER_TAG = /* @__PURE__ */ userTag('');

const requestText = ({ method, url }: CachedRequest): string =>
  PLAIN.key(`${method} ${maskCredentials(url)}`);

/** A key's identity and a response's headers may hold credentials, so neither is passed on. */
const PRESENTER: Presenter = {
  key: (key) => requestText((key as Key).request),
  value: (response) => ({ status: (response as AnyResponse).status, body: (response as AnyResponse).body }),
  tags: (tags) => tags.filter((tag) => tag.startsWith(USER_TAG)).map((tag) => tag.slice(USER_TAG.length)),
  error: (error) => maskCredentials(PLAIN.error(error)),
  // Each write invalidates its own URL, mostly to no effect. The calls that matter come as notices.
  invalidation: () => undefined,
};

/** Shows an HTTP cache's entries, its requests and its warnings. */
export function recordHttp(session: Session, http: InspectedHttpCache): Subscription {
  const { name } = session.add('HTTP', http.entries as AnyCache, PRESENTER);
  const log = (session.requests ??= new RequestLog());
  const onRequest = ({ request, outcome, reason }: RequestReport): void => {
    const why = (WHY[outcome] as Record<string, string>)[reason];
    log.add({ request: requestText(request), outcome, why }, session.now());
    if (reason === 'credentials' && !http.hasScope)
      session.warnings.raise('no-scope', name, requestText(request));
  };
  const onNotice = (notice: Notice): void => {
    if (notice.type === 'not-stored')
      return log.noteResponse(requestText(notice.request), WHY_NOT_STORED[notice.reason]);
    const targets = notice.targets.map((target) => preview(maskCredentials(target)));
    session.warnings.raise('matched-nothing', name, `${notice.call}(${targets.join(', ')})`);
  };
  return merge(http.requests$.pipe(tap(onRequest)), http.notices$.pipe(tap(onNotice))).subscribe();
}
