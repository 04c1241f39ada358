import type { HttpHeaders } from '@angular/common/http';

/**
 * A header's lines as one text; `name` is in lower case. Unlike `headers.get`, it draws no warning from a response
 * that Angular's transfer cache has stripped.
 */
export function header(headers: HttpHeaders, name: string): string | undefined {
  const present = headers.keys().some((key) => key.toLowerCase() === name);
  return present ? headers.getAll(name)?.join(', ') : undefined;
}

/** The members of a comma-separated header, in lower case. A comma between quotes separates nothing. */
export function members(headers: HttpHeaders, name: string): string[] {
  const found = header(headers, name)?.match(/(?:"(?:[^"\\]|\\.)*"|[^,])+/g) ?? [];
  return found.map((member) => member.trim().toLowerCase()).filter(Boolean);
}

/** The directives of `Cache-Control`, with their arguments or `''`. Of two with one name, the first counts. */
export function cacheControl(headers: HttpHeaders): ReadonlyMap<string, string> {
  const directives = new Map<string, string>();
  for (const member of members(headers, 'cache-control').reverse()) {
    const [name, argument = ''] = member.split('=', 2).map((part) => part.trim());
    directives.set(name, argument.replace(/^"(.*)"$/, '$1'));
  }
  return directives;
}

/** RFC 9111, section 1.2.2: a greater number of seconds counts as this one. */
const MOST_SECONDS = 2 ** 31;

/** A whole number of seconds, in milliseconds; `undefined` for anything else. */
export const parseSeconds = (text: string | undefined): number | undefined =>
  text !== undefined && /^\d+$/.test(text) ? Math.min(Number(text), MOST_SECONDS) * 1000 : undefined;

/** An HTTP date, in any of its three forms. `Date.parse` alone would take `0` or `3000` for a year. */
export function parseDate(text: string | undefined): number | undefined {
  if (!text || !/^[a-z]{3,9},? .*\d\d:\d\d:\d\d/i.test(text)) return undefined;
  // The oldest form names no zone, and means GMT.
  const time = Date.parse(/:\d\d \d{4}$/.test(text) ? `${text} GMT` : text);
  return Number.isNaN(time) ? undefined : time;
}
