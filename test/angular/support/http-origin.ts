import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';

/**
 * A server on loopback. Each URL is a document with an `ETag`, and the `Cache-Control` that its parameter `control`
 * names; a PUT makes a new version. `routes` take the place of that for their paths.
 */
export async function startOrigin(routes: Record<string, RequestListener> = {}) {
  const state = { version: 1, failWith: 0 };
  /** The status of each answer about a document. */
  const answers: number[] = [];
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url!, 'http://127.0.0.1');
    if (routes[pathname]) return routes[pathname](request, response);
    if (request.method === 'PUT') state.version++;
    const etag = `"${state.version}"`;
    // As in Express, `no-cache` asks for the whole response.
    const unchanged =
      request.headers['if-none-match'] === etag && request.headers['cache-control'] !== 'no-cache';
    const status = state.failWith || (unchanged ? 304 : 200);
    answers.push(status);
    response.writeHead(status, {
      etag,
      'cache-control': searchParams.get('control') ?? '',
      'x-answer': answers.length,
    });
    response.end(unchanged ? undefined : JSON.stringify({ version: state.version }));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const close = () => (server.closeAllConnections(), new Promise((resolve) => server.close(resolve)));
  const url = (control: string) => `${origin}/document?control=${encodeURIComponent(control)}`;
  return { origin, url, state, answers, close };
}
