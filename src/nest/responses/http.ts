// What Express's and Fastify's requests and responses have in common, and where they differ.

export type HeaderValue = string | number | string[];
export type Headers = Record<string, HeaderValue | undefined>;

export interface HttpRequest {
  readonly method: string;
  readonly url: string;
  readonly originalUrl?: string;
  readonly hostname?: string;
  readonly headers: Headers;
  readonly user?: unknown;
  readonly session?: unknown;
  /** Fastify's: the request that middleware sees. */
  readonly raw?: { readonly user?: unknown; readonly session?: unknown };
}

export interface HttpResponse {
  readonly statusCode: number;
  readonly headersSent?: boolean;
  /** Fastify's. */
  readonly raw?: { readonly headersSent: boolean };
  status(code: number): unknown;
  getHeader(name: string): HeaderValue | undefined;
  getHeaders(): Headers;
  /** Express's, whose `header` would add a charset. */
  setHeader?(name: string, value: HeaderValue): unknown;
  header(name: string, value: HeaderValue): unknown;
  removeHeader(name: string): unknown;
}

export const isSent = (response: HttpResponse): boolean => !!(response.raw ?? response).headersSent;

export function setHeader(response: HttpResponse, name: string, value: HeaderValue): void {
  if (response.setHeader) response.setHeader(name, value);
  else response.header(name, value);
}

/** The members of a header such as `Vary`, in lower case. */
export const listIn = (header: HeaderValue | undefined): string[] =>
  header === undefined
    ? []
    : (String(header)
        .toLowerCase()
        .match(/[^\s,]+/g) ?? []);

/** Whether a request says who makes it, or a guard or a session's middleware has found out. */
export function isPersonal({ headers, user, session, raw }: HttpRequest): boolean {
  if (headers.authorization !== undefined || headers.cookie !== undefined) return true;
  return !!(user || session || raw?.user || raw?.session);
}

/** Where `@fastify/cookie` keeps cookies until the response is sent. */
const DEFERRED_COOKIES = 'fastify.reply.setCookies';

/** The cookies that a response is to set, as text to compare; empty if there are none. */
export function cookiesOf(response: HttpResponse): string {
  const header = String(response.getHeader('set-cookie') ?? '');
  if (!response.raw) return header;
  const property = Object.getOwnPropertySymbols(response).find(
    (each) => each.description === DEFERRED_COOKIES,
  );
  const deferred: unknown = property && Reflect.get(response, property);
  return deferred instanceof Map && deferred.size ? header + JSON.stringify([...deferred]) : header;
}
