import { DOCUMENT, isPlatformServer, PlatformLocation } from '@angular/common';
import { inject, PLATFORM_ID } from '@angular/core';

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

/** The URL that a header such as `Location` names, if it has the origin of `base`. */
export function sameOriginUrl(reference: string, base: string): string | undefined {
  try {
    const url = new URL(reference, base);
    return url.origin === new URL(base).origin ? url.href : undefined;
  } catch {
    // The base is left for a later interceptor to complete. A path from the root is as good as it.
    return /^\/(?!\/)/.test(reference) ? reference : undefined;
  }
}
