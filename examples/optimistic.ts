// One box is toggled 200 times, faster than a slow and unreliable HTTP server answers. The screen must show the
// user's last click that the server has not refused, at every moment, and end in agreement with the server.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { defer, filter, firstValueFrom, lastValueFrom, tap } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';

const TOGGLES = 200;
const FAILURE_RATE = 0.2;
const delay = (): Promise<void> => sleep(Math.random() * 30);

// The server. Requests overtake each other, so each click has a number, and the latest one wins.
let saved = { done: false, click: 0 };
const server = createServer(async (request, response) => {
  await delay();
  const refused = Math.random() < FAILURE_RATE;
  if (request.method === 'PUT' && !refused) {
    const change = (await json(request)) as typeof saved;
    if (change.click > saved.click) saved = change;
  }
  const body = JSON.stringify({ done: saved.done });
  await delay();
  response.writeHead(refused ? 503 : 200).end(body);
}).listen(0, '127.0.0.1');
await once(server, 'listening');

async function send(id: string, init?: RequestInit): Promise<{ done: boolean }> {
  const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${id}`, init);
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return (await response.json()) as { done: boolean };
}

// The client.
const todos = new ObservableCache({
  load: (id: string, { signal }) => send(id, { signal }),
  refreshAfterWrite: 40,
  refreshBackoff: 10,
});
todos.set('milk', { done: false });

/** The clicks that the server has not refused, in order. */
const standing = new Map<number, boolean>();
let refusals = 0;

function toggle(click: number): Promise<unknown> {
  const done = !todos.getIfPresent('milk')!.done;
  standing.set(click, done);
  const saving = defer(() => send('milk', { method: 'PUT', body: JSON.stringify({ done, click }) })).pipe(
    tap({ error: () => standing.delete(click) }),
    updates(
      todos,
      { key: 'milk' },
      { optimistic: (todo) => ({ ...todo, done }), result: (answer) => answer },
    ),
  );
  return lastValueFrom(saving).catch(() => refusals++);
}

// The screen.
let frames = 0;
let flickers = 0;
const screen = todos.watchState('milk').subscribe(({ value }) => {
  frames++;
  if (value?.done !== ([...standing.values()].at(-1) ?? false)) flickers++;
});

const writes: Promise<unknown>[] = [];
for (let click = 1; click <= TOGGLES; click++) {
  writes.push(toggle(click));
  // Mostly the next click comes before the last is answered, and now and then after a pause.
  await sleep(click % 20 ? Math.random() * 10 : 120);
}
await Promise.all(writes);
const { value } = await firstValueFrom(
  todos.watchState('milk').pipe(filter(({ status }) => status === 'ready')),
);

console.log(`${TOGGLES} toggles, of which the server refused ${refusals}; ${frames} frames were drawn`);
console.log(flickers ? `The screen flickered ${flickers} times` : 'The screen never flickered');
const agree = value?.done === saved.done;
console.log(`Screen and server ${agree ? 'agree' : 'disagree'}: ${value?.done} and ${saved.done}`);
if (flickers || !agree) process.exitCode = 1;

screen.unsubscribe();
todos.dispose();
server.closeAllConnections();
server.close();
