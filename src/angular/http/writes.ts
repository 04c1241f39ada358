import {
  HttpErrorResponse,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { type Observable, tap } from 'rxjs';
import type { ObservableCache } from '../../index';
import { INVALIDATED_TAGS } from './context';
import type { AnyResponse, Key } from './key';
import { urlTag, userTag } from './tags';

/** Sends a write, and invalidates what it has changed before its caller hears of it. */
export function sendWrite(
  request: HttpRequest<unknown>,
  next: HttpHandlerFn,
  entries: ObservableCache<Key, AnyResponse>,
  resolveUrl: (url: string) => string,
): Observable<HttpEvent<unknown>> {
  const tags = [urlTag(resolveUrl(request.url)), ...request.context.get(INVALIDATED_TAGS).map(userTag)];
  // A body that cannot be parsed comes as an error, though the server has acted.
  const notice = (outcome: unknown): void => {
    const answered = outcome instanceof HttpResponse || outcome instanceof HttpErrorResponse;
    if (answered && outcome.status >= 200 && outcome.status < 300) entries.invalidateTags(...tags);
  };
  return next(request).pipe(tap<HttpEvent<unknown>>({ next: notice, error: notice }));
}
