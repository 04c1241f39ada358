const STORAGE_KEY = 'rxjs-observable-cache:devtools';

/** What the user has chosen. It lasts as long as the tab, so that a reload leaves the panel as it was. */
export interface Preferences {
  minimised?: boolean;
  height?: number;
  theme?: 'light' | 'dark';
}

export function loadPreferences(): Preferences {
  try {
    return { ...(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? '{}') as Preferences) };
  } catch {
    return {};
  }
}

export function savePreferences(preferences: Preferences): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(preferences));
  } catch {
    // Storage may be forbidden or full. The choice then lasts as long as the page.
  }
}
