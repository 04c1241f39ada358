// What a failed request says of the server. A later interceptor may have wrapped the error, so its class is not asked.
import { LoadTimeoutError } from '../../errors';

interface Failure {
  readonly status?: unknown;
  readonly error?: { readonly name?: unknown; readonly type?: unknown } | null;
}

/** The status of a response or an error; 0 if no answer came, and `undefined` for an error of another kind. */
export function statusOf(outcome: unknown): number | undefined {
  const status = (outcome as Failure | null | undefined)?.status;
  return typeof status === 'number' ? status : undefined;
}

const hasStatus = (error: unknown, statuses: readonly number[]): boolean =>
  statuses.some((status) => status === statusOf(error));

/** Whether the server says that the content is gone, or no longer for this user. */
export const isRevoked = (error: unknown): boolean => hasStatus(error, [401, 403, 404, 410, 451]);

/** Whether the server is failing or out of reach, which is when `stale-if-error` applies. */
export const isOutage = (error: unknown): boolean =>
  hasStatus(error, [0, 500, 502, 503, 504]) || error instanceof LoadTimeoutError;

/** Whether a request ran out of its own `timeout`. */
export function isTimeout(error: unknown): boolean {
  const cause = (error as Failure | null | undefined)?.error;
  return statusOf(error) === 0 && (cause?.name === 'TimeoutError' || cause?.type === 'timeout');
}
