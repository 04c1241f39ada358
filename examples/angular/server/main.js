// Serves a build of the app and its API on loopback. `/control` sets how the API behaves, and lists its requests.
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { answer } from './api.js';

const FILES = join(import.meta.dirname, '../dist', process.env.BUILD ?? 'development', 'browser');
const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };
const LATENCY = { normal: 150, slow: 1500, failing: 150, offline: 150 };
const control = { mode: 'normal', requests: [] };

async function route(request) {
  const url = new URL(request.url, 'http://localhost');
  const body = request.method === 'GET' ? undefined : await json(request);
  if (url.pathname === '/control') {
    if (Object.hasOwn(LATENCY, body?.mode)) control.mode = body.mode;
    return [200, control];
  }
  if (!url.pathname.startsWith('/api/')) {
    const file = extname(url.pathname) ? url.pathname : 'index.html';
    return [200, await readFile(join(FILES, file)), TYPES[extname(file)]];
  }
  const { mode } = control;
  control.requests.push(`${request.method} ${request.url}`);
  await delay(LATENCY[mode]);
  if (mode === 'offline') request.socket.destroy();
  if (mode === 'offline' || mode === 'failing') return [503, { error: 'The server is set to fail.' }];
  return answer(request.headers.authorization?.replace('Bearer ', ''), request.method, url, body);
}

const server = createServer(async (request, response) => {
  const [status, body, type = 'application/json'] = await route(request).catch((error) => [
    error.code === 'ENOENT' ? 404 : 400,
    { error: error.code ?? error.message },
  ]);
  response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' });
  response.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
});

server.listen(Number(process.env.PORT ?? 4200), '127.0.0.1', () =>
  console.log(`The catalogue is at http://127.0.0.1:${server.address().port}/`),
);
