import type { HttpHeaders, HttpRequest, HttpResponse } from '@angular/common/http';

export const CREDENTIAL_HEADERS: readonly string[] = ['authorization', 'proxy-authorization', 'cookie'];

/** Angular 22 splits the first of these into the other two. */
const PROGRESS_FLAGS = ['reportProgress', 'reportUploadProgress', 'reportDownloadProgress'];

/** Unlike `headers.has`, it draws no warning from a response that Angular's transfer cache has stripped. */
const has = (headers: HttpHeaders, name: string): boolean =>
  headers.keys().some((key) => key.toLowerCase() === name);

/** Whether a comma-separated header has this member. */
function lists(headers: HttpHeaders, name: string, member: string): boolean {
  if (!has(headers, name)) return false;
  const members = headers.getAll(name)?.flatMap((line) => line.split(',')) ?? [];
  return members.some((each) => each.trim().toLowerCase() === member);
}

export const isWrite = ({ method }: HttpRequest<unknown>): boolean =>
  ['POST', 'PUT', 'PATCH', 'DELETE'].includes(method);

/** Whether one response could answer this request and its like. A body is no part of an identity. */
export const isShareable = (request: HttpRequest<unknown>): boolean =>
  ['GET', 'HEAD'].includes(request.method) &&
  request.body === null &&
  !PROGRESS_FLAGS.some((flag) => Reflect.get(request, flag)) &&
  !['no-store', 'no-cache', 'reload'].includes(request.cache) &&
  !['no-store', 'no-cache'].some((directive) => lists(request.headers, 'cache-control', directive));

export const hasCredentials = (request: HttpRequest<unknown>): boolean =>
  request.withCredentials ||
  ['include', 'same-origin'].includes(request.credentials) ||
  CREDENTIAL_HEADERS.some((name) => request.headers.has(name));

export const isStorable = ({ ok, headers }: HttpResponse<unknown>): boolean =>
  ok && !lists(headers, 'cache-control', 'no-store') && !has(headers, 'set-cookie');
