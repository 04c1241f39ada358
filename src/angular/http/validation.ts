// Asking a server whether a stored response still holds: RFC 9111, section 4.3.
import type { HttpHeaders, HttpRequest } from '@angular/common/http';
import { header } from './headers';

export const NOT_MODIFIED = 304;

/** The request headers that ask whether the response with these headers has changed, if it has a validator. */
export function conditionFor(stored: HttpHeaders): Record<string, string> | undefined {
  const etag = header(stored, 'etag');
  if (etag) return { 'If-None-Match': etag };
  const lastModified = header(stored, 'last-modified');
  return lastModified ? { 'If-Modified-Since': lastModified } : undefined;
}

/** The request with that condition, unless it has one of its own, whose 304 is for its caller. */
export function toConditional(
  request: HttpRequest<unknown>,
  stored: HttpHeaders,
): HttpRequest<unknown> | undefined {
  const condition = conditionFor(stored);
  if (!condition || request.headers.keys().some((name) => /^if-/i.test(name))) return undefined;
  // `fetch` would otherwise add `no-cache`, to which servers such as Express never answer 304.
  const control = header(request.headers, 'cache-control') ?? 'max-age=0';
  return request.clone({ setHeaders: { ...condition, 'Cache-Control': control } });
}

/** A stored response's headers, brought up to date by those of a 304. Its age starts again. */
export function updateHeaders(stored: HttpHeaders, update: HttpHeaders): HttpHeaders {
  let headers = stored.delete('age').delete('date');
  for (const name of update.keys()) {
    if (name.toLowerCase() !== 'content-length') headers = headers.set(name, update.getAll(name) ?? []);
  }
  return headers;
}
