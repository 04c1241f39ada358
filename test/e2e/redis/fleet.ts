import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { afterEach, beforeEach } from 'vitest';
import { RedisServer } from '../../../examples/support/redis-server';
import { manualLoader } from '../../support';
import { openClient } from './clients';

export { openClient };

export const CLIENTS = ['ioredis', 'redis'];

const ignore = () => {};

/** A TCP relay to a loopback port, which can be cut, or made to swallow what its open connections carry. */
async function startRelay(port) {
  const sockets = new Set();
  const subscriptions = new Set();
  let cut = false;
  const server = createServer((near) => {
    if (cut) return near.destroy();
    const far = connect(port, '127.0.0.1');
    near.on('data', (chunk) => /subscribe/i.test(chunk) && subscriptions.add(far));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from
        .on('error', ignore)
        .on('close', () => (sockets.delete(from), to.destroy()))
        .pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const sever = () => ((cut = true), sockets.forEach((socket) => socket.destroy()));
  return {
    port: server.address().port,
    cut: sever,
    mend: () => (cut = false),
    /** Holds back what Redis publishes, until `undeafen`. */
    deafen: () => subscriptions.forEach((socket) => socket.pause()),
    undeafen: () => subscriptions.forEach((socket) => socket.resume()),
    /** Loses what Redis answers on the connections that are open, though it still gets their commands. */
    loseReplies: () => sockets.forEach((socket) => socket.remotePort === port && socket.unpipe().resume()),
    /** Drops the connections that listen, and no other. */
    dropSubscriptions: () => subscriptions.forEach((socket) => socket.destroy()),
    swallow: () => sockets.forEach((socket) => socket.unpipe().resume()),
    close: () => (sever(), server.close()),
  };
}

/** Gives each test its own Redis, a client to look into it, and a way to make instances that share it. */
export function useFleet(kind) {
  const closers = [];
  const fleet = {
    /** An instance with its own client and relay. Its loads are settled by hand, unless `load` is given. */
    async instance({ tier, connection, ...options } = {}) {
      const relay = await startRelay(fleet.server.port);
      const { client, close } = await openClient(kind, relay.port, connection);
      const { load, loads } = manualLoader();
      const cache = new ObservableCache({
        load,
        ...options,
        tier: redisTier({ client, namespace: 'n', ...tier }),
      });
      const errors = [];
      cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(event.error));
      closers.push(() => (cache.dispose(), close(), relay.close()));
      const get = (key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
      const flush = () => firstValueFrom(cache.flush());
      // A round trip shows that it is listening.
      await firstValueFrom(cache.mutate('ready?', () => Promise.reject(new Error()))).catch(ignore);
      return { cache, client, relay, loads, errors, get, flush };
    },
    /** An instance with no loader, which shows what the tier holds. */
    reader: (options) => fleet.instance({ ...options, load: undefined }),
  };
  beforeEach(async () => {
    fleet.server = await new RedisServer().start();
    const { client, close } = await openClient('ioredis', fleet.server.port);
    fleet.admin = client;
    closers.push(close);
  });
  afterEach(async () => {
    for (const close of closers.splice(0)) close();
    await fleet.server.stop();
  });
  return fleet;
}
