import { once } from 'node:events';
import { createServer } from 'node:http';

/**
 * The source of truth for other processes and tabs. It holds each `/load/KEY` request open until the test
 * answers it, and passes any other request to `serve`.
 */
export async function startOrigin(serve = (_request, response) => response.writeHead(404).end()) {
  const requests = [];
  const server = createServer((request, response) => {
    const url = new URL(request.url, 'http://localhost');
    if (!url.pathname.startsWith('/load/')) return serve(request, response);
    requests.push({
      key: url.pathname.slice('/load/'.length),
      by: Number(url.searchParams.get('by')),
      answer: (value) => response.writeHead(200, { 'cache-control': 'no-store' }).end(value),
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    stop: () => (server.closeAllConnections(), once(server.close(), 'close')),
  };
}
