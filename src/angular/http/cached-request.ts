/** The request behind a cached response. It leaves out the headers, so that it holds no credentials. */
export interface CachedRequest {
  /** `'GET'` or `'HEAD'`, unless the request passed through. */
  readonly method: string;
  /** The URL as it was asked for, with its parameters. */
  readonly url: string;
  /** What `scope` returned; `undefined` for nobody. */
  readonly scope: string | number | undefined;
}
