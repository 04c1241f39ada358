// What package.json promises. The tests take their lists from here, so they cover a new entry or peer unasked.
import manifest from '../../package.json' with { type: 'json' };

/** Such as `{ specifier: 'rxjs-observable-cache/redis', name: 'redis' }`. The main entry is named `index`. */
export const ENTRIES = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => ({ specifier: manifest.name + path.slice(1), name: path.slice(2) || 'index' }));

export const OPTIONAL_PEERS = Object.keys(manifest.peerDependenciesMeta);

export const OLDEST_RXJS = manifest.peerDependencies.rxjs.replace('^', '');

/** Whether an error, of Node or TypeScript, says only that an optional peer is not installed. */
export const isMissingPeer = (message) =>
  OPTIONAL_PEERS.some((peer) => new RegExp(`Cannot find (module|package) '${peer}['/]`).test(message));
