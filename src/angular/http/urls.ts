import { isPlatformServer, PlatformLocation } from '@angular/common';
import { DOCUMENT, inject, PLATFORM_ID } from '@angular/core';

/** Gives a function that makes a URL absolute, as the platform will when it sends the request. */
export function injectUrlResolver(): (url: string) => string {
  const document = inject(DOCUMENT);
  // The server's document has no `baseURI`.
  const location = isPlatformServer(inject(PLATFORM_ID)) ? inject(PlatformLocation) : undefined;
  return (url) => {
    try {
      const base = location ? new URL(location.getBaseHrefFromDOM() || '', location.href) : document.baseURI;
      return new URL(url, base).href;
    } catch {
      // There is no base to go by, or a later interceptor is to make sense of it.
      return url;
    }
  };
}

export const withoutQuery = (url: string): string => url.split(/[?#]/, 1)[0];
