import type { HttpContextToken } from '@angular/common/http';
import { message, show } from '../../internal/checks';
import { withoutQuery } from './urls';

/** So many values for one URL, with none of them repeated, are taken for a value that is new each time. */
const SUSPECT_COUNT = 10;
/** The most URLs to follow for one token. */
const MOST_URLS = 100;

/** For development: warns, once, of a context token that keeps every request from hitting. */
export class ChangingTokens {
  /** The values that a token has had for each URL; `'judged'` once one has come again, or the warning is given. */
  readonly #seen = new WeakMap<HttpContextToken<unknown>, Map<string, Set<string>> | 'judged'>();

  note(token: HttpContextToken<unknown>, url: string, fingerprint: string): void {
    const byUrl = this.#seen.get(token) ?? new Map<string, Set<string>>();
    if (byUrl === 'judged' || (!byUrl.has(url) && byUrl.size >= MOST_URLS)) return;
    const values = byUrl.get(url) ?? new Set<string>();
    const repeated = values.has(fingerprint);
    byUrl.set(url, values.add(fingerprint));
    const suspect = values.size >= SUSPECT_COUNT;
    this.#seen.set(token, repeated || suspect ? 'judged' : byUrl);
    if (!suspect) return;
    const fault = `a context token has a new value in each request for ${show(withoutQuery(url))}, so none is a hit`;
    console.warn(
      message(`${fault}. If it makes no difference to the response, list it in ignoreContext`),
      token,
    );
  }
}
