// Compiles small applications with TypeScript, under Nest's usual settings, and serves them on loopback.
// The package tests run the same suites on other versions of Nest: NEST_PROJECT then names a project that has one
// installed, beside the packed library.
import { request as httpRequest } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { onTestFinished } from 'vitest';

const project = process.env.NEST_PROJECT;
export const load = async (name) => (project ? createRequire(join(project, 'index.js'))(name) : import(name));

await load('reflect-metadata');
export const rxjs = await load('rxjs');
export const common = await load('@nestjs/common');
export const core = await load('@nestjs/core');
export const library = {
  ...(await load('rxjs-observable-cache')),
  ...(await load('rxjs-observable-cache/redis')),
  ...(await load('rxjs-observable-cache/nest')),
};
const { IsInt, IsOptional, IsString } = await load('class-validator');
const { Exclude, Type } = await load('class-transformer');
const { ExpressAdapter } = await load('@nestjs/platform-express');
const { FastifyAdapter } = await load('@nestjs/platform-fastify');

export const PLATFORMS = ['Express', 'Fastify'];

const NAMES = { ...rxjs, ...common, ...core, ...library, IsInt, IsOptional, IsString, Exclude, Type };

/** Compiles and runs a function body. It sees RxJS, Nest, the library and `scope` by their names. */
export function compile(body, scope = {}, options = {}) {
  const names = Object.entries({ ...NAMES, ...scope }).filter(([name]) => /^(?!default$)\w+$/.test(name));
  const { outputText } = ts.transpileModule(`function fixture() { ${body} }`, {
    compilerOptions: {
      target: 'es2022',
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      ...options,
    },
  });
  const run = new Function(...names.map(([name]) => name), `'use strict'; ${outputText}; return fixture();`);
  return run(...names.map(([, value]) => value));
}

const { ObservableCacheModule } = library;
const gates = [];

/**
 * Starts an application, which is closed after the test. `definition` is a module's metadata, with `caches` for
 * `forFeature`, `root` in place of `forRoot()`, and `setUp(app)`. With no platform it has no server.
 */
export async function start(definition, platform) {
  const {
    caches = { main: {} },
    root = ObservableCacheModule.forRoot(),
    setUp,
    imports = [],
    ...rest
  } = definition;
  const ours = [root, caches && ObservableCacheModule.forFeature(caches)].filter(Boolean);
  class App {}
  common.Module({ ...rest, imports: [...imports, ...ours] })(App);

  const warnings = [];
  const errors = [];
  const logger = {
    log() {},
    warn: (text) => warnings.push(text),
    error: (text) => errors.push(String(text)),
  };
  const options = { logger, abortOnError: false };
  const adapter = platform && new (platform === 'Express' ? ExpressAdapter : FastifyAdapter)();
  const app = await (adapter
    ? core.NestFactory.create(App, adapter, options)
    : core.NestFactory.createApplicationContext(App, options));
  let closing;
  const close = () => (closing ??= app.close());
  onTestFinished(() => {
    // A test that has failed may have left a request at a gate, for which the server would wait.
    for (const open of gates.splice(0)) open();
    return close();
  });
  await setUp?.(app);
  if (adapter) await app.listen(0, '127.0.0.1');
  const port = adapter && app.getHttpServer().address().port;
  return {
    app,
    close,
    warnings,
    errors,
    get: (token) => app.get(token),
    ask: (...args) => ask(port, ...args),
  };
}

/** Not `fetch`, which forbids the header `Host`. */
function ask(port, path, headers = {}, { method = 'GET', signal } = {}) {
  return new Promise((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path, method, headers, signal, agent: false };
    const request = httpRequest(options, async (response) => {
      const body = Buffer.concat(await response.toArray()).toString();
      const { date: _date, ...headers } = response.headers;
      resolve({ status: response.statusCode, headers, body });
    });
    request.on('error', reject).end();
  });
}

/** The cache of this name, as `@InjectCache` gives it. Add `provider` to the application. */
export function cacheProbe(name = 'main') {
  const provider = compile(
    `@Injectable() class Probe { constructor(@InjectCache(name) public cache: ObservableCache<any, any>) {} } return Probe;`,
    { name },
  );
  return { provider, of: (started) => started.get(provider).cache };
}

/** A promise that the test resolves. */
export function gate() {
  let open;
  const promise = new Promise((resolve) => (open = resolve));
  gates.push(open);
  return Object.assign(promise, { open });
}

export const times = (count, call) => Promise.all(Array.from({ length: count }, (_, index) => call(index)));
