import type { HttpInterceptorFn } from '@angular/common/http';
import { inject, Injectable, signal } from '@angular/core';

@Injectable({ providedIn: 'root' })
export class Session {
  readonly user = signal<string | undefined>(undefined);
}

export const signRequests: HttpInterceptorFn = (request, next) => {
  const user = inject(Session).user();
  return next(user ? request.clone({ setHeaders: { Authorization: `Bearer ${user}` } }) : request);
};
