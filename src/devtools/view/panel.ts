import type { Session } from '../model/session';
import { button, el, iconButton, setAttribute, setShown, setText } from './dom';
import { KeysView } from './keys-view';
import { loadPreferences, type Preferences, savePreferences } from './preferences';
import { RequestsView } from './requests-view';
import { resizer } from './resizer';
import { STYLES } from './styles';
import { WarningsView } from './warnings-view';

/** Milliseconds between readings of the model. Between those, a frame only moves the lanes along. */
const UPDATE_INTERVAL = 125;
const LEAST_HEIGHT = 220;
/** The page's own shortcuts must not take what is typed in the panel. */
const KEY_EVENTS = ['keydown', 'keypress', 'keyup'];

interface View {
  readonly element: HTMLElement;
  update(): void;
}

const logo = (): HTMLElement =>
  el('span', { class: 'logo', 'aria-hidden': 'true' }, el('i'), el('i'), el('i'));

/** A constructed sheet needs no exception in a Content-Security-Policy. Safari before 16.4 and jsdom have none. */
function addStyles(shadow: ShadowRoot): void {
  if (!shadow.adoptedStyleSheets) return shadow.append(el('style', {}, STYLES));
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  shadow.adoptedStyleSheets = [sheet];
}

/** The frame around the views: its place in the page, its tabs and its clock. */
export class Panel {
  readonly #session: Session;
  readonly #preferences: Preferences;
  readonly #host = document.createElement('observable-cache-devtools');
  readonly #root = el('div', 'root');
  readonly #panel = el('section', { class: 'panel', 'aria-label': 'Cache devtools' });
  readonly #launcher: HTMLButtonElement;
  readonly #badges = [el('span', 'badge'), el('span', 'badge')];
  readonly #tabs = new Map<View, HTMLButtonElement>();
  readonly #keys: KeysView;
  readonly #requests: View;
  readonly #timer: ReturnType<typeof setInterval>;
  #view: View;
  #frame: number | undefined;

  constructor(session: Session, defaults: Preferences) {
    this.#session = session;
    this.#preferences = { ...defaults, ...loadPreferences() };
    this.#view = this.#keys = new KeysView(session);
    this.#requests = new RequestsView(session);
    this.#addTab(this.#keys, 'Keys');
    this.#addTab(this.#requests, 'Requests');
    this.#addTab(new WarningsView(session), 'Warnings', this.#badges[0]);
    this.#launcher = button('launcher', () => this.#restore(), logo(), 'Cache', this.#badges[1]);
    this.#launcher.ariaLabel = 'Open the cache devtools';
    this.#panel.append(
      resizer(this.#panel, (height) => this.#prefer({ height: Math.max(LEAST_HEIGHT, height) })),
      this.#header(),
      ...[...this.#tabs.keys()].map((view) => view.element),
    );
    this.#root.append(this.#launcher, this.#panel);
    this.#root.addEventListener('keydown', (event) => this.#onKey(event));
    for (const type of KEY_EVENTS) this.#root.addEventListener(type, (event) => event.stopPropagation());

    const shadow = this.#host.attachShadow({ mode: 'open' });
    addStyles(shadow);
    shadow.append(this.#root);
    // Not in the body, which may not exist yet, and whose transform would carry the panel along.
    document.documentElement.append(this.#host);
    this.#timer = setInterval(() => this.#update(), UPDATE_INTERVAL);
    this.#applyPreferences();
  }

  remove(): void {
    clearInterval(this.#timer);
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#host.remove();
  }

  #addTab(view: View, ...label: (Node | string)[]): void {
    this.#tabs.set(
      view,
      button('tab', () => this.#show(view), ...label),
    );
  }

  #header(): HTMLElement {
    return el(
      'header',
      {},
      el('span', 'brand', logo(), el('b', {}, 'Observable Cache')),
      el('nav', {}, ...this.#tabs.values()),
      iconButton('theme', 'Switch between light and dark', () => {
        const isDark = getComputedStyle(this.#root).colorScheme === 'dark';
        this.#prefer({ theme: isDark ? 'light' : 'dark' });
      }),
      iconButton('minimise', 'Minimise', () => this.#minimise()),
    );
  }

  #show(view: View): void {
    this.#view = view;
    this.#update();
  }

  #minimise(): void {
    this.#prefer({ minimised: true });
    this.#launcher.focus();
  }

  #restore(): void {
    this.#prefer({ minimised: false });
    this.#tabs.get(this.#view)!.focus();
  }

  #prefer(choice: Preferences): void {
    savePreferences({ ...loadPreferences(), ...choice });
    Object.assign(this.#preferences, choice);
    this.#applyPreferences();
  }

  #applyPreferences(): void {
    const { minimised, height, theme } = this.#preferences;
    setShown(this.#panel, !minimised);
    setShown(this.#launcher, !!minimised);
    if (height) this.#panel.style.height = `${height}px`;
    if (theme) this.#root.dataset.theme = theme;
    this.#update();
  }

  #onKey(event: KeyboardEvent): void {
    if (event.defaultPrevented || this.#preferences.minimised) return;
    if (event.key === 'Escape') {
      this.#minimise();
    } else if (event.key === '/' && !(event.target instanceof HTMLInputElement)) {
      event.preventDefault();
      this.#show(this.#keys);
      this.#keys.focusSearch();
    }
  }

  #update(): void {
    const session = this.#session;
    session.tick();
    const warnings = session.warnings.all.length;
    for (const badge of this.#badges) {
      setText(badge, String(warnings));
      setShown(badge, warnings > 0);
    }
    if (this.#preferences.minimised || document.hidden) return;
    for (const [view, tab] of this.#tabs) {
      setShown(view.element, view === this.#view);
      setAttribute(tab, 'aria-current', String(view === this.#view));
    }
    setShown(this.#tabs.get(this.#requests)!, !!session.requests);
    this.#view.update();
    if (this.#frame === undefined) this.#animate();
  }

  /** Frames are asked for only while there is something to move. */
  #animate(): void {
    const moving = !this.#preferences.minimised && this.#view === this.#keys && this.#keys.advance();
    this.#frame = moving ? requestAnimationFrame(() => this.#animate()) : undefined;
  }
}
