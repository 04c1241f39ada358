import { Shop, shopConfig } from './shop';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideServerRendering, renderApplication } from '@angular/platform-server';

export const MARKUP = '</script><script>document.title = "broken"</script><!--';

/** Serves the shop's API on loopback, its rendered page at `/`, and `script` for that page. */
export async function startShop(script = '') {
  const requests: string[] = [];
  const render = (user?: string) =>
    renderApplication(
      (context) => {
        const providers = [provideServerRendering(), shopConfig(origin, user).providers];
        return bootstrapApplication(Shop, { providers }, context);
      },
      {
        document: `<!doctype html><html><head><title>Shop</title><link rel="icon" href="data:,"></head>
          <body><app-shop></app-shop><script type="module" src="/main.js"></script></body></html>`,
        url: origin,
        allowedHosts: ['127.0.0.1'],
      },
    );
  const server = createServer(async ({ url = '', headers }, response) => {
    if (url === '/') return response.setHeader('content-type', 'text/html').end(await render());
    if (url === '/main.js') return response.setHeader('content-type', 'text/javascript').end(script);
    requests.push(url);
    if (url === '/api/me') return response.end(`private to ${headers.authorization}`);
    return response.end(url === '/api/notes/first' ? MARKUP : `text of ${url}`);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const close = () => (server.closeAllConnections(), new Promise((resolve) => server.close(resolve)));
  return { origin, requests, render, close };
}
