import type { HttpContextToken, HttpHeaders, HttpRequest } from '@angular/common/http';
import { isDevMode } from '@angular/core';
import { rule } from '../../internal/checks';
import { isThenable } from '../../loading/context';
import type { Scope } from '../scope';
import { ChangingTokens } from './changing-tokens';
import { OWN_TOKENS } from './context';
import { DEMANDING_DIRECTIVES } from './demands';
import { Fingerprints } from './fingerprints';
import { cacheControl, header } from './headers';
import type { HttpCacheOptions } from './options';
import { newerFields } from './rules';

/** These say how fresh a response has to be, and not which one is wanted. */
const FRESHNESS_HEADERS = ['cache-control', 'pragma'];

/** Under these values of the `cache` option the browser may answer with a response of any age. */
const ANY_AGE = ['force-cache', 'only-if-cached'];

const checkKey = /* @__PURE__ */ rule('a value that is known at once', (value) => !isThenable(value));

/** A part of an identity that a later interceptor may read anew, and that can change while a request is under way. */
export type ChangedPart = 'key' | 'context';

/** A request's identity, as it was when the request began. */
export interface Identity {
  /** Equal for two requests only if one response answers both. */
  readonly text: string;
  /** Whether the option `key` added anything. */
  readonly hasOwnKey: boolean;
  /** The part that is no longer what it was, if any. */
  readonly changed: () => ChangedPart | undefined;
}

/** What a context held for a token, and its fingerprint at that time. */
interface TokenValue {
  readonly token: HttpContextToken<unknown>;
  readonly value: unknown;
  readonly text: string;
}

/** Says which requests are the same. */
export class Identities {
  readonly #key: HttpCacheOptions['key'];
  readonly #ignoredHeaders: readonly string[];
  readonly #ignoredTokens: ReadonlySet<HttpContextToken<unknown>>;
  readonly #fingerprints = new Fingerprints();
  readonly #changingTokens = isDevMode() ? new ChangingTokens() : undefined;
  readonly #defaults = new WeakMap<HttpContextToken<unknown>, string | undefined>();

  constructor({ key, ignoreHeaders = [], ignoreContext = [] }: HttpCacheOptions) {
    this.#key = key;
    this.#ignoredHeaders = ignoreHeaders.map((name) => name.toLowerCase());
    this.#ignoredTokens = new Set([...OWN_TOKENS, ...ignoreContext]);
  }

  of(request: HttpRequest<unknown>, absoluteUrl: string, scope: Scope): Identity {
    const fingerprints = this.#fingerprints;
    const ownKey = this.#ownKeyOf(request);
    const ownKeyText = fingerprints.of(ownKey);
    const tokens = this.#tokensOf(request);
    return {
      text: this.#textOf(request, absoluteUrl, scope, ownKeyText, tokens),
      hasOwnKey: ownKey !== undefined && ownKey !== null,
      changed: () => {
        if (fingerprints.of(this.#ownKeyOf(request)) !== ownKeyText) return 'key';
        return tokens.some(({ value, text }) => fingerprints.of(value) !== text) ? 'context' : undefined;
      },
    };
  }

  /** The headers that `ignoreHeaders` keeps out of the identity, and that a response's `Vary` may yet name. */
  ignoredHeadersOf(request: HttpRequest<unknown>): ReadonlyMap<string, string | undefined> {
    return new Map(this.#ignoredHeaders.map((name) => [name, header(request.headers, name)]));
  }

  #textOf(
    request: HttpRequest<unknown>,
    absoluteUrl: string,
    scope: Scope,
    ownKey: string,
    tokens: readonly TokenValue[],
  ): string {
    const { method, urlWithParams, responseType, withCredentials, transferCache } = request;
    const { cache, credentials, integrity, mode, redirect, referrer, referrerPolicy } = newerFields(request);
    return JSON.stringify([
      [scope, ownKey, method],
      // A later interceptor may treat a relative URL otherwise than the browser would, so both forms count.
      [absoluteUrl, urlWithParams],
      [responseType, withCredentials, credentials, integrity, mode, redirect, referrer, referrerPolicy],
      [transferCache, ANY_AGE.find((each) => each === cache)],
      this.#headers(request.headers),
      [...cacheControl(request.headers)].filter(([name]) => !DEMANDING_DIRECTIVES.includes(name)),
      this.#context(tokens, urlWithParams),
    ]);
  }

  #ownKeyOf(request: HttpRequest<unknown>): unknown {
    const key = this.#key?.(request);
    checkKey(key, 'the result of key');
    return key;
  }

  #headers(headers: HttpHeaders): unknown[] {
    return headers
      .keys()
      .map((name) => name.toLowerCase())
      .filter((name) => !this.#ignoredHeaders.includes(name) && !FRESHNESS_HEADERS.includes(name))
      .sort()
      .map((name) => [name, headers.getAll(name)]);
  }

  /** A later interceptor may turn any token into a header or a URL. */
  #tokensOf({ context }: HttpRequest<unknown>): TokenValue[] {
    return [...context.keys()]
      .filter((token) => !this.#ignoredTokens.has(token))
      .map((token) => {
        const value = context.get(token);
        return { token, value, text: this.#fingerprints.of(value) };
      });
  }

  #context(tokens: readonly TokenValue[], url: string): string[] {
    const parts: string[] = [];
    for (const { token, text } of tokens) {
      if (this.#isDefault(token, text)) continue;
      this.#changingTokens?.note(token, url, text);
      parts.push(`${this.#fingerprints.numberOf(token)} ${text}`);
    }
    return parts.sort();
  }

  /**
   * Merely reading a token writes its default into the context, which must not make the request another. But a
   * default may follow the application's state, so only one that is still what it first was is left out.
   */
  #isDefault(token: HttpContextToken<unknown>, value: string): boolean {
    if (!this.#defaults.has(token)) this.#defaults.set(token, this.#defaultOf(token));
    return value === this.#defaults.get(token) && value === this.#defaultOf(token);
  }

  #defaultOf(token: HttpContextToken<unknown>): string | undefined {
    try {
      return this.#fingerprints.of(token.defaultValue());
    } catch {
      // The token has to be set, and has no default.
      return undefined;
    }
  }
}
