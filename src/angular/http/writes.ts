// What a write does to the stored responses: RFC 9111, section 4.4.
import {
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
  HttpResponseBase,
} from '@angular/common/http';
import { defer, finalize, type Observable, tap } from 'rxjs';
import { INVALIDATED_TAGS } from './context';
import { statusOf } from './failures';
import { header } from './headers';
import type { Invalidations } from './invalidations';
import { sameOriginUrl } from './urls';

/** No answer at all; "accepted", for later; and a gateway that lost the server's answer, or gave up waiting for it. */
const INCONCLUSIVE = [0, 202, 502, 504, 524];

/** `answer` is a response, an error, or `undefined` if the caller left first. */
function outcomeOf(answer: unknown): 'done' | 'refused' | 'unknown' {
  const status = statusOf(answer);
  if (status === undefined || INCONCLUSIVE.includes(status)) return 'unknown';
  // A redirect, or a body that cannot be parsed, comes as an error, though the server has acted.
  return status < 400 ? 'done' : 'refused';
}

/** The other URLs that an answer names as changed. */
function locationsIn(answer: unknown, absoluteUrl: string): string[] {
  if (!(answer instanceof HttpResponseBase)) return [];
  return ['location', 'content-location'].flatMap((name) => {
    const reference = header(answer.headers, name);
    return (reference && sameOriginUrl(reference, absoluteUrl)) || [];
  });
}

/** Sends a write, and invalidates what it may have changed before its caller hears of it. */
export function sendWrite(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
  absoluteUrl: string,
  invalidations: Invalidations,
): Observable<HttpEvent<unknown>> {
  const tags = request.context.get(INVALIDATED_TAGS);
  const events = next(request);
  // An earlier interceptor may subscribe again, and each try has an outcome of its own.
  return defer(() => {
    let answered = false;
    const conclude = (answer?: unknown): void => {
      answered = true;
      const outcome = outcomeOf(answer);
      if (outcome === 'refused') return;
      invalidations.afterWrite([absoluteUrl, ...locationsIn(answer, absoluteUrl)], tags, outcome);
    };
    const concludeIfUnanswered = (): void => {
      if (!answered) conclude();
    };
    return events.pipe(
      tap({
        next: (event) => event instanceof HttpResponse && conclude(event),
        error: conclude,
        complete: concludeIfUnanswered,
      }),
      finalize(concludeIfUnanswered),
    );
  });
}
