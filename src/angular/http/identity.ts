import type { HttpRequest } from '@angular/common/http';
import type { Scope } from './scopes';

/** Equal for two requests only if one response answers both. `ignored` holds lower-case header names. */
export function identify(
  request: HttpRequest<unknown>,
  url: string,
  scope: Scope,
  ignored: ReadonlySet<string>,
): string {
  const headers = request.headers
    .keys()
    .map((name) => name.toLowerCase())
    .filter((name) => !ignored.has(name))
    .sort()
    .map((name) => [name, request.headers.getAll(name)]);
  const { method, responseType, withCredentials, credentials, mode, redirect, integrity } = request;
  const fetching = [withCredentials, credentials, mode, redirect, integrity];
  // A later interceptor may treat a relative URL otherwise than the browser would, so both forms count.
  return JSON.stringify([scope, method, url, request.urlWithParams, responseType, headers, fetching]);
}
