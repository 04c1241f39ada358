// Serves the built app and its API on loopback. `/control` makes the API slow or failing, and shows its log.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { pigments } from './pigments.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };
const control = { slow: false, failing: false, requests: {} };

async function api(request, path) {
  const line = `${request.method} ${path}`;
  control.requests[line] = (control.requests[line] ?? 0) + 1;
  if (control.slow) await delay(1500);
  if (control.failing) return [503, { error: 'The server is set to fail.' }];
  if (path === '/api/pigments') return [200, pigments.map(({ id }) => id)];

  const pigment = pigments.find(({ id }) => path === `/api/pigments/${id}`);
  if (!pigment) return [404, { error: 'There is no such pigment.' }];
  if (request.method === 'PUT') {
    const { name, price } = await json(request);
    if (typeof name !== 'string' || !Number.isFinite(price))
      return [400, { error: 'Give a name and a price.' }];
    Object.assign(pigment, { name, price });
  }
  return [200, pigment];
}

async function answer(request) {
  const path = new URL(request.url, 'http://localhost').pathname;
  if (path.startsWith('/api/')) return api(request, path);
  if (path === '/control') {
    if (request.method === 'PUT') {
      const { slow = control.slow, failing = control.failing } = await json(request);
      Object.assign(control, { slow, failing });
    }
    return [200, control];
  }
  const file = extname(path) ? path : 'index.html';
  return [200, await readFile(join(import.meta.dirname, '../dist/browser', file)), TYPES[extname(file)]];
}

const server = createServer(async (request, response) => {
  const [status, body, type = 'application/json'] = await answer(request).catch((error) => [
    error.code === 'ENOENT' ? 404 : 400,
    { error: error.code ?? error.message },
  ]);
  response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' });
  response.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
});

server.listen(Number(process.env.PORT ?? 4200), '127.0.0.1', () =>
  console.log(`The catalogue is at http://127.0.0.1:${server.address().port}/`),
);
