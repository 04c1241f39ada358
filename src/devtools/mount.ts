import { Session } from './model/session';
import { Panel } from './view/panel';

/** A panel in the page, and the model behind it. */
export interface Mounted {
  readonly session: Session;
  readonly close: () => void;
}

/** Whether there is a page. The imitation of a document that a server render may set up has no shadow DOM. */
export const canMount = (): boolean =>
  typeof document === 'object' && !!document.documentElement?.attachShadow;

/** Under zone.js, each frame and listener begun in an application's zone would have it check all its views. */
function outsideAnyZone<T>(run: () => T): T {
  const { Zone } = globalThis as { Zone?: { root: { run(run: () => T): T } } };
  return Zone ? Zone.root.run(run) : run();
}

/** Puts an empty panel in the page. It is `minimised` unless the user has chosen otherwise in this tab. */
export function mount(defaults: { minimised: boolean }): Mounted {
  const session = new Session(() => performance.now());
  const panel = outsideAnyZone(() => new Panel(session, defaults));
  return {
    session,
    close: () => {
      panel.remove();
      session.close();
    },
  };
}
