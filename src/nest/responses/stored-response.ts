import { type HeaderValue, type HttpResponse, setHeader } from './http';

/**
 * What a handler did to its response. Whatever comes before the interceptor, such as middleware, `@Header` and
 * `@HttpCode`, runs on a hit too, and is left out. Tiers store these: the names must not change.
 */
export interface StoredResponse {
  /** A copy of what the interceptor got, and never serialised: a serialiser further out needs the classes to hide fields. */
  readonly body: unknown;
  readonly status?: number;
  /** `null` for a header that was removed. */
  readonly headers?: Record<string, HeaderValue | null>;
}

/** Notes a response's status and headers, and returns a function that tells how they have changed since. */
export function watchChanges(response: HttpResponse): () => Omit<StoredResponse, 'body'> {
  const status = response.statusCode;
  // As text, since an array of values is appended to in place.
  const before = new Map(Object.entries(response.getHeaders()).map(([name, value]) => [name, String(value)]));
  return () => {
    const after = response.getHeaders();
    const changed = [...new Set([...before.keys(), ...Object.keys(after)])]
      .filter((name) => before.get(name) !== (name in after ? String(after[name]) : undefined))
      .map((name) => [name, copyOf(after[name] ?? null)] as const);
    return {
      ...(response.statusCode !== status && { status: response.statusCode }),
      ...(changed.length > 0 && { headers: Object.fromEntries(changed) }),
    };
  };
}

/** Does to a response what the handler did. */
export function replay({ status, headers }: StoredResponse, response: HttpResponse): void {
  if (status !== undefined) response.status(status);
  if (!headers) return;
  for (const [name, value] of Object.entries(headers)) {
    if (value === null) response.removeHeader(name);
    else setHeader(response, name, copyOf(value));
  }
}

const copyOf = <T>(value: T): T => (Array.isArray(value) ? ([...value] as T) : value);
