// Which requests may share a response, and which responses may be kept.
import type { HttpRequest, HttpResponse } from '@angular/common/http';
import { cacheControl, header, members } from './headers';
import type { NotStoredReason, PassReason } from './reports';

/** The fields of `HttpRequest` that Angular 18 lacks. */
interface NewerFields {
  readonly cache?: string;
  readonly credentials?: string;
  readonly integrity?: string;
  readonly mode?: string;
  readonly redirect?: string;
  readonly referrer?: string;
  readonly referrerPolicy?: string;
  readonly reportDownloadProgress?: boolean;
  readonly reportUploadProgress?: boolean;
  readonly timeout?: number;
}

export const newerFields = (request: object): NewerFields => request;

export const CREDENTIAL_HEADERS: readonly string[] = ['authorization', 'proxy-authorization', 'cookie'];

/** The methods that change nothing. RFC 9111, section 4.4, takes any other for a write, even an unknown one. */
const SAFE_METHODS = ['GET', 'HEAD', 'JSONP', 'OPTIONS', 'PROPFIND', 'QUERY', 'REPORT', 'SEARCH', 'TRACE'];

export const isWrite = ({ method }: HttpRequest<unknown>): boolean => !SAFE_METHODS.includes(method);

/** Why one response cannot answer this request and its like, if it cannot. A body is no part of an identity. */
export function whyUnshareable(request: HttpRequest<unknown>): PassReason | undefined {
  const { cache, reportDownloadProgress, reportUploadProgress } = newerFields(request);
  if (request.method !== 'GET' && request.method !== 'HEAD') return 'method';
  if (request.body !== null) return 'body';
  if (request.reportProgress || reportDownloadProgress || reportUploadProgress) return 'progress';
  if (cache === 'no-store' || cacheControl(request.headers).has('no-store')) return 'no-store';
  return undefined;
}

export function hasCredentials(request: HttpRequest<unknown>): boolean {
  const { credentials } = newerFields(request);
  return (
    request.withCredentials ||
    credentials === 'include' ||
    credentials === 'same-origin' ||
    CREDENTIAL_HEADERS.some((name) => request.headers.has(name))
  );
}

/** Why a response must not be kept, whatever its lifetime. */
export function whyUnstorable({ ok, headers }: HttpResponse<unknown>): NotStoredReason | undefined {
  if (!ok) return 'status';
  if (cacheControl(headers).has('no-store')) return 'no-store';
  if (header(headers, 'set-cookie') !== undefined) return 'set-cookie';
  if (members(headers, 'vary').includes('*')) return 'vary';
  return undefined;
}
